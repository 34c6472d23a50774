"""Turning a residual into the error that it implies."""

import numpy as np

from mqshape.equations.basis import Basis, polynomial_basis
from mqshape.equations.collocation import (
    EVERYWHERE,
    Collocation,
    largest,
    least_squares,
    residual_of,
)
from mqshape.equations.quadrature import Quadrature

SAMPLES = np.cos(np.linspace(0, np.pi, 601))


class Correction:
    """One Newton step in `size` polynomials, from the residual at all the points.

    The equation is linearised once, about `near`, and serves for any function close to that.
    """

    def __init__(self, rule: Quadrature, near: Basis, size: int) -> None:
        system = Collocation(rule, polynomial_basis(size), EVERYWHERE)
        self._rule, self._at_samples = rule, system.basis(SAMPLES)
        self._matrix = system.jacobian(near(rule.nodes))
        self._inverse = least_squares(self._matrix, np.eye(len(self._matrix)))

    def error(self, function: Basis) -> float:
        residual = residual_of(function, self._rule)
        step = self._inverse @ residual
        unexplained = largest(residual - self._matrix @ step)
        if self._rule.equation.first_kind:
            # From the units of g to those of f.
            unexplained *= magnitude(function) / (largest(self._rule.g) or 1.0)
        return largest(self._at_samples @ step) + unexplained


def magnitude(function: Basis) -> float:
    return largest(function(SAMPLES))
