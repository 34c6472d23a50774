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
ALIKE = 0.3  # in sides: how much those of two neighbouring rows may differ
FACING = 0.6  # in sides: the nearest node of the next row is at most half of one along it
# Shares of a stencil's nodes. Among scattered ones, a few lie in a row by chance.
FEW, SOME, MOST = 0.16, 0.25, 0.7
STRIP_NODES, NARROW = 12, 0.45  # the second is a strip's width over its length
OCCUPIED = 0.7  # in steps: how near a node must be to a step's end, to count as the next layer


class Cells(NamedTuple):
    """Each has the sides on its second axis. One that was not found has a height of NaN."""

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

    def at(self, rows: np.ndarray) -> "Cells":
        return Cells(self.sides[rows], self.directions[rows], self.heights[rows])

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
    is_in_row[is_used], cells = _lie_in_rows(tree, tree.data[is_used], rank)
    shares = is_in_row[rows].mean(1)
    found = shares >= share
    # A single row among scattered nodes, as on a finely divided wall, is no stretched mesh.
    if len(unsure := np.flatnonzero(found & (shares < MOST))):
        asked = np.unique(rows[unsure][is_in_row[rows[unsure]]])
        own = cells.at(np.flatnonzero(is_used).searchsorted(asked))
        is_beside_row[asked] = _lie_beside_rows(tree, tree.data[asked], own)
        found[unsure] = is_beside_row[rows[unsure]].mean(1) >= FEW
    return found


def _lie_in_rows(tree: KDTree, nodes: np.ndarray, rank: int) -> tuple[np.ndarray, Cells]:
    """Whether each has a stretched cell, whose shortest side goes on; and that cell."""
    offsets = offsets_around(tree, nodes, 4 * rank)
    cells = Cells.of(offsets, rank)
    goes_on = lengths_of(offsets + cells.sides[:, :1]).min(1) < MIRRORED * cells.heights[:, 0]
    return np.isinf(cells.stretches) | (goes_on & (cells.stretches > STRETCHED)), cells


def _lie_beside_rows(tree: KDTree, nodes: np.ndarray, cells: Cells) -> np.ndarray:
    """Whether the node at the end of each one's longest side lies in a row like its own."""
    is_in_row, others = _lie_in_rows(tree, nodes + cells.sides[:, -1], cells.sides.shape[1])
    # Two rows' shortest sides are alike, but may point opposite ways.
    own, theirs = cells.sides[:, :-1], others.sides[:, :1]
    differences = np.minimum(lengths_of(own - theirs), lengths_of(own + theirs))
    is_alike = (differences < ALIKE * lengths_of(own)).any(1)
    # Several nodes of a wall may lead to one that is in a row by chance; only one faces it.
    shears = lengths_of(cells.sides[:, -1] - cells.steps(cells.heights)[:, -1])
    is_askew = shears > FACING * lengths_of(cells.heights[:, :-1])
    return is_in_row & is_alike & ~is_askew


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
