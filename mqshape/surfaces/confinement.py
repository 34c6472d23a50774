"""Keeping values within limits that the caller set, without a kink.

What is fitted is a free value. It is the reading itself, except within a margin of a limit. There,
with t the free value's share of the way from the limit, the reading's share is 2 t^2 - t^3. That
meets the limit with no slope, and the surface stays on it where the free value goes beyond.
"""

from dataclasses import dataclass

import numpy as np

from mqshape.storage.records import storable


@storable("confinement")
@dataclass(frozen=True)
class Confinement:
    """A limit is None where there is none. `margins` is a low row and a high row of k columns."""

    low: float | None
    high: float | None
    margins: np.ndarray

    def values(self, free: np.ndarray) -> np.ndarray:
        return self.clipped(self.readings(free))

    def readings(self, free: np.ndarray) -> np.ndarray:
        """As `values`, but what lies beyond a limit stays there, as noise must."""
        for limit, step, t, within in self._shares(free):
            free = np.where(within, limit + step * t**2 * (2 - t), free)
        return free

    def freed(self, readings: np.ndarray) -> np.ndarray:
        """The inverse of `readings`, by the cubic's trigonometric root."""
        for limit, step, share, within in self._shares(readings):
            t = 2 / 3 + 4 / 3 * np.cos((2 * np.pi - np.arccos(1 - 27 / 16 * share)) / 3)
            readings = np.where(within, limit + step * t.clip(0, 1), readings)
        return readings

    def slopes(self, free: np.ndarray) -> np.ndarray:
        return np.prod([t * (4 - 3 * t) for _, _, t, _ in self._shares(free)], axis=0)

    def widths(self, free: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """The half-width of a band about the value that holds one about the free value."""
        free = self.clipped(free)
        below, here, above = (self.values(free + side * widths) for side in (-1, 0, 1))
        return np.maximum(here - below, above - here)

    def clipped(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, self.low, self.high)

    def _shares(self, values: np.ndarray) -> list[tuple[float, np.ndarray, np.ndarray, np.ndarray]]:
        """Each limit, the step across its margin, the share of that, and where to use it."""
        found = []
        for limit, step in zip((self.low, self.high), self.margins * [[1], [-1]], strict=True):
            if limit is not None:
                t = (values - limit).clip(-np.abs(step), np.abs(step)) / step
                found.append((limit, step, t.clip(0, 1), (t > 0) & (t < 1)))
        return found
