"""Where users will ask, and groups of nodes whose absence leaves gaps as wide."""

from contextlib import suppress

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError
from scipy.spatial.distance import cdist

from mqshape.rbf.geometry import (
    bounding_box,
    even_points,
    level_counts,
    level_starts,
    spread_indices,
)
from mqshape.rbf.holdout import Groups
from mqshape.surfaces.chart import Shells

HULL_INPUTS, HULL_NODES = 3, 4000
FEWEST_BALLS, BALL_ENTRIES, LEVELS, LEVEL_TARGETS = 48, 15_000, 8, 32
GROUP_SIZES = (1, 6, 16, 40, 100)  # groups are padded to these, to be solved in batches
EDGE = 0.02  # how far beyond the data people ask without a thought, as a share of its range


def hull_probes(x: np.ndarray, count: int, shells: Shells = ()) -> np.ndarray:
    """Points spread evenly over the convex hull or, where that is flat or costly, along chords."""
    return onto_shells(_within_hull(x, count), x, shells)


def onto_shells(points: np.ndarray, x: np.ndarray, shells: Shells) -> np.ndarray:
    """Moved onto the circles and spheres that the nodes lie on, since nobody asks off them."""
    for shell in map(list, shells):
        radius = np.linalg.norm(x[:, shell], axis=1).max()
        points[:, shell] *= radius / (np.linalg.norm(points[:, shell], axis=1)[:, None] + 1e-300)
    return points


def _within_hull(x: np.ndarray, count: int) -> np.ndarray:
    (n, dim), (low, extent) = x.shape, bounding_box(x)
    if dim == 1:
        return low + extent * even_points(count, 1)
    if dim <= HULL_INPUTS:
        with suppress(QhullError):
            unit = (x[spread_indices(n, HULL_NODES)] - low) / np.where(extent > 0, extent, 1)
            faces, points = ConvexHull(unit).equations, even_points(8 * count, dim)
            inside = points[(points @ faces[:, :-1].T + faces[:, -1] <= 0).all(1)]
            if len(inside) >= count:
                return low + extent * inside[:count]
    draws = even_points(count, 3)
    first, second = x[(n * draws[:, :2].T).astype(int)]
    return first + draws[:, 2:] * (second - first)


def ball_groups(unit: np.ndarray, probes: np.ndarray) -> list[Groups]:
    """For each probe its nearest node, with the nodes in a ball as wide as the probe's gap."""
    tree, probes = KDTree(unit), probes.copy()
    for axis in np.flatnonzero(np.array(level_counts(unit)) == 2):
        # No ball is like the gap between an axis's only two levels.
        probes[:, axis] = unit[0, axis]
    gaps, nearest = tree.query(probes)
    most = min(GROUP_SIZES[-1], max(len(unit) // 3, 1))
    widest = 2 * gaps.max() + 1e-9
    distances, rows = tree.query(unit[nearest], np.arange(most) + 1, distance_upper_bound=widest)
    rows[distances > 2 * gaps[:, None]] = -1
    batch = np.searchsorted(GROUP_SIZES, (rows >= 0).sum(1))
    # Small balls are cheap, and more of them steady the verdict.
    count = max(
        FEWEST_BALLS, np.searchsorted(np.cumsum(np.take(GROUP_SIZES, batch) ** 2), BALL_ENTRIES)
    )
    rows, batch = rows[:count], batch[:count]
    return [Groups(rows[batch == index, : GROUP_SIZES[index]], 1) for index in np.unique(batch)]


def edge_groups(unit: np.ndarray) -> list[Groups]:
    """The outermost node at each end of each axis, with the nodes close behind it."""
    outermost = np.unique([unit.argmin(0)[:HULL_INPUTS], unit.argmax(0)[:HULL_INPUTS]])
    distances = cdist(unit[outermost], unit)
    rows = distances.argsort(1, kind="stable")[:, : min(GROUP_SIZES[-2], max(len(unit) // 3, 1))]
    rows[np.take_along_axis(distances, rows, 1) > EDGE] = -1
    return [Groups(rows[:, : (rows >= 0).sum(1).max()], 1)]


def level_groups(x: np.ndarray, probes: np.ndarray) -> list[Groups]:
    """On each axis of a table, the inner levels nearest to some probes.

    Nodes that share a coordinate give one another away, so they must be left out together.
    """
    batches = []
    for column, places in zip(x.T, probes[: 2 * LEVELS].T, strict=True):
        starts = level_starts(column)
        column = starts[starts.searchsorted(column, "right") - 1]
        levels, counts = np.unique(column, return_counts=True)
        inner = levels[1:-1][counts[1:-1] > 1]
        if not len(inner) or len(levels) > len(x) / 2:
            continue
        nearest = dict.fromkeys(inner[np.abs(inner - places[:, None]).argmin(1)])
        groups = [np.flatnonzero(column == level) for level in list(nearest)[:LEVELS]]
        rows = np.full((len(groups), max(map(len, groups))), -1)
        for row, group in zip(rows, groups, strict=True):
            row[: len(group)] = group[np.argsort(even_points(len(group), 1)[:, 0])]
        batches.append(Groups(rows, min(LEVEL_TARGETS, rows.shape[1])))
    return batches
