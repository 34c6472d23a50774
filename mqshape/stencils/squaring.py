"""Linear maps that make a stretched mesh's cells square, and the nodes nearest under them."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.chunks import chunk_slices
from mqshape.stencils.cells import Cells
from mqshape.stencils.nodes import lengths_of, nearest, offsets_to
from mqshape.stencils.surface_maps import surface_maps

POOLS = (2, 6, 20, 64)  # in stencils: how many of the nearest nodes are searched for better ones
COVERED = 0.95  # a pool is wide enough if it reaches this share of the squared stencil's radius


def pool_sizes(tree: KDTree, count: int, factors: tuple[int, ...] = POOLS) -> list[int]:
    return sorted({min(factor * count, tree.n) for factor in factors})


def squared_where(
    is_long: np.ndarray, tree: KDTree, points: np.ndarray, nearest_rows: np.ndarray, rank: int
) -> tuple[np.ndarray, np.ndarray]:
    """As `squared_rows` at the marked points. The others keep their rows, and are not mapped."""
    rows, maps = nearest_rows.copy(), np.tile(np.eye(tree.m), (len(points), 1, 1))
    rows[is_long], maps[is_long] = squared_rows(tree, points[is_long], rows[is_long], rank)
    return rows, maps


def squared_rows(
    tree: KDTree, points: np.ndarray, nearest_rows: np.ndarray, rank: int
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest nodes once the cells are made square, and the (m, d, d) maps that do so.

    Where no cell is found, the map changes nothing.
    """
    (m, dim), maps_for = points.shape, _volume_maps if rank == tree.m else surface_maps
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
    return cells.steps(cells.heights.max(1, keepdims=True) / cells.heights)
