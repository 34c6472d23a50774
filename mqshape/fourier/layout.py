"""The features that describe where the nodes lie, and how the values differ between neighbours."""

import math
from functools import cache
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from mqshape.rbf.geometry import even_points, spread_indices

MAX_DIM = 8
SAMPLE, INNER_PROBES, CORNERS = 128, 48, 16
LAYOUT_WIDTH, CONTRAST_WIDTH = 33 + MAX_DIM, 7
MEDIAN_FOURTH, MEDIAN_GAP = 7, 11  # places among the features
QUANTILES = np.array([0.05, 0.25, 0.5, 0.9, 1.0])


@cache
def box_probes(dim: int) -> np.ndarray:
    """Points that fill the unit cube, and then some or all of its corners."""
    corners = np.array(list(product((0.0, 1.0), repeat=dim)))
    return np.vstack([even_points(INNER_PROBES, dim), corners[spread_indices(2**dim, CORNERS)]])


class Layout:
    """The neighbours of a sample of the nodes, and the gaps between them.

    Takes distinct (n, d) nodes in canonical order, in a box from 0 to `extent` of length 1.
    """

    def __init__(self, x: np.ndarray, extent: np.ndarray) -> None:
        self._x, self._extent = x, extent
        self._rows = spread_indices(len(x), SAMPLE)
        tree = cKDTree(x, 24, balanced_tree=False, compact_nodes=False)
        near, self._neighbours = tree.query(x.take(self._rows, axis=0), [2, 5])
        self._near = np.maximum(near, 1e-11)
        self.spacing = float(self._near[:, 0].sum() / len(near))
        self.gaps, self.beside_gaps = tree.query(box_probes(x.shape[1]) * extent)
        self.beside_widest_gap = int(self.beside_gaps[self.gaps[:INNER_PROBES].argmax()])

    def features(self) -> np.ndarray:
        """Count, shape, evenness and gaps, with lengths in units of the spacing."""
        x, (n, dim) = self._x, self._x.shape
        near = np.sort(self._near.T)
        ranks = (QUANTILES * (near.shape[1] - 1)).astype(int)
        inner, corner = np.sort(self.gaps[:INNER_PROBES]), self.gaps[INNER_PROBES:]
        # The sample can miss a near-duplicate, but canonical order puts such a pair side by side.
        steps = x[1:] - x[:-1]
        closest = min(near[0, 0], np.einsum("ij,ij->i", steps, steps).min() ** 0.5)
        # Along each axis: the widest gap, the number of levels, and how far the nodes lean.
        levels = np.sort(np.ascontiguousarray(x.T))
        rises = levels[:, 1:] - levels[:, :-1]
        widest, counts = rises.max(1).tolist(), ((rises > 1e-9).sum(1) + 1).tolist()
        ends = (levels[:, n // 50 + 1] + levels[:, -1] - levels[:, -2 - n // 50]).tolist()
        lean = np.abs(levels[:, n // 2] / self._extent - 0.5).tolist()
        sides = sorted(self._extent.tolist())
        lengths = [
            *near[:, ranks].ravel().tolist(),
            *inner[[INNER_PROBES // 4, INNER_PROBES // 2, -5, -1]].tolist(),
            corner.sum() / len(corner),
            corner.max(),
            near[1].sum() / near.shape[1],
            near[1, 0],
            *(1.0, sides[0], sides[dim // 2], math.prod(sides) ** (1 / dim)),
            *(min(widest), max(widest), min(ends), max(ends)),
        ]
        features = np.zeros(LAYOUT_WIDTH)
        features[:26] = np.log(np.array(lengths) / self.spacing + 0.003)
        features[26:30] = np.log([closest / self.spacing + 1e-8, n, min(counts), max(counts)])
        features[30:33] = min(lean), max(lean), np.log(dim)
        features[32 + dim] = 1
        return features

    def contrasts(self, y: np.ndarray) -> np.ndarray:
        """(k, CONTRAST_WIDTH) log differences of (n, k) values; close pairs show noise."""
        order = np.argsort(self._near[:, 0], kind="stable")
        squares = (y[self._neighbours[order].T] - y[self._rows[order]]) ** 2 + 1e-16
        count = len(order)
        totals = np.cumsum(squares[0], axis=0)
        found = [
            *(totals[last] / (last + 1) for last in (count // 16, count // 4, count - 1)),
            squares[1].sum(0) / count,
            squares[0].max(0),
            self.spacing**2 / self._near[order, 0] ** 2 @ squares[0] / count,
            (np.sqrt(np.sqrt(squares[0])).sum(0) / count) ** 4,
        ]
        return 0.5 * np.log(found).T
