"""A jump in the values, between two close levels of one input."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mqshape.storage.records import storable
from mqshape.surfaces.protocol import Surface


@storable("jump")
@dataclass(frozen=True)
class Jump:
    """0 up to `low` on the `axis`, the `height` from `high` on, and straight between the two.

    The height may vary along the other inputs. Noise in the rows that gave it leaves an `error` in
    each column, which the rest of the surface makes up for beyond some `reach`.
    """

    axis: int
    low: float
    high: float
    height: Surface
    error: np.ndarray
    reach: float

    def share(self, points: np.ndarray) -> np.ndarray:
        """(m, 1), of the height."""
        return (points[:, [self.axis]].clip(self.low, self.high) - self.low) / (
            self.high - self.low
        )

    def error_at(self, points: np.ndarray) -> np.ndarray:
        return self.error * np.exp(-np.abs(points[:, [self.axis]] - self.low) / self.reach)

    def values(self, points: np.ndarray) -> np.ndarray:
        return self.share(points) * self.height.values(points)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        share = self.share(points)
        slopes = share[..., None] * self.height.gradients(points)
        is_within = (share > 0) & (share < 1)
        slopes[..., self.axis] += is_within * self.height.values(points) / (self.high - self.low)
        return slopes


def total_rise(jumps: Iterable[Jump], points: np.ndarray) -> np.ndarray | float:
    """What all the jumps add to the values at these points."""
    return sum(jump.values(points) for jump in jumps)
