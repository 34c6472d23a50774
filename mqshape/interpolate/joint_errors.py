"""A fit's errors at many places at once: their covariance, samples, and the chance of a level.

The error at a point is its `std` without noise, times a normal field of unit variance. Value
columns have independent fields, unless a linear relation binds them.
Arrays have a last axis for the caller's columns.
"""

import numpy as np
from scipy.special import ndtr

from mqshape.bands.correlation import Correlation, Places
from mqshape.bands.simulation import correlated_normals
from mqshape.caching import cached_property
from mqshape.interpolate.diagnostics import Diagnostics
from mqshape.interpolate.fit import Fit
from mqshape.rbf.measures import root_mean_square
from mqshape.rbf.threads import single_threaded

MOST_COVARIANCES = 25_000_000
MOST_SAMPLED_POINTS, MOST_SAMPLED_VALUES = 2_000_000, 100_000_000
LEAST_POSITIVE = 1e-3  # of the least reading, for a fit to the logarithm


class JointErrors:
    def __init__(self, fit: Fit, diagnostics: Diagnostics) -> None:
        self._fit, self._diagnostics = fit, diagnostics
        self._count = fit.y.shape[1] // (1 + fit.is_paired)

    def covariance(self, points: np.ndarray) -> np.ndarray:
        """(m, m, k), at (m, d) points."""
        if len(points) ** 2 * self._count > MOST_COVARIANCES:
            raise ValueError(
                f"A covariance is limited to {int((MOST_COVARIANCES / self._count) ** 0.5):,} "
                f"points here, and there are {len(points):,}. Use `sample` or `average` instead."
            )
        out = np.empty((len(points), len(points), self._count))
        std = self._diagnostics.std(points, noise=False)
        for columns, correlation, places in self._groups(points):
            matrix = correlation.matrix(places)
            for column in columns:
                out[..., column] = matrix * np.outer(std[:, column], std[:, column])
        return out

    def std_of_mean(self, points: np.ndarray, weights: np.ndarray, dim: int) -> np.ndarray:
        """(k,), over a region of `dim` dimensions that the points fill. The weights sum to 1."""
        amounts = weights[:, None] * self._diagnostics.std(points, noise=False)
        units = amounts.max(0) + 1e-300  # so that no square underflows
        amounts, variances = amounts / units, np.empty(self._count)
        for columns, correlation, places in self._groups(points):
            own = amounts[:, columns]
            variances[columns] = (own * (correlation.over_region(places, dim) @ own)).sum(0)
        return units * np.sqrt(variances.clip(0))

    def sample(self, points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """(m, count, k) values that could be the truth."""
        fit, m = self._fit, len(points)
        if m > MOST_SAMPLED_POINTS or m * count * fit.y.shape[1] > MOST_SAMPLED_VALUES:
            raise ValueError(
                f"Samples are limited to {MOST_SAMPLED_POINTS:,} points and "
                f"{MOST_SAMPLED_VALUES:,} values in all; got {m:,} points and {count:,} samples. "
                "Use a coarser grid, or call again with another seed for more samples."
            )
        values = fit.as_given(fit.values(points))
        out = np.empty((m, count, self._count), dtype=values.dtype)
        if not m:
            return out
        for columns, correlation, places in self._groups(points):
            draws = count * len(columns) * (1 + fit.is_complex)
            normals = correlated_normals(correlation, places, draws, rng)
            if fit.is_complex:
                normals = (normals[:, ::2] + 1j * normals[:, 1::2]) / np.sqrt(2)
            out[..., columns] = normals.reshape(m, count, -1)
        if fit.relations and not fit.is_paired:
            out = out @ self._mixing
        std = self._diagnostics.std(points, noise=False)
        for column, normals in enumerate(out.transpose(2, 0, 1)):
            if self._positive_columns[column]:
                median, spread = self._log_normal(values, std, column)
                normals[:] = median[:, None] * np.exp(spread[:, None] * normals)
            else:
                normals[:] = values[:, [column]] + std[:, [column]] * normals
        if fit.relations and not fit.is_paired:
            out = values[:, None] + fit.relations.allowed_errors(out - values[:, None], std)
        return self._allowed(out.reshape(-1, self._count)).reshape(out.shape)

    def chance_above(self, points: np.ndarray, level: float) -> np.ndarray:
        """(m, k): the share of samples that would be over the level."""
        std = self._diagnostics.std(points, noise=False)
        return self.chance_given(self._fit.values(points), std, level)

    def chance_given(self, values: np.ndarray, std: np.ndarray, level: float) -> np.ndarray:
        """The same, from (m, k) values and their standard errors."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            scores = (values - level) / std
            for column in np.flatnonzero(self._positive_columns).tolist():
                median, spread = self._log_normal(values, std, column)
                scores[:, column] = np.log(median / max(level, 0)) / spread
        chances = np.where(np.isnan(scores), 0, ndtr(scores))  # on the level for sure, so not over
        if (limits := self._fit.confinement) is None:
            return chances
        if limits.low is not None and level < limits.low:
            return np.ones_like(chances)
        return chances * (limits.high is None or level < limits.high)

    def _log_normal(
        self, values: np.ndarray, std: np.ndarray, column: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The median and the log's spread of the one with this mean and standard deviation."""
        mean = np.maximum(values[:, column], LEAST_POSITIVE * self._fit.y[:, column].min())
        log_variance = np.log1p((std[:, column] / mean) ** 2)
        return mean * np.exp(-log_variance / 2), np.sqrt(log_variance)

    def _allowed(self, values: np.ndarray) -> np.ndarray:
        """Within a turn or the limits."""
        fit = self._fit
        if fit.wrap:
            return fit.wrap.angles(fit.wrap.points(values))
        if fit.is_complex:
            return fit.paired(fit.with_relations(np.hstack([values.real, values.imag])))
        return fit.with_relations(fit.confinement.clipped(values)) if fit.confinement else values

    @cached_property
    def _mixing(self) -> np.ndarray:
        """A root of the correlation of the columns' held-out errors.

        Independent errors would break a relation, and lose much of their variance in its mending.
        """
        errors = self._diagnostics.left_out
        errors = errors / (root_mean_square(errors) + 1e-300)
        _, sizes, directions = np.linalg.svd(errors / len(errors) ** 0.5, full_matrices=False)
        return directions.T * sizes @ directions

    @cached_property
    def _positive_columns(self) -> np.ndarray:
        """Those of which some logarithm was fitted."""
        fit, is_positive = self._fit, np.zeros(self._fit.y.shape[1], dtype=bool)
        for part in fit.parts:
            is_positive[part.columns] = part.body.has_logarithm
        return is_positive & (fit.y.min(0) > 0) & (not fit.is_paired)

    @cached_property
    def _correlations(self) -> list[Correlation]:
        with single_threaded():
            return [Correlation(evidence) for evidence in self._diagnostics.evidence]

    def _groups(self, points: np.ndarray) -> list[tuple[np.ndarray, Correlation, Places]]:
        """The caller's columns that share a correlation, that, and the points as it takes them."""
        inner, groups = self._fit.inward(points), []
        for part, correlation in zip(self._fit.parts, self._correlations, strict=True):
            if len(columns := part.columns[part.columns < self._count]):
                places = correlation.places(inner[:, part.body.axes])
                groups.append((columns, correlation, places))
        return groups
