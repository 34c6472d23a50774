"""The shape of a mesh's cells, found from the nodes alone.

A cell's sides are the shortest offsets from a node that each leave the span of those before. Where
one side is much longer than another, the nearest nodes lie in too few rows. A linear map then makes
the cells square, and the stencil takes the nodes that are nearest under it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.chunks import chunk_slices
from mqshape.stencils.nodes import lengths_of, nearest, offsets_to, reached

ACROSS = 0.6  # an offset leads to another row if this share of it is off the rows found so far
STRETCHED = 1.5  # a cell's longest side over its shortest
MIRRORED = 0.5  # in sides: how near a node must be to the opposite of a side, to continue its row
# Shares of a stencil's nodes. Among scattered ones, a few lie in a row by chance.
FEW, SOME, MOST = 0.1, 0.25, 0.7
STRIP_NODES, NARROW = 12, 0.45  # the second is a strip's width over its length
OCCUPIED = 0.7  # in steps: how near a node must be to a step's end, to count as the next layer
POOLS = (2, 6, 20, 64)  # in stencils: how many of the nearest nodes are searched for better ones
COVERED = 0.7  # a pool is wide enough if it reaches this share of the squared stencil's radius
SLENDER = 4.0  # a stretch that would magnify an error in the long side's direction too much
CANDIDATES, TURN = 32, 1e-3  # for that direction, and the charge on leaving the shortest side's
BEND = 0.1  # in long sides: how far a line of nodes may bend in one step, once cells are square


class Cells(NamedTuple):
    """Each has the sides on its second axis, and NaN for one that was not found."""

    sides: np.ndarray
    directions: np.ndarray  # at right angles to the earlier sides
    heights: np.ndarray  # of the sides, along those directions

    @classmethod
    def of(cls, offsets: np.ndarray, count: int) -> "Cells":
        """The first `count` sides, from (m, k, d) offsets to other nodes."""
        each, lengths, rest, found = np.arange(len(offsets)), lengths_of(offsets), offsets, []
        for _ in range(count):
            heights = lengths_of(rest)
            leaving = np.where(heights > ACROSS * lengths, lengths, np.inf)
            best = leaving.argmin(1)
            height = np.where(np.isfinite(leaving[each, best]), heights[each, best], np.nan)
            direction = rest[each, best] / height[:, None]
            found.append((offsets[each, best], direction, height))
            rest = rest - rest @ direction[..., None] * direction[:, None]
        return cls(*(np.stack(part, axis=1) for part in zip(*found, strict=True)))

    @property
    def stretches(self) -> np.ndarray:
        return np.nan_to_num(self.heights.max(1) / self.heights.min(1), nan=np.inf)


def offsets_around(tree: KDTree, nodes: np.ndarray, count: int) -> np.ndarray:
    """From each of these nodes to its nearest others."""
    return offsets_to(tree, nearest(tree, nodes, count + 1)[:, 1:], nodes)


def is_stretched(tree: KDTree, rows: np.ndarray, rank: int, share: float) -> np.ndarray:
    """Whether this share of each stencil's nodes lie in rows that are wide apart."""
    if rank == 1:
        return np.zeros(len(rows), dtype=bool)
    is_used = np.zeros(tree.n, dtype=bool)
    is_used[rows] = True
    is_in_row, is_beside_row = np.zeros((2, tree.n), dtype=bool)
    is_in_row[is_used], long_sides = _lie_in_rows(tree, tree.data[is_used], rank)
    shares = is_in_row[rows].mean(1)
    found = shares >= share
    # A single row among scattered nodes, as on a finely divided wall, is no stretched mesh.
    if len(unsure := np.flatnonzero(found & (shares < MOST))):
        sides = long_sides[is_in_row[is_used]]
        is_beside_row[is_in_row] = _lie_in_rows(tree, tree.data[is_in_row] + sides, rank)[0]
        found[unsure] = is_beside_row[rows[unsure]].mean(1) >= FEW
    return found


