"""A surface that was fitted to the logarithm of its values."""

from dataclasses import dataclass

import numpy as np

from mqshape.storage.records import storable
from mqshape.surfaces.limits import eased
from mqshape.surfaces.protocol import Surface


@storable("exponential")
@dataclass(frozen=True)
class Exponential:
    """exp(inner), whose exponent levels off within 1 of each column's `ceiling`."""

    inner: Surface
    ceiling: np.ndarray

    def values(self, points: np.ndarray) -> np.ndarray:
        return np.exp(self._exponent(points)[0])

    def gradients(self, points: np.ndarray) -> np.ndarray:
        exponent, slope = self._exponent(points)
        return (np.exp(exponent) * slope)[..., None] * self.inner.gradients(points)

    def _exponent(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return eased(self.inner.values(points), -np.inf, self.ceiling, 1.0)
