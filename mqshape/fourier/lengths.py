"""A length for each input by a plain formula, and the features from which a network corrects it.

In the data's box, an input's length is slope^-0.4 curvature^-0.2, where both are root mean squares
of the cosine series along that input.
"""

from typing import NamedTuple

import numpy as np

from mqshape.fourier.importance import Series, fit_series
from mqshape.rbf.geometry import bounding_box, snapped

# Stored in data sets and models. Any change to the numbers made here needs a new name.
LENGTH_FEATURES, LENGTH_FEATURE_COUNT = "lengths-1", 44
SLOPE_POWER, CURVATURE_POWER = 0.4, 0.2
LONGEST = 25.0  # times the shortest, by the formula
LEAST_ENERGY = 1e-12
ORDERS = np.array([1, 2, 3, 4, 6])


class Lengths(NamedTuple):
    """Each has a row for each input."""

    logs: np.ndarray  # by the formula, in sides of the box; the least is 0
    features: np.ndarray


def describe_inputs(x: np.ndarray, y: np.ndarray) -> Lengths:
    """Of (n, d) points and (n, k) values, whose columns all vary."""
    low, extent = bounding_box(x)
    unit = snapped(2 * (x - low) / extent - 1, 30)
    y = y - y.mean(0)
    y /= np.abs(y).max(0)
    series = fit_series(unit, y / y.std(0))

    k = series.orders
    slope, curvature = _log_size(series, k**2), _log_size(series, (k * (k - 1)) ** 2)
    logs = -SLOPE_POWER * slope - CURVATURE_POWER * curvature
    logs -= logs.min()
    capped = np.minimum(logs, np.log(LONGEST))
    own = np.column_stack([logs, capped, slope, curvature, *_spectrum(series), *_layout(unit)])

    # Each input is set beside a mean of all of them, in which the short ones count most.
    shares = shares_of(capped)
    (n, dim), inputs_that_count = x.shape, 1 / (shares**2).sum()
    overall = np.log([n, dim, inputs_that_count, series.noise + LEAST_ENERGY])
    overall = np.r_[overall, series.resolved.sum() / n, series.resolved.mean()]
    features = np.hstack([own, own - shares @ own, np.tile(overall, (dim, 1))], dtype=np.float32)
    return Lengths(capped, features)


def shares_of(logs: np.ndarray) -> np.ndarray:
    """Each input's share of a squared distance, at these log lengths."""
    squares = np.exp(-2 * logs)
    return squares / squares.sum()


def _log_size(series: Series, factors: np.ndarray) -> np.ndarray:
    """For each input, the log RMS of the series when its terms' squares take these factors."""
    mean_squares = series.energies * 0.5 ** np.count_nonzero(series.orders, axis=1)
    return np.log(mean_squares @ factors + LEAST_ENERGY) / 2


def _spectrum(series: Series) -> list[np.ndarray]:
    k = series.orders
    is_mixed = np.count_nonzero(k, axis=1)[:, None] > 1
    return [
        *(_log_size(series, k >= order) for order in ORDERS),
        _log_size(series, is_mixed & (k > 0)),
        _log_size(series, is_mixed & (k > 1)),
        np.log1p(series.resolved @ (k > 0)),
        np.log1p(series.resolved @ (k > 1)),
        series.weights,
        series.decays,
    ]


def _layout(unit: np.ndarray) -> list[np.ndarray]:
    """The number of levels, the widest gap, the spread, and how far the points lean."""
    steps = np.diff(np.sort(unit, axis=0), axis=0)
    levels = 1 + (steps > 1e-6).sum(0)
    return [np.log(levels), np.log(steps.max(0)), np.log(unit.std(0)), np.abs(unit.mean(0))]
