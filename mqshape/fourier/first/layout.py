"""The features that describe the nodes alone."""

from functools import cache
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.geometry import even_points, spread_indices, squared_distances

MAX_DIM = 4
LAYOUT_WIDTH = 21
SPACING_SAMPLE = 384
TREE_THRESHOLD = 64


def describe_layout(x: np.ndarray, extent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Features of the nodes alone (count, shape, evenness, gaps), and their mean spacing."""
    sets, n, dim = x.shape
    near, gaps = _neighbours_and_gaps(x, box_probes(dim) * extent[:, None])
    near = np.maximum(near, 1e-15)
    spacing = near[..., 0].mean(1)
    nearest = np.sort(near[..., 0], axis=1)
    closest = nearest[:, 0]
    if n > SPACING_SAMPLE:
        # The sample can miss a near-duplicate, but canonical order puts such a pair side by side.
        steps = np.diff(x, axis=1)
        closest = np.minimum(closest, np.sqrt(np.einsum("sij,sij->si", steps, steps).min(1)))
    corner_gaps, inner_gaps = gaps[:, : 2**dim], gaps[:, 2**dim :]
    ranks = (np.array([0.05, 0.25, 0.5, 0.9, 1.0]) * (nearest.shape[1] - 1)).astype(int)
    sides = np.zeros((sets, MAX_DIM))
    sides[:, :dim] = -np.sort(-extent, axis=1)
    lengths = np.column_stack(
        [
            nearest[:, ranks],
            near[..., 1].mean(1),
            near[..., 1].min(1),
            inner_gaps.mean(1),
            inner_gaps.max(1),
            corner_gaps.mean(1),
            corner_gaps.max(1),
            sides,
        ]
    )
    features = np.column_stack(
        [
            np.log(lengths / spacing[:, None] + 0.02),
            np.log(closest / spacing + 1e-8),
            np.tile([np.log(n), *(np.arange(1, MAX_DIM + 1) == dim)], (sets, 1)),
        ]
    )
    return features, spacing


@cache
def box_probes(dim: int) -> np.ndarray:
    """The corners of the unit cube, then points that fill it."""
    return np.vstack([list(product((0.0, 1.0), repeat=dim)), even_points(48, dim)])


def _neighbours_and_gaps(x: np.ndarray, probes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distances from nodes to their first and fourth neighbours, and from probes to a node."""
    n = x.shape[1]
    if n <= TREE_THRESHOLD:
        near = np.sort(squared_distances(x, x), axis=-1)[..., [1, min(4, n - 1)]]
        return np.sqrt(near), np.sqrt(squared_distances(x, probes).min(1))
    rows = spread_indices(n, SPACING_SAMPLE)
    trees = [KDTree(nodes, balanced_tree=False, compact_nodes=False) for nodes in x]
    return (
        np.array([tree.query(tree.data.take(rows, axis=0), [2, 5])[0] for tree in trees]),
        np.array([tree.query(points)[0] for tree, points in zip(trees, probes, strict=True)]),
    )
