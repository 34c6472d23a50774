"""Other nodes, from a wider pool, for a stencil whose nearest ones lie in too few rows."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import most_telling

ACROSS = 0.6  # an offset leads to another row if this share of it is off the rows found so far
OFF_SHEET, FLAT = 0.25, 1e-4  # in radii


def cell_rows(tree: KDTree, points: np.ndarray, count: int, pool: int) -> tuple[np.ndarray, ...]:
    """The nearest once the mesh's cells are made square; the maps that do so; and their stretch.

    That is infinite where the pool has no second row.
    """
    (m, dim), found = points.shape, np.empty((len(points), count), dtype=int)
    maps, stretches = np.empty((m, dim, dim)), np.empty(m)
    for part in chunk_slices(m, pool) if m else ():
        rows = tree.query(points[part], pool)[1]
        nodes = tree.data[rows]
        maps[part], stretches[part] = _squaring_maps(nodes[:, 1:] - nodes[:, :1])
        distances = np.linalg.norm((nodes - points[part, None]) @ maps[part].mT, axis=2)
        nearest = np.argsort(distances, axis=1, kind="stable")[:, :count]
        found[part] = np.take_along_axis(rows, nearest, 1)
    return found, maps, stretches


def _squaring_maps(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A cell's sides are the shortest offsets that each leave the span of those before."""
    (m, _, dim), lengths = offsets.shape, np.linalg.norm(offsets, axis=2)
    directions, sides, each = np.empty((m, dim, dim)), np.empty((m, dim)), np.arange(m)
    for axis in range(dim):
        heights = np.linalg.norm(offsets, axis=2)
        leaving = np.where(heights > ACROSS * lengths, lengths, np.inf)
        best = leaving.argmin(1)
        sides[:, axis] = np.where(np.isfinite(leaving[each, best]), heights[each, best], np.nan)
        directions[:, axis] = direction = offsets[each, best] / sides[:, axis, None]
        offsets = offsets - offsets @ direction[..., None] * direction[:, None]
    stretches = sides.max(1, keepdims=True) / sides
    return directions * stretches[..., None], np.nan_to_num(stretches.max(1), nan=np.inf)


def spread_rows(tree: KDTree, points: np.ndarray, count: int, pool: int) -> np.ndarray:
    """The nearest, and then those that add most to it."""
    found = np.empty((len(points), count), dtype=int)
    for part in chunk_slices(len(points), pool):
        distances, rows = tree.query(points[part], pool)
        offsets = (tree.data[rows] - points[part, None]) / distances[:, -1:, None]
        others = 1 + most_telling(offsets[:, :1], offsets[:, 1:], count - 1)
        found[part] = np.hstack([rows[:, :1], np.take_along_axis(rows, np.sort(others), 1)])
    return found


def onto_sheets(nodes: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two meshes of one surface never quite coincide, so a point just off flat nodes is moved."""
    centres = nodes.mean(1)
    _, spreads, directions = np.linalg.svd(nodes - centres[:, None], full_matrices=False)
    across = np.einsum("mad,md->ma", directions, points - centres)
    across *= spreads < FLAT * spreads[:, :1]
    gaps, radii = np.linalg.norm(across, axis=1), np.linalg.norm(nodes[:, -1] - points, axis=1)
    moved = (gaps > 0) & (gaps < OFF_SHEET * radii)
    return points - moved[:, None] * np.einsum("mad,ma->md", directions, across), moved
