"""The equation as a finite system, for the coefficients of one basis."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lstsq

from mqshape.equations.basis import Basis
from mqshape.equations.quadrature import COLLOCATION, Quadrature

EVERYWHERE = slice(None)


class Fit(NamedTuple):
    """A function, the number of basis functions in it, and the Newton steps that it took."""

    function: Basis
    terms: int
    steps: int = 0


class Collocation:
    def __init__(self, rule: Quadrature, basis: Basis, rows: slice = COLLOCATION) -> None:
        self.rule, self.basis, self.equation = rule, basis, rule.equation
        self.points, self.g, self.weights = rule.points[rows], rule.g[rows], rule.weights[rows]
        self.at_points, self.at_nodes = basis(self.points), basis(rule.nodes)

    def coefficients(self, values: np.ndarray) -> np.ndarray:
        """Of the function nearest to these values at the points."""
        return least_squares(self.at_points, values)

    def residual(self, coefficients: np.ndarray) -> np.ndarray:
        return self._residual(self.at_points @ coefficients, self.at_nodes @ coefficients)

    def jacobian(self, at_nodes: np.ndarray | None = None) -> np.ndarray:
        """The derivative of the residual; a nonlinear equation needs f at the nodes."""
        integrands = self.at_nodes
        if self.equation.nonlinearity is not None and at_nodes is not None:
            integrands = integrands * self.equation.nonlinearity.slopes(at_nodes)[:, None]
        integrals = self.weights @ integrands
        return integrals if self.equation.first_kind else self.at_points - integrals

    def _residual(self, at_points: np.ndarray, at_nodes: np.ndarray) -> np.ndarray:
        if self.equation.nonlinearity is not None:
            at_nodes = self.equation.nonlinearity.values(at_nodes)
        integral = self.weights @ at_nodes
        return (integral if self.equation.first_kind else at_points - integral) - self.g


def residual_of(function: Basis, rule: Quadrature) -> np.ndarray:
    """The residual of one function at all the points."""
    system = Collocation(rule, function, EVERYWHERE)
    return system._residual(system.at_points, system.at_nodes)


def checked_residual(function: Basis, rule: Quadrature) -> float:
    """The largest residual away from the collocation points; infinite outside F's domain."""
    return largest(np.delete(residual_of(function, rule), COLLOCATION))


def largest(values: np.ndarray) -> float:
    return float(np.abs(values).max()) if np.isfinite(values).all() else np.inf


def least_squares(matrix: np.ndarray, right: np.ndarray, cut_off: float = 1e-16) -> np.ndarray:
    """By SVD, dropping singular values below `cut_off` times the largest."""
    return lstsq(matrix, right, cond=cut_off, lapack_driver="gelss")[0]
