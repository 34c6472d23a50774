"""Twins: readings of one place whose coordinates differ in the last digits."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mqshape.predict.choosing import MIN_POINTS
from mqshape.rbf.geometry import bounding_box, varying_columns

CLOSE = 0.01  # of the spacing that the points would have if they were even
ISOLATED = 0.05  # twins are this close, beside their distance from any other point
STEEP = 4.0  # times the steepest slope to the other neighbours
NEIGHBOURS = 24


class Twins(NamedTuple):
    joined: np.ndarray  # the points, with each twin moved to the middle of its group
    moved: np.ndarray  # the rows of those
    # Rows that could throw an exact surface off: twins, and those in a crowd. The worst is first.
    risky: np.ndarray


def find_twins(points: np.ndarray, readings: np.ndarray) -> Twins:
    """Close points are twins if their values are copies, or differ by more than slopes explain."""
    n, extent = len(points), bounding_box(points)[1]
    radius = CLOSE * extent.max() * n ** (-1 / max(int(np.count_nonzero(extent)), 1))
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    # In the tree's own order, the search is several times faster.
    nearest = tree.query(points[tree.indices], [2], distance_upper_bound=radius)[0][:, 0]
    close = np.sort(tree.indices[nearest < radius])
    varying = varying_columns(readings)
    if not (len(close) and varying.any()):
        return Twins(points, close[:0], close[:0])

    gaps, near = tree.query(points[close], min(NEIGHBOURS, n))
    y = readings[:, varying] / bounding_box(readings)[1][varying]
    rises = np.zeros(gaps.shape)
    for column in y.T:
        rises = np.maximum(rises, np.abs(column[near] - column[close, None]))
    slopes = rises / (gaps / radius + 1e-100)

    # A group ends at the last wide step in the distances, within the radius.
    is_end = (gaps[:, :-1] < radius) & (gaps[:, :-1] < ISOLATED * gaps[:, 1:])
    sizes = (is_end * np.arange(1, gaps.shape[1])).max(1)
    in_group = np.arange(gaps.shape[1]) < sizes[:, None]
    within, beyond = (slopes * in_group).max(1), (slopes * ~in_group).max(1)
    is_copy = (within == 0) & (slopes[np.arange(len(close)), sizes] > 0)  # and not on a plateau
    is_twin = (sizes > 1) & (is_copy | (within > STEEP * beyond))
    is_repeat = gaps[:, 1] == 0

    # A group goes to its middle as a whole, whatever the order of its rows.
    leaders = np.where(in_group, near, n).min(1)
    is_twin = np.isin(leaders, leaders[is_twin]) & (sizes > 1)
    rows, leaders = close[is_twin], leaders[is_twin]
    shifts = np.zeros_like(points)
    np.add.at(shifts, leaders, points[rows] - points[leaders])
    joined = points.copy()
    joined[rows] = points[leaders] + shifts[leaders] / np.bincount(leaders)[leaders, None]
    if len(np.unique(joined[close], axis=0)) + n - len(close) < MIN_POINTS:
        joined = points  # too few would be left to choose c on
    is_risky = is_twin | is_repeat | (sizes <= 1)
    moved = np.flatnonzero((joined != points).any(1))
    return Twins(joined, moved, close[is_risky][np.argsort(-slopes[is_risky].max(1))])