def _lie_in_rows(tree: KDTree, nodes: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """Whether each has a stretched cell, whose shortest side goes on; and its longest side."""
    offsets = offsets_around(tree, nodes, 4 * rank)
    cells = Cells.of(offsets, rank)
    goes_on = lengths_of(offsets + cells.sides[:, :1]).min(1) < MIRRORED * cells.heights[:, 0]
    found = np.isinf(cells.stretches) | (goes_on & (cells.stretches > STRETCHED))
    return found, cells.sides[:, -1]


def is_in_double_row(tree: KDTree, nodes: np.ndarray) -> np.ndarray:
    """Whether the nearest others form a narrow strip, as the two skins of a thin section do."""
    offsets = offsets_around(tree, nodes, STRIP_NODES)
    centred = offsets - offsets.mean(1, keepdims=True)
    squares = np.linalg.eigvalsh(centred.mT @ centred)
    return squares[:, -2] < NARROW**2 * squares[:, -1]


def pool_sizes(tree: KDTree, count: int, factors: tuple[int, ...] = POOLS) -> list[int]:
    return sorted({min(factor * count, tree.n) for factor in factors})


def squared_rows(
    tree: KDTree, points: np.ndarray, nearest_rows: np.ndarray, rank: int
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest nodes once the cells are made square, and the (m, d, d) maps that do so.

    Where no cell is found, the map changes nothing.
    """
    (m, dim), maps_for = points.shape, _volume_maps if rank == tree.m else _surface_maps
    rows, maps = nearest_rows.copy(), np.full((m, dim, dim), np.nan)
    count, is_done = rows.shape[1], np.zeros(m, dtype=bool)
    for pool in pool_sizes(tree, count):
        left = np.flatnonzero(~is_done)
        for part in chunk_slices(len(left), pool):
            places = left[part]
            offered = nearest(tree, points[places], pool)
            offsets = offsets_to(tree, offered, points[places])
            if (is_new := _is_missing(maps[places])).any():
                nodes, around = tree.data[offered[is_new, 0]], offsets[is_new]
                maps[places[is_new]] = maps_for(tree, nodes, around[:, 1:] - around[:, :1])
            is_found = ~_is_missing(maps[places])
            places, offered, offsets = places[is_found], offered[is_found], offsets[is_found]
            distances = lengths_of(offsets @ maps[places].mT)
            chosen = np.argsort(distances, axis=1, kind="stable")[:, :count]
            rows[places] = np.take_along_axis(offered, chosen, 1)
            radii = np.take_along_axis(distances, chosen[:, -1:], 1)[:, 0]
            is_done[places] = lengths_of(offsets[:, -1]) >= COVERED * radii
    maps[_is_missing(maps)] = np.eye(dim)
    return rows, maps


def _is_missing(maps: np.ndarray) -> np.ndarray:
    return np.isnan(maps).any((1, 2))


def _volume_maps(tree: KDTree, nodes: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Every side becomes as long as the longest."""
    cells = Cells.of(offsets, tree.m)
    return cells.directions * (cells.heights.max(1, keepdims=True) / cells.heights)[..., None]


def _surface_maps(tree: KDTree, nodes: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """All but the direction to the next row is stretched, so that a row keeps its shape.

    One of the three sides may cut through the body, as between the two skins of a wing.
    """
    cells = Cells.of(offsets, 3)
    has_node = partial(is_occupied, tree, nodes, cells.directions)
    behind, ahead, beyond = (has_node(cells.heights, times) for times in (-1, 1, 2))
    goes_on = ahead & (behind | beyond)
    # The spacing along a row, from six nodes: a sharp edge crowds the very nearest.
    short = np.partition(lengths_of(offsets), 5, axis=1)[:, 5] / 2
    # If the first side crosses to the other skin, a short second one only runs along the row.
    goes_on[:, 1] &= goes_on[:, 0] | (cells.heights[:, 1] > 2 * short)
    # A chord through a coarse tube seems to go on too, but not along its own line.
    is_continued = partial(
        is_occupied,
        tree,
        nodes,
        cells.sides[:, 2:] / cells.heights[:, 2:, None],
        cells.heights[:, 2:],
    )
    goes_on[:, 2:] &= is_continued(-1) | is_continued(2)
    second = np.where(goes_on[:, 1:2], cells.sides[:, 1], np.nan)
    long = np.where(goes_on[:, 2:], cells.sides[:, 2], second)
    is_slender = lengths_of(long) > SLENDER * short
    long[is_slender] = _straightened(tree, nodes[is_slender], long[is_slender])
    stretches = np.maximum(lengths_of(long) / short, 1)
    maps = _projections(long) + stretches[:, None, None] * (np.eye(3) - _projections(long))
    # Where the long sides bend, as round a tube of close rings, stretching would fold the sheet.
    if len(at := np.flatnonzero(goes_on[:, :2].all(1))):
        normals = np.cross(cells.sides[at, 0], long[at])
        bends = _bends(tree, nodes[at], long[at], normals)
        excess = stretches[at] - np.clip(BEND / (bends + 1e-300), 1, stretches[at])
        maps[at] -= excess[:, None, None] * _projections(normals)
    return maps


def _projections(vectors: np.ndarray) -> np.ndarray:
    units = vectors / lengths_of(vectors)[:, None]
    return units[:, :, None] * units[:, None]


def _bends(tree: KDTree, nodes: np.ndarray, sides: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """How far the line of nodes through each side leaves its tangent in one step, in sides."""
    behind, beyond = (reached(tree, nodes, times * sides) for times in (-1, 2))
    heights = np.abs([(behind * normals).sum(1), (beyond * normals).sum(1)]).max(0)
    return heights / (2 * lengths_of(normals) * lengths_of(sides))


def _straightened(tree: KDTree, nodes: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Of the nodes near each side's end, the offset to that which is most nearly in a line of three.

    On a swept wing, the shortest side leaves the skin.
    """
    others = offsets_to(tree, nearest(tree, nodes + sides, CANDIDATES), nodes)
    misses = np.minimum(*(tree.query(nodes[:, None] + times * others)[0] for times in (-1, 2)))
    turns = lengths_of(others - sides[:, None])
    costs = np.where(turns < OCCUPIED * lengths_of(sides)[:, None], misses + TURN * turns, np.inf)
    return others[np.arange(len(nodes)), costs.argmin(1)]


def is_occupied(
    tree: KDTree, nodes: np.ndarray, directions: np.ndarray, steps: np.ndarray, times: int
) -> np.ndarray:
    """Whether so many steps in each direction end near another node."""
    ends, is_known = nodes[:, None] + times * directions * steps[..., None], np.isfinite(steps)
    found = np.zeros(steps.shape, dtype=bool)
    found[is_known] = tree.query(ends[is_known])[0] < OCCUPIED * steps[is_known]
    return found
