"""Values that are angles. Their cosines and sines are fitted, and those have no seam."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mqshape.storage.records import storable

ROUNDING = 1e-12  # of a turn; a reading of 0 should not come back as 359.999...


@storable("wrap")
@dataclass(frozen=True)
class Wrap:
    """Angles run from `start` to `start + period`. Here each is a point of the complex plane."""

    period: float
    start: float = 0.0

    @classmethod
    def around(cls, angles: np.ndarray, period: float) -> Self:
        """From 0, unless the readings are signed."""
        return cls(period, -period / 2 if angles.min() < 0 else 0.0)

    @property
    def radian(self) -> float:
        return self.period / (2 * np.pi)

    def points(self, angles: np.ndarray) -> np.ndarray:
        return np.exp(1j * (angles % self.period / self.radian))

    def angles(self, points: np.ndarray) -> np.ndarray:
        turned = (np.angle(points) * self.radian - self.start) % self.period
        return self.start + turned * (turned < (1 - ROUNDING) * self.period)

    def gradients(self, points: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """At 0, where the readings cancel, there is no direction and no slope."""
        return self.radian * (slopes / np.where(points == 0, np.inf, points)[..., None]).imag

    def widths(self, points: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """The half-angle under which a disc about each point is seen: all round, if it holds 0."""
        ratios = widths / np.maximum(np.abs(points), 1e-9 * widths + 1e-300)
        return 2 * self.radian * np.arcsin(np.minimum(ratios / 2, 1))

    def differences(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The short way round."""
        return first - second - self.period * np.round((first - second) / self.period)
