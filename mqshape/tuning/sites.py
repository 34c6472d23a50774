"""Rows of data merged into distinct sites."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mqshape.notices import counted
from mqshape.rbf.geometry import bounding_box, even_points, group_sites, varying_columns

# Points are twins if they are this close, against both the even spacing and their next neighbour.
TWIN_SPACING, TWIN_ISOLATION = 1e-4, 1e-3
# A larger group is a site surveyed far from the others, unless it is tighter still.
MOST_TWINS, CROWD_ISOLATION = 8, 1e-6
SHADOW, MOST_LAGS = 4, 16  # the first in dimensions


@dataclass(frozen=True)
class Sites:
    """A nugget is the caller's smoothing or, if that is automatic, 1 / the number of readings."""

    x: np.ndarray
    y: np.ndarray
    nuggets: np.ndarray
    rows: np.ndarray  # a row of the caller's data at each site
    notes: tuple[str, ...] = ()
    scatter: np.ndarray | float = 0.0  # the variance of a new reading about its site's mean
    of_rows: np.ndarray | None = None  # the site of each of the caller's rows, if any were merged

    def subset(self, rows: np.ndarray) -> "Sites":
        """For ascending rows."""
        if len(rows) == len(self.x):
            return self
        return Sites(self.x[rows], self.y[rows], self.nuggets[rows], self.rows[rows])


def varying_axes(x: np.ndarray) -> np.ndarray:
    """The columns that are not constant up to rounding; the first if all are."""
    axes = np.flatnonzero(varying_columns(x))
    return axes if len(axes) else np.zeros(1, dtype=int)


def merge_rows(x: np.ndarray, y: np.ndarray, smoothing: np.ndarray | None) -> Sites:
    """Average duplicates and twins. With smoothing, this is the same fit as keeping them all."""
    varying = x[:, varying_axes(x)]
    order, starts = group_sites(varying)
    group = _join_twins(varying[order[starts]])
    if group is None and len(starts) == len(x):
        nuggets = np.ones(len(x)) if smoothing is None else smoothing[order]
        return Sites(x[order], y[order], nuggets, order)
    site = np.repeat(np.arange(len(starts)), np.diff(np.r_[starts, len(x)]))
    site = site if group is None else group[site]
    first = order[np.unique(site, return_index=True)[1]]
    given = np.ones(len(x)) if smoothing is None else smoothing[order]
    # Rows that must be met exactly outweigh all others at their site.
    exact = np.bincount(site, given == 0) > 0
    weight = np.where(exact[site], given == 0, 1 / np.where(given > 0, given, 1))
    total = np.bincount(site, weight)

    def mean(array: np.ndarray) -> np.ndarray:
        offsets = (array[order] - array[first][site]).T
        shifts = np.column_stack([np.bincount(site, weight * column) for column in offsets])
        return array[first] + shifts / total[:, None]

    values = mean(y)
    differs = (np.abs(y[order] - values[site]) > 1e-6 * bounding_box(y)[1]).any(1)
    conflicting = np.bincount(site, differs) > 0
    # A copied row is no second reading.
    nuggets = (
        np.where(exact, 0, 1 / total)
        if smoothing is not None
        else 1 / np.where(conflicting, total, 1)
    )
    note = f"Merged {counted(len(x) - len(first), 'row')} into another at or very near its point"
    if conflicting.any():
        note += (
            f"; at {counted(conflicting.sum(), 'point')} the values differ, and their mean is used"
        )
    squares = ((y[order] - values[site]) ** 2).sum(0)
    repeats = np.bincount(site)[conflicting] - 1
    # It counts as far as repeats are the rule, so that one odd pair does not widen every band.
    scatter = squares / max(repeats.sum(), 1) * conflicting.mean()
    return Sites(mean(x), values, nuggets, first, (note + ".",), scatter, site[np.argsort(order)])


def _may_have_twins(unit: np.ndarray, radius: float) -> bool:
    """A quick look along the slant by which the sites are sorted."""
    slant = even_points(1, unit.shape[1])[0]
    keys, rows = unit @ slant / np.linalg.norm(slant), np.arange(len(unit))
    for lag in range(1, MOST_LAGS):
        rows = rows[rows + lag < len(unit)]
        if not len(rows := rows[keys[rows + lag] - keys[rows] < 1.01 * radius]):
            return False
        if (np.linalg.norm(unit[rows + lag] - unit[rows], axis=1) <= radius).any():
            break
        if lag > 1 and 2 * len(rows) > len(unit):
            break
    return True


def _join_twins(x: np.ndarray) -> np.ndarray | None:
    """A group number for each distinct point, or None if none has a twin."""
    (n, dim), (low, extent) = x.shape, bounding_box(x)
    unit = (x - low) / np.where(extent > 0, extent, 1)
    radius = TWIN_SPACING * n ** (-1 / dim)
    if not _may_have_twins(unit, radius):
        return None
    # In many inputs a tree prunes little. Twins are as close in any shadow of the points.
    shadow = unit if dim <= SHADOW else unit @ np.linalg.qr(even_points(dim, SHADOW) - 0.5)[0]
    tree = KDTree(shadow, balanced_tree=False, compact_nodes=False)
    # A crowd this dense is a finer scale of the data, and its pairs would not fit in memory.
    while tree.query_ball_point(shadow[:: 1 + n // 500], radius, return_length=True).mean() > 30:
        radius /= 10
    pairs = tree.query_pairs(radius, output_type="ndarray")
    pairs = pairs[np.linalg.norm(unit[pairs[:, 0]] - unit[pairs[:, 1]], axis=1) <= radius]
    if not len(pairs):
        return None
    tree = tree if shadow is unit else KDTree(unit, balanced_tree=False, compact_nodes=False)
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (n, n))
    group = connected_components(links, directed=False)[1]
    sizes, leaders = np.bincount(group), np.unique(group, return_index=True)[1]
    merged = np.zeros(len(sizes), dtype=bool)
    for size in np.unique(sizes[sizes > 1]):
        width, gap = tree.query(unit[leaders[sizes == size]], [size, size + 1])[0].T
        isolation = TWIN_ISOLATION if size <= MOST_TWINS else CROWD_ISOLATION
        merged[sizes == size] = width < isolation * gap
    if not merged.any():
        return None
    return np.unique(np.where(merged[group], leaders[group], np.arange(n)), return_inverse=True)[1]
