"""A- and M-splines: means of one coefficient a sample, under normalised radial weights."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.geometry import neighbour_distances, spread_indices
from mqshape.rbf.holdout import left_out_errors
from mqshape.rbf.kernels import KERNELS, get_kernel
from mqshape.rbf.system import DenseSystem
from mqshape.storage.records import storable

# Only a kernel that is positive and falls with distance can weight a mean.
WEIGHT_KERNELS = tuple(name for name, kernel in KERNELS.items() if kernel.min_degree < 0)
ALPHAS, BETAS = (0.0, 0.5, 1.0, 2.0, 4.0), (0.0, 0.01, 0.03, 0.1, 0.3, 1.0)
REFINING_TRIALS = 30
# The most samples that an A-spline's cross-validation leaves out in turn.
MOST_LEFT_OUT = 1000
# An M-spline must meet its samples to this share of their spread.
INTERPOLATION_TOLERANCE = 1e-6
# Smaller weights are dropped: they would breed subnormal numbers, which are very slow.
NEGLIGIBLE_WEIGHT = 1e-40


@storable("weighted-mean")
@dataclass(frozen=True)
class WeightedMean:
    """Kernels of (n,) widths at (n, d) sites, which average (n, k) coefficients."""

    kernel: str
    sites: np.ndarray
    widths: np.ndarray
    coefficients: np.ndarray
    alpha: float
    beta: float

    def values(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            squared = cdist(part, self.sites, "sqeuclidean") / self.widths**2
            return _mean(self.kernel, squared, self.coefficients)

        return in_chunks(chunk, points, len(self.sites))


def fit_weighted_mean(
    sites: np.ndarray,
    values: np.ndarray,
    kernel: str,
    alpha: float | None,
    beta: float | None,
    interpolating: bool,
) -> tuple[WeightedMean, np.ndarray]:
    """The spline and its leave-one-out residuals. An alpha or beta of None is chosen by those."""
    nearest = neighbour_distances(sites)
    farthest = in_chunks(lambda part: cdist(part, sites).max(1), sites, len(sites))
    rows = spread_indices(len(sites), len(sites) if interpolating else MOST_LEFT_OUT)
    distances = cdist(sites[rows], sites, "sqeuclidean")
    spread = np.ptp(values, axis=0)
    spread[spread == 0] = 1

    @cache
    def trial(alpha: float, beta: float) -> tuple[WeightedMean, np.ndarray] | None:
        widths = alpha * nearest + beta * farthest
        if not widths.min() > 1e-100:
            return None
        squared = distances / widths**2
        if interpolating:
            solved = _interpolate(kernel, squared, values, spread)
        else:
            solved = values, _left_out_of_mean(kernel, squared, values, rows)
        if solved is None:
            return None
        return WeightedMean(kernel, sites, widths, solved[0], alpha, beta), solved[1]

    def error(alpha: float, beta: float) -> float:
        result = trial(alpha, beta)
        return np.inf if result is None else float(np.sqrt(np.mean((result[1] / spread) ** 2)))

    result = trial(*_best_pair(error, alpha, beta))
    if result is None:
        raise ValueError(
            "The spline cannot be solved: its widths vanish, or are so large beside the gaps "
            'between samples that its system is singular. Leave alpha and beta as "auto", merge '
            'samples that nearly coincide, or use kind="a".'
        )
    return result


def _best_pair(
    error: Callable[[float, float], float], alpha: float | None, beta: float | None
) -> tuple[float, float]:
    """Search a coarse grid of whichever is None, then refine the best by the simplex method."""
    pairs = product(ALPHAS if alpha is None else [alpha], BETAS if beta is None else [beta])
    start = min(pairs, key=lambda pair: error(*pair))
    free = np.array([alpha is None, beta is None])
    if not free.any() or not 0 < error(*start) < np.inf:
        return start
    steps = np.maximum(start, (ALPHAS[1], BETAS[1])) / 2

    def moved(offsets: np.ndarray) -> tuple[float, float]:
        pair = np.array(start)
        pair[free] = np.abs(pair[free] + steps[free] * offsets)
        return float(pair[0]), float(pair[1])

    simplex = np.eye(free.sum() + 1, free.sum(), k=-1)
    result = optimize.minimize(
        lambda offsets: min(error(*moved(offsets)) / error(*start), 1e6),
        simplex[0],
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "maxfev": REFINING_TRIALS, "xatol": 0.05},
    )
    return moved(result.x)


def _weights(kernel: str, squared: np.ndarray) -> np.ndarray:
    weights = get_kernel(kernel).value(squared)
    weights[weights < NEGLIGIBLE_WEIGHT] = 0
    return weights


def _mean(kernel: str, squared: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The weighted mean for each row of squared distances, which are in units of the widths."""
    if kernel == "gaussian":
        # A factor common to a row cancels, and without it a distant point's weights underflow.
        squared = np.minimum(squared - squared.min(1, keepdims=True), 100)
    weights = _weights(kernel, squared)
    unreached = np.flatnonzero(~weights.any(1))
    weights[unreached, squared[unreached].argmin(1)] = 1
    return weights @ coefficients / weights.sum(1, keepdims=True)


def _left_out_of_mean(
    kernel: str, squared: np.ndarray, values: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Each of `rows` minus the mean of the other samples. Overwrites `squared`."""
    squared[np.arange(len(rows)), rows] = np.inf
    return values[rows] - _mean(kernel, squared, values)


def _interpolate(
    kernel: str, squared: np.ndarray, values: np.ndarray, spread: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """An M-spline's coefficients and leave-one-out residuals, or None if it is singular."""
    weights, mean = _weights(kernel, squared), values.mean(0)
    totals, centred = weights.sum(1, keepdims=True), values - mean
    system = DenseSystem(weights, np.empty((len(weights), 0)), symmetric=False)
    if system.singular:
        return None
    coefficients = system.solve(totals * centred)
    # Large coefficients can meet the samples by luck and still be rounding noise between them.
    miss = np.abs(weights @ coefficients / totals - centred) + np.abs(coefficients) * 1e-16
    if not (miss <= INTERPOLATION_TOLERANCE * spread).all():
        return None
    # Rippa's formula, allowing for the left-out sample's share in the total of every row.
    np.fill_diagonal(weights, 0)
    others = weights.sum(1)
    remaining = totals.T - weights.T
    np.fill_diagonal(remaining, others)
    influence = system.inverse() * remaining
    with np.errstate(all="ignore"):
        residuals = left_out_errors(influence @ centred, influence.diagonal())
    # Where no other sample reaches, the spline is the plain mean of its nearest ones.
    alone = np.flatnonzero(others == 0)
    residuals[alone] = _left_out_of_mean(kernel, squared[alone], values, alone)
    return (coefficients + mean, residuals) if np.isfinite(residuals).all() else None
