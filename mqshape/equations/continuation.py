"""Finding a root of a nonlinear equation, by easy stages where one is not enough."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from mqshape.equations.callables import Function, evaluate_finite
from mqshape.equations.collocation import Collocation, Fit, checked_residual, largest
from mqshape.equations.newton import COLD_STEPS, WARM_STEPS, Iterate, newton
from mqshape.equations.quadrature import shortened

MAX_STARTS, MAX_STAGES, LEAST_STRIDE = 3, 20, 1 / 256
CONVERGED, PLAUSIBLE = 1e-9, 1e-3  # relative residuals, at and between the collocation points


def find_root(system: Collocation, initial_guess: Function | None) -> Fit:
    """Solve a square nonlinear system, from the guess or else from a few natural starts."""
    usable = (
        start
        for start in map(system.coefficients, _starts(system, initial_guess))
        if largest(system.residual(start)) < np.inf
    )
    roots, reached, steps = [], [], 0
    for start in islice(usable, MAX_STARTS):
        coefficients, share, taken = _continue(system, start)
        steps += taken
        reached.append(share)
        if share == 1:
            root = system.basis.combined(coefficients)
            # The finite system can have roots that the equation lacks.
            roots.append((checked_residual(root, system.rule), root))
            if roots[-1][0] <= PLAUSIBLE * _scale(system, coefficients):
                break
    if roots:
        return Fit(min(roots, key=lambda pair: pair[0])[1], len(system.g), steps)
    if not reached:
        tried = "g and at every constant tried" if initial_guess is None else "initial_guess"
        raise ValueError(
            f"nonlinearity is NaN or infinite at {tried}. Pass an initial_guess inside its domain."
        )
    raise RuntimeError(_failure(system, steps, max(reached)))


def _starts(system: Collocation, initial_guess: Function | None) -> Iterator[np.ndarray]:
    if initial_guess is not None:
        x = system.equation.interval.from_standard(system.points)
        yield evaluate_finite(initial_guess, "initial_guess", x)
        return
    g = system.g
    yield g
    # A Volterra solution starts from g(a), however far g strays later.
    for level in (g[0], np.abs(g).mean(), 1.0, 0.5, 0.0, -1.0, 2 * largest(g) + 2):
        yield np.full(len(g), level)


def _continue(system: Collocation, start: np.ndarray) -> tuple[np.ndarray, float, int]:
    """The last root, the share of the way that it is, and the steps. Tries one stride first."""
    here, reached, stride, steps = start, 0.0, 1.0, 0
    for stage in range(MAX_STAGES):
        share, limit = min(1.0, reached + stride), WARM_STEPS if stage else COLD_STEPS
        if system.equation.volterra:
            result = _lengthen(system, here, reached or 1.0, share, limit)
        else:
            result = _blend(system, here, start, share, limit)
        steps += result.steps
        if result.residual <= CONVERGED * _scale(system, result.coefficients):
            here, reached, stride = result.coefficients, share, 2 * stride
        else:
            stride = (share - reached) / 4
        if reached == 1 or stride < LEAST_STRIDE:
            break
    return here, reached, steps


def _lengthen(
    system: Collocation, here: np.ndarray, covered: float, share: float, limit: int
) -> Iterate:
    """Solve on the first `share` of the interval, from a function on the first `covered`."""
    part = system if share == 1 else Collocation(shortened(system.rule, share), system.basis)
    values = system.basis(np.minimum((part.points + 1) * share / covered - 1, 1)) @ here
    return newton(
        part.residual,
        lambda trial: part.jacobian(part.at_nodes @ trial),
        part.coefficients(values),
        limit,
    )


def _blend(
    system: Collocation, here: np.ndarray, start: np.ndarray, share: float, limit: int
) -> Iterate:
    """Solve a mixture of the equation and f = start."""
    anchor = (1 - share) * system.at_points
    return newton(
        lambda trial: share * system.residual(trial) + anchor @ (trial - start),
        lambda trial: share * system.jacobian(system.at_nodes @ trial) + anchor,
        here,
        limit,
    )


def _scale(system: Collocation, coefficients: np.ndarray) -> float:
    return max(largest(system.g), largest(system.at_points @ coefficients))


def _failure(system: Collocation, steps: int, reached: float) -> str:
    equation = system.equation
    if equation.volterra:
        end = equation.interval.from_standard(np.array(2 * reached - 1))
        cause = (
            f"The solution was followed to about x = {end:.9g}, where it may blow up or leave "
            "the domain of the nonlinearity: shorten the interval, raise n"
        )
    else:
        cause = "The equation may have no real solution in the domain of the nonlinearity: check mu"
    if equation.nonlinearity is not None and equation.nonlinearity.derivative is not None:
        cause += ", check derivative"
    return (
        f"Newton's method did not converge in {steps} steps. {cause}, or pass an initial_guess "
        "near the solution."
    )
