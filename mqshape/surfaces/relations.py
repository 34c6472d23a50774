"""Keeping linear relations among value columns, such as shares that sum to 1.

Columns with different settings are fitted apart, and their errors break such a relation. In units
of those errors, it is a direction in which the data varies by less than 1. Along each of these, a
prediction is held to about the data's own range, which is none for an exact relation.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from mqshape.rbf.chunks import chunk_slices
from mqshape.storage.records import storable
from mqshape.surfaces.envelope import eased

WEAK, EXACT = 0.3, 1e-7  # a direction's spread, in errors; the second is none at all
ROUNDING = 1e-13  # of the largest value: the least error that a column is taken to have
MOST_TURNS = 200

Clip = Callable[[np.ndarray], np.ndarray]


@storable("relations")
@dataclass(frozen=True)
class Relations:
    """The rows of `directions` span the data, about `centre` and in `units`.

    `ranges` has a low row and a high row, which are infinite for a direction that is free.
    """

    centre: np.ndarray
    units: np.ndarray
    directions: np.ndarray
    ranges: np.ndarray

    @classmethod
    def among(cls, y: np.ndarray, errors: np.ndarray) -> Self | None:
        """For (n, k) values with each column's RMS error. None if there is no relation."""
        centre, units = y.mean(0), np.maximum(errors, ROUNDING * np.abs(y).max(0) + 1e-300)
        scaled = (y - centre) / units
        scaled[:, np.ptp(y, axis=0) == 0] = 0
        _, sizes, directions = np.linalg.svd(np.linalg.qr(scaled, mode="r"), full_matrices=False)
        weak, places = sizes < WEAK * np.sqrt(len(y)), scaled @ directions.T
        if (~weak).sum() >= scaled.any(0).sum():
            return None
        ranges = np.where(weak, [places.min(0), places.max(0)], [[-np.inf], [np.inf]])
        kept = ranges[1] - ranges[0] > EXACT
        return cls(centre, units, directions[kept], ranges[:, kept])

    def values(self, values: np.ndarray) -> np.ndarray:
        return self.centre + self._held(values)[0] @ self.directions * self.units

    def allowed_errors(self, errors: np.ndarray, std: np.ndarray) -> np.ndarray:
        """The (m, n, k) errors that keep the relations, and are nearest in (m, k) `std`."""
        basis = (self.directions[np.isinf(self.ranges[1])] * self.units).T
        out = np.empty_like(errors)
        std = np.maximum(std, ROUNDING * std.max(1, keepdims=True) + 1e-300)
        for rows in chunk_slices(len(std), basis.size + errors[0].size):
            weighted = basis / std[rows, :, None]
            amounts = errors[rows] / std[rows, None] @ np.linalg.pinv(weighted).mT
            out[rows] = amounts @ basis.T
        return out

    def within(self, values: np.ndarray, clip: Clip) -> np.ndarray:
        """As `values`, and within limits too."""
        for _, _, clipped in self._turns(values, clip):
            values = clipped
        return values

    def gradients_within(self, values: np.ndarray, gradients: np.ndarray, clip: Clip) -> np.ndarray:
        """Of `within`, by the chain rule through each of its turns."""
        for before, related, clipped in self._turns(values, clip):
            gradients = self.gradients(before, gradients) * (clipped == related)[..., None]
        return gradients

    def _turns(self, values: np.ndarray, clip: Clip) -> Iterator[tuple[np.ndarray, ...]]:
        """Alternating projections: the values before a turn, once related, and once clipped."""
        for _ in range(MOST_TURNS):
            related = self.values(values)
            clipped = clip(related)
            yield values, related, clipped
            if np.abs(clipped - related).max(initial=0) < 1e-12:
                return
            values = clipped

    def gradients(self, values: np.ndarray, gradients: np.ndarray) -> np.ndarray:
        along = self.directions / self.units @ gradients * self._held(values)[1][..., None]
        return (self.directions * self.units).T @ along

    def _held(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (low, high), places = self.ranges, (values - self.centre) / self.units @ self.directions.T
        return eased(places, low, high, np.clip(high - low, 1e-100, 1e100))
