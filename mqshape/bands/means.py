"""Carrying fields from sites and nodes to any point, by weighted means that are continuous."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.bands.spacing import NodeSearch, row_sums
from mqshape.rbf.chunks import CACHED_ENTRIES, chunk_slices

Fields = dict[str, np.ndarray]  # each with a row for each place
NARROWEST = 1e-5  # of the data's size


class _Columns:
    """Fields side by side, so that one product takes the sums of them all."""

    def __init__(self, fields: Fields) -> None:
        self.matrix = np.hstack(list(fields.values()), dtype=np.float32)
        self._names, self._ends = list(fields), np.cumsum([f.shape[1] for f in fields.values()])

    def named(self, rows: np.ndarray) -> Fields:
        return dict(zip(self._names, np.hsplit(np.asfortranarray(rows), self._ends), strict=False))


class ShepardMeans:
    """A site weighs w / (w^2 + distance^2)^3, where w is about its distance from the next."""

    def __init__(self, sites: np.ndarray, fields: Fields) -> None:
        widths = np.maximum(np.sort(cdist(sites, sites))[:, [2]], NARROWEST)
        self._columns, self._widths = _Columns(fields), widths.astype(np.float32)
        self._columns.matrix *= self._widths
        # One product then gives w^2 + distance^2.
        lengths = (sites**2).sum(1, keepdims=True) + widths**2
        self._terms = np.hstack([-2 * sites, lengths, np.ones_like(widths)]).T

    def __call__(self, points: np.ndarray) -> tuple[Fields, np.ndarray]:
        """The means of the fields, and the (m, 1) mean squared distance."""
        lengths = row_sums(points**2)
        # Scaled so that a far point's weights stay within single precision.
        terms = np.hstack([points, np.ones_like(lengths), lengths]) / (1 + lengths)
        sums = np.empty((len(points), self._columns.matrix.shape[1]), dtype=np.float32)
        totals, squares = np.empty((2, len(points), 1), dtype=np.float32)
        for rows in chunk_slices(len(points), len(self._widths), CACHED_ENTRIES):
            closeness = np.reciprocal(terms[rows] @ self._terms, dtype=np.float32)
            weights = closeness * closeness
            squares[rows] = weights @ self._widths
            weights *= closeness
            sums[rows], totals[rows] = weights @ self._columns.matrix, weights @ self._widths
        return self._columns.named(sums / totals), (1 + lengths) * squares / totals


class Nearby(NamedTuple):
    fields: Fields
    gap: np.ndarray
    weight: np.ndarray  # of all the neighbours; small where they are equally far
    lopsided: np.ndarray  # from 0 amid them, to 1 where they all lie to one side


class NeighbourMeans:
    def __init__(self, search: NodeSearch, fields: Fields) -> None:
        self._search, self._columns = search, _Columns(fields)

    def __call__(self, points: np.ndarray, in_gaps: Fields) -> Nearby:
        """In a gap all neighbours are about as far as the last, and smoother means take over."""
        search = self._search
        near = search.around(points)
        sharp = (near.weights / (1.1 - np.sqrt(near.weights))).astype(np.float32)
        sums = self._columns.named(search.matrix(near.rows, sharp) @ self._columns.matrix)
        total, weight = row_sums(sharp), row_sums(near.weights)
        fields = {name: (one + in_gaps[name] / 2) / (total + 0.5) for name, one in sums.items()}
        pull = search.matrix(near.rows, near.weights) @ search.nodes - weight * points
        lopsided = row_sums(pull**2) / (row_sums(near.weights * near.distances**2) + 1e-300)
        return Nearby(fields, near.gap, weight, (lopsided + 0.01) / (weight + 0.01))
