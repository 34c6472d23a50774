"""The function F under the integral, with its derivative and the edge of its domain."""

from dataclasses import dataclass

import numpy as np

from mqshape.equations.callables import Function, evaluate, evaluate_finite

# How far outside the domain a value may stray, as a share of the largest value.
OVERSHOOT = 1e-3
BISECTIONS = 50
RELATIVE_STEP = 6e-6  # the cube root of the rounding unit, for central differences


@dataclass(frozen=True)
class Nonlinearity:
    function: Function
    derivative: Function | None = None

    def values(self, u: np.ndarray) -> np.ndarray:
        """F(u), which is not finite well outside its domain.

        An approximation to a solution that touches the edge of the domain, such as x^2 under a
        square root, crosses it by its own error. Such values take F at the edge.
        """
        values = self._call(u)
        outside = np.isnan(values)
        if outside.any():
            values[outside] = self._at_edge(u[outside], OVERSHOOT * np.abs(u).max())
        return values

    def slopes(self, u: np.ndarray) -> np.ndarray:
        """F'(u), and zero at or beyond the edge of the domain."""
        step = RELATIVE_STEP * np.maximum(np.abs(u), 1e-4 * (np.abs(u).max() or 1.0))
        slopes = (self._call(u + step) - self._call(u - step)) / (2 * step)
        inside = np.isfinite(slopes)
        if self.derivative is not None and inside.any():
            slopes[inside] = evaluate_finite(self.derivative, "derivative", u[inside])
        return np.where(inside, slopes, 0.0)

    def _call(self, u: np.ndarray) -> np.ndarray:
        return evaluate(self.function, "nonlinearity", u)

    def _at_edge(self, outside: np.ndarray, reach: float) -> np.ndarray:
        inside = outside + np.where(np.isfinite(self._call(outside + reach)), reach, -reach)
        if np.isfinite(self._call(inside)).all():
            for _ in range(BISECTIONS):
                middle = (inside + outside) / 2
                valid = np.isfinite(self._call(middle))
                inside, outside = np.where(valid, middle, inside), np.where(valid, outside, middle)
        return self._call(inside)
