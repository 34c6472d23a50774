"""Equations of the second kind, linear and nonlinear."""

import numpy as np
from scipy.linalg import svdvals

from mqshape.equations.basis import Basis, polynomial_basis
from mqshape.equations.callables import Function
from mqshape.equations.collocation import Collocation, Fit, checked_residual, largest, least_squares
from mqshape.equations.continuation import find_root
from mqshape.equations.correction import Correction, magnitude
from mqshape.equations.equation import Equation
from mqshape.equations.newton import WARM_STEPS, newton
from mqshape.equations.quadrature import Quadrature

SINGULAR, GROWTH = 1e-10, 10.0
ERROR_FLOOR = 1e-14


class SecondKind:
    """A first solve in polynomials, then weighted least-squares collocation in any basis."""

    def __init__(self, rule: Quadrature, initial_guess: Function | None) -> None:
        self.rule = rule
        system = Collocation(rule, polynomial_basis(rule.collocation_count))
        if rule.equation.nonlinearity is None:
            matrix = system.jacobian()
            self.first = Fit(system.basis.combined(least_squares(matrix, system.g)), len(matrix))
        else:
            self.first = find_root(system, initial_guess)
            matrix = system.jacobian(self.first.function(rule.nodes))
        # In terms of values, the identity's singular values are all 1.
        singular = svdvals(system.coefficients(matrix))
        if rule.equation.volterra:
            _refuse_growth(rule, self.first, singular)
        else:
            _refuse_eigenvalue(rule.equation, singular)
        # Plain least squares would neglect the residuals that the equation amplifies most.
        self._weighting = system.at_points @ least_squares(matrix, np.eye(len(matrix)))
        self._correction = Correction(rule, self.first.function, len(matrix))
        self.floor = ERROR_FLOOR * magnitude(self.first.function)

    def cost(self, basis: Basis) -> float:
        """The residual at and between the collocation points, as the error that it implies."""
        return self._correction.error(self.fit(basis).function)

    def fit(self, basis: Basis) -> Fit:
        system, weighting = Collocation(self.rule, basis), self._weighting
        if self.rule.equation.nonlinearity is None:
            coefficients = least_squares(weighting @ system.jacobian(), weighting @ system.g)
            return Fit(basis.combined(coefficients), len(coefficients))
        coefficients, _, steps = newton(
            lambda trial: weighting @ system.residual(trial),
            lambda trial: weighting @ system.jacobian(system.at_nodes @ trial),
            system.coefficients(self.first.function(system.points)),
            WARM_STEPS,
        )
        return Fit(basis.combined(coefficients), len(coefficients), self.first.steps + steps)


def _refuse_growth(rule: Quadrature, first: Fit, singular: np.ndarray) -> None:
    """Growth that the first solve misses would escape the error estimate too."""
    g = largest(rule.g)
    # A residual as large as g looks small beside a solution that dwarfs g, yet decides it.
    swamped = (
        rule.equation.nonlinearity is None
        and magnitude(first.function) > GROWTH * g
        and checked_residual(first.function, rule) > g / GROWTH
    )
    if swamped or singular[-1] < 1e-14 * singular[0]:
        raise RuntimeError(
            "The solution is not resolved: it, or any error in it, grows too much over the "
            "interval. Shorten the interval, divide the growth out of the unknown, or raise n."
        )


def _refuse_eigenvalue(equation: Equation, singular: np.ndarray) -> None:
    if singular[-1] > max(SINGULAR, 1e-15 * singular[0]):
        return
    subject = "the kernel" if equation.nonlinearity is None else "the linearised equation"
    raise ValueError(
        f"mu = {equation.mu:.12g} is an eigenvalue (characteristic value) of {subject}, to working "
        "precision: the equation is singular, with no solution or no unique one. Change mu."
    )
