"""Linear maps that make the cells of a surface mesh square.

Such a mesh has rows of close nodes, such as a wing's sections, and a long side from each row to the
next. All but that side is stretched, so that a row keeps its shape.
"""

import numpy as np
from scipy.spatial import KDTree

from mqshape.stencils.cells import OCCUPIED, Cells, is_occupied
from mqshape.stencils.nodes import lengths_of, nearest, offsets_to, reached

ROW_NODES = 6  # tell the spacing along a row; a sharp edge crowds the very nearest
SLENDER = 4.0  # a stretch that would magnify an error in the long side's direction too much
CANDIDATES, TURN = 32, 1e-3  # for that direction, and the charge on leaving the shortest side's
BEND = 0.1  # in long sides: how far a line of nodes may bend in one step, once cells are square


def surface_maps(tree: KDTree, nodes: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """NaN where the nodes at these offsets show no next row."""
    cells = Cells.of(offsets, 3)
    short = np.sort(lengths_of(offsets), axis=1)[:, :ROW_NODES][:, -1] / 2
    long, is_single = _long_sides(tree, nodes, cells, short)
    is_slender = lengths_of(long) > SLENDER * short
    long[is_slender] = _straightened(tree, nodes[is_slender], long[is_slender])
    stretches = np.maximum(lengths_of(long) / short, 1)
    maps = _projections(long) + stretches[:, None, None] * (np.eye(3) - _projections(long))
    # Where the long sides bend, as round a tube of close rings, stretching would fold the sheet.
    if len(at := np.flatnonzero(is_single)):
        normals = np.cross(cells.sides[at, 0], long[at])
        bends = _bends(tree, nodes[at], long[at], normals)
        excess = stretches[at] - np.clip(BEND / (bends + 1e-300), 1, stretches[at])
        maps[at] -= excess[:, None, None] * _projections(normals)
    return maps


def _long_sides(
    tree: KDTree, nodes: np.ndarray, cells: Cells, short: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The last side that goes on; and whether the first two both do, as on a single skin.

    A side that cuts through the body, as between the two skins of a wing, does not go on.
    """
    steps = cells.steps(cells.heights)
    behind, ahead, beyond = (is_occupied(tree, nodes, steps, times) for times in (-1, 1, 2))
    first, second, third = (ahead & (behind | beyond)).T
    # If the first side crosses to the other skin, a short second one only runs along the row.
    second &= first | (cells.heights[:, 1] > 2 * short)
    # A chord through a coarse tube seems to go on too, but not along its own line.
    chords = cells.sides[:, 2:]
    third &= (is_occupied(tree, nodes, chords, -1) | is_occupied(tree, nodes, chords, 2))[:, 0]
    long = np.where(second[:, None], cells.sides[:, 1], np.nan)
    long[third] = cells.sides[third, 2]
    return long, first & second


def _projections(vectors: np.ndarray) -> np.ndarray:
    units = vectors / lengths_of(vectors)[:, None]
    return units[:, :, None] * units[:, None]


def _bends(tree: KDTree, nodes: np.ndarray, sides: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """How far the line of nodes through each side leaves its tangent in one step, in sides."""
    behind, beyond = (reached(tree, nodes, times * sides) for times in (-1, 2))
    heights = np.abs([(behind * normals).sum(1), (beyond * normals).sum(1)]).max(0)
    return heights / (2 * lengths_of(normals) * lengths_of(sides))


def _straightened(tree: KDTree, nodes: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Of the nodes near each side's end, the offset to the one most nearly in a line of three.

    On a swept wing, the shortest side leaves the skin.
    """
    others = offsets_to(tree, nearest(tree, nodes + sides, CANDIDATES), nodes)
    turns = lengths_of(others - sides[:, None])
    costs = np.where(turns < OCCUPIED * lengths_of(sides)[:, None], TURN * turns, np.inf)
    least = np.full(len(nodes), np.inf)
    # The nearest come first, and a candidate whose turn alone costs more than the best is skipped.
    for cost, offsets in zip(costs.T, others.swapaxes(0, 1), strict=True):
        is_open = cost < least
        ends = [nodes[is_open] + times * offsets[is_open] for times in (-1, 2)]
        cost[is_open] += tree.query(ends)[0].min(0)
        least = np.minimum(least, cost)
    return others[np.arange(len(nodes)), costs.argmin(1)]
