"""Lagrange polynomials in place of a 1-D interpolant near its two ends (Wang et al. 2020)."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import KroghInterpolator

from mqshape.storage.records import storable
from mqshape.surfaces.protocol import Surface, deferred_left_out

LEFT_POINTS, RIGHT_POINTS = 5, 3


@storable("lagrange-ends")
@dataclass(frozen=True)
class LagrangeEnds:
    """The changes come at the second node from each end, where the two curves meet."""

    inner: Surface
    x: np.ndarray
    y: np.ndarray

    @classmethod
    def around(cls, inner: Surface, x: np.ndarray) -> "LagrangeEnds":
        if len(x) < LEFT_POINTS:
            raise ValueError(f'ends="lagrange" needs at least {LEFT_POINTS} distinct points.')
        ordered = np.sort(x, axis=0)
        ends = np.vstack([ordered[:LEFT_POINTS], ordered[-RIGHT_POINTS:]])
        return cls(inner, ends[:, 0], inner.values(ends))

    def values(self, points: np.ndarray) -> np.ndarray:
        return self._replaced(self.inner.values(points), points[:, 0], 0)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return self._replaced(self.inner.gradients(points)[..., 0], points[:, 0], 1)[..., None]

    def left_out(self, y: np.ndarray, ridge: np.ndarray) -> np.ndarray:
        return deferred_left_out(self.inner, y, ridge)

    def _replaced(self, out: np.ndarray, t: np.ndarray, order: int) -> np.ndarray:
        sides = (t < self.x[1], slice(LEFT_POINTS)), (t > self.x[-2], slice(LEFT_POINTS, None))
        for beyond, rows in sides:
            if beyond.any():
                polynomial = KroghInterpolator(self.x[rows], self.y[rows])
                out[beyond] = polynomial.derivative(t[beyond], order)
        return out
