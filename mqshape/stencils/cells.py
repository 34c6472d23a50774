"""The shape of a mesh's cells, found from the nodes alone.

A cell's sides are the shortest offsets from a node that each leave the span of those before. Where
one side is much longer than another, the nearest nodes lie in too few rows.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mqshape.stencils.nodes import lengths_of, nearest, offsets_to

ACROSS = 0.6  # an offset leads to another row if this share of it is off the rows found so far
STRETCHED = 1.5  # a cell's longest side over its shortest
MIRRORED = 0.5  # in sides: how near a node must be to the opposite of a side, to continue its row
# Shares of a stencil's nodes. Among scattered ones, a few lie in a row by chance.
FEW, SOME, MOST = 0.1, 0.25, 0.7
STRIP_NODES, NARROW = 12, 0.45  # the second is a strip's width over its length
OCCUPIED = 0.7  # in steps: how near a node must be to a step's end, to count as the next layer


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

    def steps(self, lengths: np.ndarray) -> np.ndarray:
        """Of these lengths, one in each direction."""
        return self.directions * lengths[..., None]

    @property
    def stretches(self) -> np.ndarray:
        return np.nan_to_num(self.heights.max(1) / self.heights.min(1), nan=np.inf)


def offsets_around(tree: KDTree, nodes: np.ndarray, count: int) -> np.ndarray:
    """From each of these nodes to its nearest others."""
    return offsets_to(tree, nearest(tree, nodes, count + 1)[:, 1:], nodes)


def is_stretched(tree: KDTree, rows: np.ndarray, rank: int, share: float) -> np.ndarray:
    """Whether this share of each stencil's nodes lie in rows that are wide apart."""
    if rank == 1 or tree.n <= 2 * tree.m:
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


def is_occupied(tree: KDTree, nodes: np.ndarray, steps: np.ndarray, times: int = 1) -> np.ndarray:
    """Whether so many of each of the nodes' (m, j, d) steps end near another node."""
    ends, lengths = nodes[:, None] + times * steps, lengths_of(steps)
    found, is_known = np.zeros(lengths.shape, dtype=bool), np.isfinite(lengths)
    found[is_known] = tree.query(ends[is_known])[0] < OCCUPIED * lengths[is_known]
    return found
