"""Equations of the first kind, regularised by using no more functions than g supports."""

import numpy as np
from scipy.linalg import norm, svdvals

from mqshape.equations.basis import Basis, polynomial_basis
from mqshape.equations.collocation import Collocation, Fit, checked_residual, largest, least_squares
from mqshape.equations.quadrature import Quadrature

CUT_OFF = 1e-15
DISCREPANCY = 3.0  # a residual within this factor of the least is as good as the least
ROUNDING, RESIDUAL_FLOOR = 2e-16, 1e-14


class FirstKind:
    """Least-squares collocation in the leading functions of any basis."""

    def __init__(self, rule: Quadrature, n: int) -> None:
        if not rule.weights.any():
            raise ValueError(
                "mu times the kernel is zero everywhere, so the equation says nothing about f."
            )
        self.rule = rule
        self.first = self.fit(polynomial_basis(n))
        self._least_residual = RESIDUAL_FLOOR * largest(rule.g)
        self.floor = 0.0 if rule.equation.ill_posed else self._least_residual

    def cost(self, basis: Basis) -> float:
        """The residual between the collocation points."""
        fit = self.fit(basis)
        residual = max(checked_residual(fit.function, self.rule), self._least_residual)
        # When ill-posed, most c reach the floor, and each further function amplifies rounding.
        return residual * 2.0**fit.terms if self.rule.equation.ill_posed else residual

    def fit(self, basis: Basis) -> Fit:
        """The fewest leading functions that bring the residual down to its floor."""
        system = Collocation(self.rule, basis)
        matrix, g = system.jacobian(), system.g
        trials = [_leading(matrix, g, terms) for terms in range(1, matrix.shape[1] + 1)]
        residuals = np.array([norm(matrix @ trial - g) for trial in trials])
        floor = max(residuals.min(), ROUNDING * norm(g))
        best = int(np.argmax(residuals <= DISCREPANCY * floor))
        return Fit(basis.combined(trials[best]), best + 1)


def truncation_error(rule: Quadrature, fit: Fit, basis: Basis) -> float:
    """How much the solution moves with one function fewer, or with two more if that is less.

    Either alone misleads: the last function of an exact fit is large, and the next two of a
    severely ill-posed one hold only amplified rounding error.
    """
    system = Collocation(rule, basis)
    matrix, values = system.jacobian(), fit.function(system.points)
    counts = [fit.terms - 1] + [fit.terms + 2] * (fit.terms + 2 <= matrix.shape[1])
    return min(
        largest(system.at_points @ _leading(matrix, system.g, terms) - values) for terms in counts
    )


def has_null_space(rule: Quadrature) -> bool:
    """Whether the kernel annihilates smooth functions, as opposed to merely damping them."""
    matrix = Collocation(rule, polynomial_basis(rule.collocation_count)).jacobian()
    singular = svdvals(matrix)
    noise = 1e-13 * singular[0]
    finite_rank = singular[-1] < noise and singular[singular > noise][-1] > 1e7 * noise
    return bool(finite_rank or svdvals(matrix[:, :3])[-1] < noise)


def _leading(matrix: np.ndarray, g: np.ndarray, terms: int) -> np.ndarray:
    coefficients = np.zeros(matrix.shape[1])
    if terms:
        columns = matrix[:, :terms]
        coefficients[:terms] = least_squares(columns, g, CUT_OFF)
        # One refinement brings the residual down to the rounding error of g itself.
        coefficients[:terms] += least_squares(columns, g - matrix @ coefficients, CUT_OFF)
    return coefficients
