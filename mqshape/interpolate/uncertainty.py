"""The error estimate: kriging variance among the nearest nodes, scaled by their left-out errors."""

from math import comb

import numpy as np
from scipy.spatial import KDTree

from mqshape.interpolate.expansion import in_chunks
from mqshape.interpolate.fit import Fit
from mqshape.interpolate.gaps import GapErrors
from mqshape.interpolate.neighbourhoods import local_weights
from mqshape.rbf.kernels import MULTIQUADRIC, get_kernel

NEIGHBOURS, SHARED = 14, 0.15  # the second is the weight of the whole set's level
COVERAGE, BAND = 0.95, 1.96


class ErrorModel:
    """Works for every solver, since it needs only the nodes and their leave-one-out residuals."""

    def __init__(self, fit: Fit, left_out: np.ndarray) -> None:
        x, ridge, kernel = fit.x, fit.ridge, get_kernel(fit.kernel)
        n, dim = x.shape
        if n < 3:
            raise ValueError(f"An error estimate needs at least 3 distinct points; there are {n}.")
        self._fit, self._exact = fit, not ridge.any()
        c = float(np.median(fit.solution.c) if kernel.has_shape or ridge.any() else np.ptp(x))
        self._kernel = MULTIQUADRIC if self._exact else kernel
        self._tree, self._c, self._ridge = KDTree(x, balanced_tree=False), c, ridge
        self._degree, self._noise = max(self._kernel.min_degree, 0), float(np.median(ridge))
        self._count = min(n - 1, max(NEIGHBOURS, 2 * comb(self._degree + dim, dim)))
        self._width = 4 * self._count**2
        variance = in_chunks(lambda part: self._variance(part, 1)[0], x, self._width) + ridge
        self._energy = left_out**2 / np.maximum(variance, 1e-30)[:, None]
        self._shared = np.median(self._energy, axis=0) + 1e-4 * self._energy.mean(0)
        levels = in_chunks(lambda part: self._level(*self._near(part, 1)), x, self._width)
        # How far each residual lies from what its neighbours led one to expect.
        self.surprise = np.sqrt(self._energy / np.maximum(levels, 1e-300))
        rank = min(1.0, COVERAGE * (n + 1) / n)
        self._factor = np.quantile(self.surprise, rank, axis=0) / BAND
        self._in_gaps = GapErrors(x, fit.y, left_out, fit.solution.degree)

    def std(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            variance, near = self._variance(part, 0)
            among = self._factor**2 * (variance + self._noise)[:, None] * self._level(*near)
            error = np.maximum(
                np.sqrt(among + self._fit.scatter), self._in_gaps(near[0][:, 0], near[1])
            )
            if self._fit.solver == "patches":
                return np.hypot(error, self._fit.solution.surface.forgone_trend(part))
            return error

        return in_chunks(chunk, points, self._width) if len(points) else self._energy[:0]

    def _near(self, points: np.ndarray, skip: int) -> tuple[np.ndarray, np.ndarray]:
        return self._tree.query(points, np.arange(self._count) + 1 + skip)

    def _variance(self, points: np.ndarray, skip: int) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
        distances, rows = self._near(points, skip)
        # A flat kernel would leave nothing but rounding, so the exact case uses a narrower one.
        c = (
            np.minimum(self._c, 0.4 * distances[:, -1])
            if self._exact
            else np.full(len(rows), self._c)
        )
        offsets = (self._tree.data[rows] - points[:, None]) / c[:, None, None]
        variance = local_weights(self._kernel, offsets, self._ridge[rows], self._degree)[1]
        if self._exact:
            variance *= (distances[:, 0] > 0) * c / self._c
        return variance, (distances, rows)

    def _level(self, distances: np.ndarray, rows: np.ndarray) -> np.ndarray:
        weights = 1.05 - (distances / distances[:, -1:]) ** 2
        local = (weights[..., None] * self._energy[rows]).sum(1) / weights.sum(1, keepdims=True)
        return (1 - SHARED) * local + SHARED * self._shared
