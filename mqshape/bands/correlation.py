"""How a surface's errors at two places move together. `std` gives their sizes.

    correlation = sqrt(t t') kriged + sqrt((1 - t) (1 - t')) local

`kriged` is the correlation of kriging's errors, given a few hundred sites and the field's
variogram. In a small set those are all the nodes, and t is near 1. Among the nodes of a large set
the errors are smaller than the sites would leave, t falls, and they are related only over a few
node spacings. So are those by which `std` exceeds the sites' variance, as where loud noise may hide
detail. `local` is the kernel of Paciorek and Schervish (2006), whose length varies from place to
place. Each part is a correlation, so the whole is positive semi-definite.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mqshape.bands.evidence import Evidence
from mqshape.bands.model import standard_errors
from mqshape.bands.variogram import LEVEL, WHITE, Readings, likeliest_variogram
from mqshape.rbf.cells import cell_means
from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.geometry import spread_indices, squared_distances
from mqshape.tuning.global_level import cells_of

SITES, MOST_COLUMNS = 500, 16
WINDOWS, WINDOW_POINTS = 6, 60  # of a large set, which show the texture between the sites
NEIGHBOURS = 16
LOCAL_LENGTHS = (0.5, 1.0)  # at a t of 0 and 1, in distances to the nodes that kriging leans on
# The greatest t. Kriging's errors of opposite sign cancel in a mean only if the variogram is right.
TRUST = 0.85
LEEWAY = 1.5  # times the sites' variance: the most of the squared `std` that they can account for
CELL_RADIUS, CELL_INPUTS = 0.5, 3  # the first in distances from a sample point to the next


class Places(NamedTuple):
    """m points, as the correlation takes them."""

    nodes: np.ndarray  # (m, d), in the fit's frame
    claims: np.ndarray  # the squares of `std`, in sills

    def subset(self, rows: np.ndarray) -> "Places":
        return Places(self.nodes[rows], self.claims[rows])


class _Kriged(NamedTuple):
    explained: np.ndarray  # (m, sites); a product of two rows is the covariance that sites remove
    variances: np.ndarray  # that they leave
    shares: np.ndarray  # t
    lengths: np.ndarray


class Correlation:
    def __init__(self, evidence: Evidence) -> None:
        data, self._evidence = evidence.data, evidence
        nuggets = evidence.settings.variances(data.x, data.nuggets)
        usual = np.median(nuggets[nuggets > 0]) if nuggets.any() else 1.0
        columns = np.flatnonzero(evidence.varies) if evidence.varies.any() else np.zeros(1, int)
        columns = columns[spread_indices(len(columns), MOST_COLUMNS)]
        self._columns, y = columns, evidence.as_kriged(data.y)[0][:, columns]
        self._all = Readings(evidence.nodes, y - y.mean(0), nuggets / usual)
        self._tree = KDTree(evidence.nodes)

        blocks = [self._all]
        if len(y) > SITES:
            fitted = evidence.as_kriged(evidence.surface.values(data.x))[0][:, columns]
            rows = data.spread_rows(SITES, evidence.frame)
            blocks = [self._pooled(rows, fitted - y.mean(0), evidence.is_smoothed)]
            centres = evidence.nodes[spread_indices(len(y), WINDOWS + 2)[1:-1]]
            for rows in self._tree.query(centres, WINDOW_POINTS)[1]:
                blocks.append(Readings(*(field[rows] for field in self._all)))
        self.variogram = likeliest_variogram(blocks, evidence.is_smoothed)
        self._sites, at_sites, nuggets = blocks[0]
        matrix = self.variogram.of_readings(cdist(self._sites, self._sites), nuggets)
        self._factor = cholesky(matrix, lower=True)
        self._sills = (solve_triangular(self._factor, at_sites, lower=True) ** 2).mean(0) + 1e-100

    def _pooled(self, rows: np.ndarray, fitted: np.ndarray, is_noisy: bool) -> Readings:
        """A noisy site stands for all the readings of its cell, as in the global level."""
        nodes, y, nuggets = self._all
        if not is_noisy:
            return Readings(nodes[rows], y[rows], nuggets[rows])
        means, weights = cell_means(cells_of(nodes, rows), 1 / (nuggets + 1e-100))
        return Readings(nodes[rows], fitted[rows] + means @ (y - fitted), 1 / weights)

    def places(self, points: np.ndarray) -> Places:
        evidence = self._evidence
        points, units = evidence.within_reach(points), evidence.data.spread
        if evidence.settings.logarithmic:
            units = (
                units
                * evidence.as_kriged(in_chunks(evidence.surface.values, points, len(units)))[1]
            )
        std = (standard_errors(evidence, points, noise=False) / units)[:, self._columns]
        return Places(evidence.frame.inward(points), (std**2 / self._sills).mean(1))

    def matrix(self, places: Places) -> np.ndarray:
        return self._matrix(self._kriged(places), cdist(places.nodes, places.nodes))

    def over_region(self, places: Places, dim: int) -> np.ndarray:
        """The same, where each node stands for its own cell of a region of `dim` dimensions.

        A cell may hold many local lengths, over which the local errors average out.
        """
        kriged, distances = self._kriged(places), cdist(places.nodes, places.nodes)
        matrix = self._matrix(kriged, distances)
        radii = CELL_RADIUS * np.partition(distances, 1)[:, 1]
        independent = 1 + (radii / kriged.lengths) ** min(dim, CELL_INPUTS)
        np.fill_diagonal(matrix, kriged.shares + (1 - kriged.shares) / independent)
        return matrix

    def _kriged(self, places: Places) -> _Kriged:
        nodes = places.nodes
        across = self.variogram.field(cdist(nodes, self._sites)) + LEVEL
        explained = solve_triangular(self._factor, across.T, lower=True, check_finite=False).T
        variances = np.maximum(1 + LEVEL - np.vecdot(explained, explained), 0) + WHITE
        among_nodes, reach = self._from_neighbours(nodes)
        # Squared, or the sites' wide correlation would outweigh the local one in a mean.
        shares = (among_nodes / variances).clip(0, 1) ** 2
        shares *= np.minimum(LEEWAY * variances / (places.claims + 1e-100), 1)
        lengths = reach * np.interp(shares, (0, 1), LOCAL_LENGTHS)
        return _Kriged(explained, variances, TRUST * shares, lengths)

    def _from_neighbours(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The variance of kriging from the nearest nodes, and their weighted distance."""
        gaps, rows = self._tree.query(nodes, min(NEIGHBOURS, self._tree.n))
        offsets = self._all.nodes[rows] - nodes[:, None]
        apart = np.sqrt(squared_distances(offsets, offsets))
        across = self.variogram.field(gaps) + LEVEL
        matrices = self.variogram.of_readings(apart, self._all.nuggets[rows])
        weights = np.linalg.solve(matrices, across[..., None])[..., 0]
        variances = 1 + LEVEL + WHITE - np.vecdot(weights, across)
        reach = np.average(gaps, axis=1, weights=np.abs(weights) + 1e-100)
        return variances, reach + 1e-12 * self.variogram.length

    def _matrix(self, kriged: _Kriged, distances: np.ndarray) -> np.ndarray:
        matrix = self.variogram.field(distances) + LEVEL
        matrix -= kriged.explained @ kriged.explained.T
        matrix += WHITE * (distances == 0)
        factors = np.sqrt(kriged.shares / kriged.variances)
        matrix *= np.outer(factors, factors)
        matrix += self._local(kriged, distances)
        matrix[distances == 0] = 1
        return matrix

    def _local(self, kriged: _Kriged, distances: np.ndarray) -> np.ndarray:
        lengths, factors = kriged.lengths, np.sqrt(1 - kriged.shares)
        mean_squares = np.add.outer(lengths**2, lengths**2) / 2
        overlap = (np.outer(lengths, lengths) / mean_squares) ** (self._sites.shape[1] / 2)
        return np.outer(factors, factors) * overlap * np.exp(-distances / np.sqrt(mean_squares))
