"""The error at distances from the data that leaving out one point never tests."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.interpolate.neighbourhoods import local_weights
from mqshape.rbf.geometry import (
    bounding_box,
    group_sites,
    neighbour_distances,
    spread_indices,
    stray_rows,
)
from mqshape.rbf.kernels import MULTIQUADRIC

# In spacings: where left-out errors stop speaking, and how much farther the thinned ones take over.
UNTESTED, HANDOVER = 1.5, 4.0
ONE_SIDED = 3.0  # a place with data on one side errs as a left-out node of this much wider a mesh
NEIGHBOURS, TARGETS, MOST_LEVELS, MOST_NODES = 14, 200, 10, 200_000


class GapErrors:
    """Errors grow as a power of the distance, from the left-out error to the values' spread.

    In wide gaps, such as between tracks, they are at least those of the data thinned to that width.
    """

    def __init__(self, x: np.ndarray, y: np.ndarray, left_out: np.ndarray, degree: int) -> None:
        self._gaps, self._squares = neighbour_distances(x), left_out**2
        self._spread, self._growth = y.std(0) + 1e-300, min(max(degree, 1), 9)
        core = np.flatnonzero(~stray_rows(x))
        core = core[spread_indices(len(core), MOST_NODES)]
        self._reach = float(np.linalg.norm(bounding_box(x[core])[1])) / 2
        sides = self._reach / 2.0 ** np.arange(MOST_LEVELS, 1, -1)
        sides = sides[sides > np.median(self._gaps)]
        errors = [_thinned_error(x[core], y[core], side) for side in sides]
        self._log_sides = np.log(np.r_[sides, self._reach])
        self._log_errors = np.log(np.array([*errors, self._spread]) + 1e-16 * self._spread)

    def __call__(self, distance: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(m, k) errors, given each query's distance to the data and its (m, j) nearest nodes."""
        spread, distance = self._spread, distance[:, None]
        tested = np.minimum(UNTESTED * self._gaps[rows].mean(1, keepdims=True), self._reach / 2)
        known = np.minimum(np.sqrt(self._squares[rows].mean(1)) + 1e-16 * spread, spread)
        excess = np.log(np.maximum(distance / tested, 1))
        place = np.log(ONE_SIDED * np.maximum(distance, tested)[:, 0])
        thinned = np.exp([np.interp(place, self._log_sides, one) for one in self._log_errors.T]).T
        way = np.minimum(excess / np.log(self._reach / tested), 1)
        handed = np.minimum(excess / np.log(HANDOVER), 1) ** 2
        error = known * np.maximum((spread / known) ** way, (thinned / known) ** handed)
        # It fades out among the nodes, and far outside grows as the polynomial does.
        fade = np.minimum(distance / tested, 1) ** 8
        return error * fade * np.clip(distance / self._reach, 1, 1e9) ** self._growth


def _thinned_error(x: np.ndarray, y: np.ndarray, side: float) -> np.ndarray:
    """The RMS error in predicting a node from nodes of other cells, with one kept in each cell."""
    order, starts = group_sites(np.floor((x - x.min(0)) / side))
    kept = order[starts]
    if len(kept) < 3:
        return y.std(0)
    targets = kept[spread_indices(len(kept), TARGETS)]
    ranks = np.arange(2, min(NEIGHBOURS + 2, len(kept) + 1))
    rows = kept[KDTree(x[kept]).query(x[targets], ranks)[1]]
    weights = local_weights(MULTIQUADRIC, (x[rows] - x[targets, None]) / (0.3 * side), 0.0, 0)[0]
    return np.sqrt(((np.einsum("mj,mjk->mk", weights, y[rows]) - y[targets]) ** 2).mean(0))
