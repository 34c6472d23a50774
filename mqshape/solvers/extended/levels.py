"""Nodes that share a coordinate, as on a grid. They give one another away in leave-one-out."""

import numpy as np

from mqshape.rbf.geometry import spread_indices

# A polynomial through no more levels than this cannot swing far between them.
HARMLESS_LEVELS = 5
LEVELS_TESTED = 4


def level_counts(x: np.ndarray) -> list[int]:
    """The number of distinct coordinates on each axis that has more than a harmless few."""
    return [count for column in x.T if (count := len(np.unique(column))) > HARMLESS_LEVELS]


def shared_levels(x: np.ndarray) -> list[np.ndarray]:
    """The rows of a few inner lines or planes of a grid; none if the nodes are scattered."""
    groups = []
    for column in x.T:
        levels = np.unique(column)
        if HARMLESS_LEVELS < len(levels) <= len(x) / 2:
            inner = levels[1:-1][spread_indices(len(levels) - 2, LEVELS_TESTED)]
            groups += [np.flatnonzero(column == level) for level in inner]
    return groups
