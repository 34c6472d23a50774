"""Where a point lies among the nodes, in measures that are continuous in the point."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import spread_indices
from mqshape.rbf.parallel import in_parallel

NEIGHBOURS = 12
# In more inputs a tree is hardly quicker than trying every node, so only so many are tried.
TREE_INPUTS, TRIED_NODES = 4, 3000


def row_sums(array: np.ndarray) -> np.ndarray:
    """As (m, 1). NumPy's own sum is slow along short rows."""
    return array @ np.ones((array.shape[1], 1), dtype=array.dtype)


class Neighbours(NamedTuple):
    """Of m points, nearest first. The `weights` reach 0 at the last, so no change of rows shows."""

    rows: np.ndarray
    distances: np.ndarray
    weights: np.ndarray

    @property
    def gap(self) -> np.ndarray:
        """About the least distance, without the creases where two neighbours tie."""
        nearest = self.distances[:, :1] + 1e-300
        closeness = (nearest / (self.distances + 1e-300)) ** 2
        return nearest / (row_sums(closeness**2 * self.weights) + 0.3) ** 0.25


class NodeSearch:
    """Among the `rows` of some nodes: all of them, unless there are many in many inputs."""

    def __init__(self, nodes: np.ndarray) -> None:
        n, dim = nodes.shape
        self.rows = spread_indices(n, n if dim <= TREE_INPUTS else TRIED_NODES)
        self.nodes, self.count = nodes[self.rows], min(NEIGHBOURS, len(self.rows))
        prunes = dim <= TREE_INPUTS or len(self.rows) > 5 * 2**dim
        self._tree = KDTree(self.nodes, leafsize=24, balanced_tree=False) if prunes else None

    def around(self, points: np.ndarray) -> Neighbours:
        distances, rows = self._nearest(points)
        shares = (distances / (distances[:, -1:] + 1e-300)) ** 2
        return Neighbours(rows, distances, (1 - shares) ** 2)

    def _nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._tree:
            return self._tree.query(points, self.count)
        rows, halves = np.empty((len(points), self.count), dtype=int), (self.nodes**2).sum(1) / 2
        for part in chunk_slices(len(points), len(self.nodes)):
            order = np.argpartition(halves - points[part] @ self.nodes.T, self.count - 1)
            rows[part] = order[:, : self.count]
        distances = np.linalg.norm(self.nodes[rows] - points[:, None], axis=2)
        order = distances.argsort(1)
        return np.take_along_axis(distances, order, 1), np.take_along_axis(rows, order, 1)

    def survey(self, nodes: np.ndarray) -> tuple[csr_array, np.ndarray]:
        """For some of the nodes: the matrix that takes means around each, with itself first; and
        each one's (m, 2) gap to the others and distance to its last neighbour."""
        rows = np.empty((len(nodes), self.count), dtype=np.int32)
        weights, lengths = np.empty(rows.shape, dtype=np.float32), np.empty((len(nodes), 2))

        def fill(part: slice) -> None:
            near = self.around(nodes[part])
            others, raised = Neighbours(*(one[:, 1:] for one in near)), near.weights + 1e-3
            rows[part], weights[part] = near.rows, raised / raised.sum(1, keepdims=True)
            lengths[part] = np.hstack([others.gap, near.distances[:, -1:] + 1e-300])

        in_parallel(fill, chunk_slices(len(nodes), 2 * self.count))
        return self.matrix(rows, weights), lengths

    def matrix(self, rows: np.ndarray, weights: np.ndarray) -> csr_array:
        """That takes weighted sums over each point's neighbours."""
        starts = np.arange(len(rows) + 1, dtype=rows.dtype) * self.count
        return csr_array((weights.ravel(), rows.ravel(), starts), (len(rows), len(self.nodes)))
