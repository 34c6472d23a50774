"""Between the levels of a table, only leaving out a whole level says how wrong a fit may be."""

from typing import NamedTuple

import numpy as np

from mqshape.rbf.geometry import level_starts
from mqshape.rbf.holdout import Groups

SPARSE = 0.3  # of the sites on a full level


class Levels(NamedTuple):
    """The distinct `places` that sites have on one axis, and the sites at each."""

    axis: int
    places: np.ndarray
    groups: Groups

    def between(self, points: np.ndarray) -> np.ndarray:
        """(m, 1): from 0 on a level, to 1 midway to the next or far beyond the last."""
        places, along = self.places, points[:, [self.axis]]
        below = (places.searchsorted(along) - 1).clip(0, len(places) - 2)
        share = (along - places[below]) / np.diff(places)[below]
        return np.tanh(np.abs(6 * share * (1 - share))) ** 2


def table_levels(x: np.ndarray) -> list[Levels]:
    """Of each axis on which the sites repeat three or more coordinates."""
    found = []
    for axis, column in enumerate(x.T):
        if 2 < len(places := level_starts(column)) <= len(x) / 2:
            level = places.searchsorted(column, "right") - 1
            rows = np.full((len(places), (counts := np.bincount(level)).max()), -1)
            for index, row in enumerate(rows):
                members = np.flatnonzero(level == index)
                row[: len(members)] = members
            # A level that only a few sites reach is a gap everywhere else.
            full = counts >= np.sort(counts)[-2] * SPARSE
            found.append(Levels(axis, places[full], Groups(rows, rows.shape[1])))
    return found
