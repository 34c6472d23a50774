"""The Laplacian on a grid from a node and two others along each axis, as in the textbooks."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.stencils.cells import Cells
from mqshape.stencils.nodes import lengths_of, nearest, offsets_to
from mqshape.stencils.plan import Rows
from mqshape.stencils.squaring import pool_sizes

ON_LINE = 1e-7  # the sine of the angle that rounding may leave between a node and its grid line


def cross_rows(tree: KDTree, points: np.ndarray) -> Rows:
    """A point that is no node of a grid with right angles gets an infinite size."""
    count, left = 2 * tree.m + 1, np.arange(len(points))
    found = Rows.blank(len(points), count)
    for pool in pool_sizes(tree, 2 * count):
        if len(left):
            found.put(left, _crosses(tree, points[left], pool))
            left = left[np.isinf(found.sizes[left])]
    return found


def _crosses(tree: KDTree, points: np.ndarray, pool: int) -> Rows:
    rows, found = nearest(tree, points, pool), Rows.blank(len(points), 2 * tree.m + 1)
    own, offsets = np.split(offsets_to(tree, rows, points), [1], axis=1)
    each, lengths = np.arange(len(points)), lengths_of(offsets)
    is_cross = lengths_of(own[:, 0]) <= ON_LINE * lengths[:, 0]
    found.columns[:, 0] = rows[:, 0]
    for axis, direction in enumerate(Cells.of(offsets, tree.m).directions.transpose(1, 0, 2)):
        steps = (offsets @ direction[..., None])[..., 0]
        is_on_line = lengths_of(offsets - steps[..., None] * direction[:, None]) < ON_LINE * lengths
        ahead, behind = is_on_line & (steps > 0), is_on_line & (steps < 0)
        first = ahead.argmax(1)
        ahead[each, first] = False
        # On the boundary, both nodes lie on one side.
        second = np.where(behind.any(1), behind.argmax(1), ahead.argmax(1))
        is_cross &= is_on_line[each, first] & is_on_line[each, second] & (first != second)
        a, b = (np.where(is_cross, steps[each, one], np.nan) for one in (first, second))
        found.columns[:, 1 + 2 * axis : 3 + 2 * axis] = rows[each, 1 + np.array([first, second])].T
        found.weights[:, 1 + 2 * axis] = 2 / (a * (a - b))
        found.weights[:, 2 + 2 * axis] = 2 / (b * (b - a))
    found.weights[:, 0] = -found.weights.sum(1)
    found.sizes[~is_cross] = np.inf
    return found
