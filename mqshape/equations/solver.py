"""The public solver of integral equations."""

from collections.abc import Callable
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mqshape.equations.basis import multiquadric_basis
from mqshape.equations.callables import Function
from mqshape.equations.equation import Equation, Interval
from mqshape.equations.first_kind import FirstKind
from mqshape.equations.nonlinearity import Nonlinearity
from mqshape.equations.quadrature import settled_quadratures
from mqshape.equations.second_kind import SecondKind
from mqshape.equations.shape import checked_shape, predicted_shape
from mqshape.equations.solution import IntegralSolution
from mqshape.equations.verdict import judge
from mqshape.notices import announce
from mqshape.rbf.threads import single_threaded
from mqshape.rbf.validation import LARGEST_MAGNITUDE, positive_number, whole_number

__all__ = ["IntegralSolution", "solve_integral_equation"]

MIN_CENTRES, MAX_CENTRES = 3, 150
C_RANGE = 1e12


def solve_integral_equation(
    kernel: Callable[[np.ndarray, np.ndarray], ArrayLike],
    g: Callable[[np.ndarray], ArrayLike],
    interval: ArrayLike,
    volterra: bool = False,
    first_kind: bool = False,
    mu: float = 1.0,
    nonlinearity: Callable[[np.ndarray], ArrayLike] | None = None,
    n: int = 11,
    c: float | Literal["auto"] = "auto",
    *,
    derivative: Callable[[np.ndarray], ArrayLike] | None = None,
    initial_guess: Callable[[np.ndarray], ArrayLike] | float | None = None,
    degree: int | Literal["auto"] = "auto",
    tolerance: float = 1e-5,
) -> IntegralSolution:
    """Solve a Fredholm or Volterra integral equation with multiquadrics.

    The equation, for f on [a, b], is one of::

        f(x) = g(x) + mu * int kernel(x, t) F(f(t)) dt      (second kind)
        g(x) = mu * int kernel(x, t) f(t) dt                (first kind)

    Parameters
    ----------
    kernel, g : callable
        ``kernel(x, t)`` and ``g(x)`` take 1-D arrays of one length, and return such an array or
        one number. The kernel may have a kink, a jump or a weak singularity at t = x.
    interval : (float, float)
        The finite ends a < b.
    volterra : bool
        Integrate from a to x, not from a to b.
    first_kind : bool
        Solve the equation of the first kind, which must be linear.
    mu : float
        The factor of the integral.
    nonlinearity : callable, optional
        The vectorised F(u), NaN outside its domain. By default F(u) = u.
    n : int
        The number of centres, and of unknowns: 3 to 150.
    c : float or "auto"
        The shape parameter, in the units of x. "auto" predicts it from a first solve, and
        adjusts it by the residual between the collocation points.
    derivative : callable, optional
        F'(u), in place of central differences.
    initial_guess : callable or float, optional
        Where Newton's method starts, in place of g. It selects among several solutions.
    degree : int or "auto"
        The degree of the polynomial tail, 0 to n - 2. "auto" is (n - 1) // 2.
    tolerance : float
        Warn if the estimated error exceeds this share of the largest value of the solution.

    Returns
    -------
    IntegralSolution
        Callable, with `c`, `residual`, `error_estimate` and `newton_steps`.

    Raises
    ------
    ValueError
        For a bad argument, NaN from a callable, or mu at an eigenvalue.
    RuntimeError
        If no solution is found: Newton's method fails, or the result is not resolved.

    Examples
    --------
    >>> u = solve_integral_equation(lambda x, t: t - x, lambda x: 1, (0, 1), volterra=True)
    >>> bool(abs(u(0.5) - np.cos(0.5)) < 1e-9)
    True
    """
    _check_callables(kernel=kernel, g=g)
    equation = Equation(
        kernel,
        g,
        Interval.checked(interval),
        _flag(volterra, "volterra"),
        _flag(first_kind, "first_kind"),
        _real(mu, "mu"),
        _nonlinearity(nonlinearity, derivative, initial_guess, first_kind),
    )
    guess, radius = _guess(initial_guess), equation.interval.radius
    n = whole_number(n, "n", MIN_CENTRES, MAX_CENTRES)
    tail = (n - 1) // 2 if _is_auto(degree, "degree") else whole_number(degree, "degree", 0, n - 2)
    fixed = None if _is_auto(c, "c") else _fixed_shape(c, radius)
    tolerance = positive_number(tolerance, "tolerance")

    # Trial steps may overflow; whatever is kept is checked to be finite.
    with single_threaded(), np.errstate(all="ignore"):
        rule, finer = settled_quadratures(equation, n)
        method = FirstKind(rule, n) if first_kind else SecondKind(rule, guess)
        shape = _automatic_shape(method, n, tail) if fixed is None else fixed / radius
        basis = multiquadric_basis(n, shape, tail)
        fit = method.fit(basis)
        verdict = judge(fit, basis, rule, finer, _advice(n, fixed), tolerance)
    announce(verdict.notes)
    return IntegralSolution(
        interval=(equation.interval.a, equation.interval.b),
        n=n,
        c=fixed or shape * radius,
        degree=tail,
        residual=verdict.residual,
        error_estimate=verdict.error,
        newton_steps=fit.steps,
        notes=verdict.notes,
        _function=fit.function,
    )


def _automatic_shape(method: FirstKind | SecondKind, n: int, degree: int) -> float:
    start = predicted_shape(method.first.function, n)
    return checked_shape(
        lambda c: method.cost(multiquadric_basis(n, c, degree)), start, method.floor
    )


def _advice(n: int, fixed: float | None) -> str:
    remedy = f"Raise n from {n}" if n < MAX_CENTRES else "Shorten the interval"
    return remedy + ("." if fixed is None else ', or use c="auto".')


def _check_callables(**functions: object) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise ValueError(f"{name} must be a function, such as a lambda; got {function!r}.")


def _nonlinearity(
    function: Function | None, derivative: Function | None, guess: object, first_kind: bool
) -> Nonlinearity | None:
    if function is None:
        if derivative is not None or guess is not None:
            raise ValueError("derivative and initial_guess need a nonlinearity; pass one.")
        return None
    if first_kind:
        raise ValueError(
            "An equation of the first kind must be linear. Solve it for v = F(f) without a "
            "nonlinearity, then invert F."
        )
    _check_callables(nonlinearity=function)
    if derivative is not None:
        _check_callables(derivative=derivative)
    return Nonlinearity(function, derivative)


def _guess(guess: Function | float | None) -> Function | None:
    if guess is None or callable(guess):
        return guess
    level = _real(guess, "initial_guess, if not a function,")
    return lambda x: level


def _fixed_shape(c: object, radius: float) -> float:
    value = positive_number(c, "c")
    if not 1 / C_RANGE <= value / (2 * radius) <= C_RANGE:
        raise ValueError(
            f"c must be within a factor of {C_RANGE:g} of the length of the interval; got {c!r}."
        )
    return value


def _is_auto(value: object, name: str) -> bool:
    if isinstance(value, str) and value != "auto":
        raise ValueError(f'{name} must be "auto" or a number; got {value!r}.')
    return isinstance(value, str)


def _flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def _real(value: object, name: str) -> float:
    if isinstance(value, Real) and abs(float(value)) <= LARGEST_MAGNITUDE:
        return float(value)
    raise ValueError(f"{name} must be a finite real number; got {value!r}.")
