"""Overlapping balls that cover a box, each with a fixed number of nodes, at any density.

Cells are halved until each lies well inside the ball that holds its centre's nearest nodes. So
every node under a patch's weight belongs to that patch, and a blend of the patches interpolates.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import even_points, most_telling, spread_indices, squared_distances
from mqshape.rbf.parallel import in_parallel

PATCH_POINTS = {1: 18, 2: 60, 3: 100, 4: 128}
SMALLEST_ABOVE, MOST_GROWTH = 12_000, {1: 1, 2: 2, 3: 2, 4: 1.5}
# A cell's half diagonal over the distance to its last node: aimed for, and allowed.
USUAL_FILL, GREATEST_FILL = {1: 0.5, 2: 0.76, 3: 0.78, 4: 0.8}, 0.87
OVERLAP, CELLS_AT_ONCE = 1.25, 512
# Beyond this mean squared distance, in the nodes' own spread, a cell is not among its nodes.
LOPSIDED, EMPTY = 8.0, 2.0
DISTANT_REACH = 1.1, 16.0


@dataclass(frozen=True)
class Cover:
    """One row a patch. `members` can name a node twice."""

    centres: np.ndarray
    half_sides: np.ndarray
    radii: np.ndarray
    members: np.ndarray
    lopsided: np.ndarray  # beside or within a gap in the data

    def local(self, x: np.ndarray, patches: np.ndarray) -> np.ndarray:
        """The members of some patches, about each one's centre and in units of its radius."""
        offsets = x[self.members[patches]] - self.centres[patches, None]
        return offsets / self.radii[patches, None, None]


def patch_size(n: int, dim: int) -> int:
    """Larger just above the sizes that one dense system takes, so that accuracy does not drop."""
    least, factor = PATCH_POINTS[dim], np.clip(np.sqrt(SMALLEST_ABOVE / n), 1, MOST_GROWTH[dim])
    return max(least, min(int(least * factor), n // 8))


def near_count(size: int) -> int:
    """How many of a lopsided patch's members, the first, are the nearest nodes."""
    return size - size // 3


def build_cover(
    tree: KDTree, low: np.ndarray, high: np.ndarray, size: int, unused: int = 0
) -> Cover:
    """Patches of `size` nodes, which may lie on a sheet from which `unused` directions lead."""
    centres, half = _first_cells(tree, low, high, size)
    finished = []
    while len(centres):
        diagonal = float(np.linalg.norm(half))
        chunks = [centres[rows] for rows in chunk_slices(len(centres), 1, CELLS_AT_ONCE)]
        gather = partial(_gather, tree, size=size, diagonal=diagonal, unused=unused)
        parts = in_parallel(gather, chunks)
        members, reach, lopsided = (np.concatenate(column) for column in zip(*parts, strict=True))
        done = diagonal <= GREATEST_FILL * reach
        radii = np.minimum(reach[done], OVERLAP * diagonal)
        finished.append(
            (centres[done], np.tile(half, (done.sum(), 1)), radii, members[done], lopsided[done])
        )
        shift = np.where(np.arange(len(half)) == half.argmax(), half / 2, 0)
        centres, half = np.vstack([centres[~done] - shift, centres[~done] + shift]), half - shift
    return Cover(*(np.concatenate(column) for column in zip(*finished, strict=True)))


def _first_cells(
    tree: KDTree, low: np.ndarray, high: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """A grid whose cells, or their halves, suit the typical density."""
    n, dim = tree.data.shape
    reach = np.median(tree.query(tree.data[spread_indices(n, 64)], [size])[0])
    side = 2 * USUAL_FILL[dim] * reach / np.sqrt(dim)
    while np.prod(counts := np.ceil((high - low) / side)) > max(n / 4, 1):
        side *= 2
    half = (high - low) / counts / 2
    return low + half * (1 + 2 * np.indices(counts.astype(int)).reshape(dim, -1).T), half


def _gather(
    tree: KDTree, centres: np.ndarray, size: int, diagonal: float, unused: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's nodes, the distance within which none is left out, and whether it is lopsided."""
    dim = centres.shape[1]
    distances, members = tree.query(centres, size)
    reach = distances[:, -1]
    # Beside a track or in a hole the nearest nodes say nothing of the far side, so a third of
    # the places go to nodes found along a widening spiral.
    offsets = (tree.data[members] - centres[:, None]) / diagonal
    offsets = _along_sheet(offsets, unused) if unused else offsets
    lopsided = (_lopsidedness(offsets) > LOPSIDED) | (_emptiness(offsets) > EMPTY)
    near = near_count(size)
    reach[lopsided] = distances[lopsided, near - 1]
    lopsided &= diagonal <= GREATEST_FILL * reach
    if lopsided.any():
        spiral = reach[lopsided, None, None] * _spiral(4 * (size - near), dim)
        found = tree.query(centres[lopsided, None] + spiral, eps=0.2)[1]
        held, offered = [
            tree.data[rows] - centres[lopsided, None] for rows in (members[lopsided, :near], found)
        ]
        members[lopsided, near:] = np.take_along_axis(
            found, most_telling(held, offered, size - near), 1
        )
    return members.astype(np.int32), reach, lopsided


def _along_sheet(offsets: np.ndarray, unused: int) -> np.ndarray:
    """Without the directions in which each cell's nodes spread least."""
    centred = offsets - offsets.mean(1, keepdims=True)
    return offsets @ np.linalg.eigh(centred.mT @ centred)[1][..., unused:]


def _lopsidedness(offsets: np.ndarray) -> np.ndarray:
    _, size, dim = offsets.shape
    mean = (np.ones(size) @ offsets)[:, None] / size
    outer = mean.transpose(0, 2, 1) * mean
    covariance = offsets.transpose(0, 2, 1) @ offsets / size - outer
    covariance += 1e-9 * (1 + (mean**2).sum(2, keepdims=True)) * np.eye(dim)
    return np.linalg.solve(covariance, outer + np.eye(dim) / dim).trace(axis1=1, axis2=2) / dim


def _emptiness(offsets: np.ndarray) -> np.ndarray:
    """The distance from places in the cell to a node, over the nodes' own spacing."""
    cells, size, dim = offsets.shape
    places = np.broadcast_to((2 * even_points(6, dim) - 1) / np.sqrt(dim), (cells, 6, dim))
    starts = np.concatenate([places, offsets[:, : size // 2 : size // 12]], axis=1)
    near = np.partition(squared_distances(starts, offsets), (0, 2), axis=2)
    return np.sqrt(near[:, :6, 0]).mean(1) / (np.sqrt(near[:, 6:, 2]).mean(1) + 1e-300)


def _spiral(count: int, dim: int) -> np.ndarray:
    directions = ndtri(even_points(count, dim))
    lengths = np.geomspace(*DISTANT_REACH, count) / np.linalg.norm(directions, axis=1)
    return directions * lengths[:, None]
