"""Between the levels of a table, only leaving out a whole level says how wrong a fit may be."""

from typing import NamedTuple

import numpy as np

from mqshape.rbf.geometry import level_starts
from mqshape.rbf.holdout import Groups

SPARSE = 0.3  # of the nodes on a full level


class Levels(NamedTuple):
    """The `places` of the full levels on one axis, and the sites on each level."""

    axis: int
    places: np.ndarray
    groups: Groups

    def between(self, points: np.ndarray) -> np.ndarray:
        """(m, 1): from 0 on a level, to 1 midway to the next or far beyond the last."""
        places, along = self.places, points[:, [self.axis]]
        below = (places.searchsorted(along) - 1).clip(0, len(places) - 2)
        share = (along - places[below]) / np.diff(places)[below]
        return np.tanh(np.abs(6 * share * (1 - share))) ** 2


def table_levels(sites: np.ndarray, nodes: np.ndarray) -> list[Levels]:
    """Of each axis on which the sites, a sample of the nodes, repeat three or more coordinates."""
    found = []
    for axis, column in enumerate(sites.T):
        starts = level_starts(column)
        if 2 < len(starts) <= len(sites) / 2:
            level = starts.searchsorted(column, "right") - 1
            rows = np.full((len(starts), np.bincount(level).max()), -1)
            for index, row in enumerate(rows):
                members = np.flatnonzero(level == index)
                row[: len(members)] = members
            found.append(Levels(axis, _full_levels(nodes[:, axis]), Groups(rows, rows.shape[1])))
    return found


def _full_levels(column: np.ndarray) -> np.ndarray:
    """A level that only a few nodes reach is a gap everywhere else."""
    starts = level_starts(column)
    counts = np.bincount(starts.searchsorted(column, "right") - 1)
    return starts[counts >= SPARSE * np.sort(counts)[-2]]
