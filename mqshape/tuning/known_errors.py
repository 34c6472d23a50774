"""Readings' known standard errors, as a unit of noise and each reading's nugget."""

import numpy as np

FINEST_UNIT = 1e-4  # of the values' spread; with less, the smoothing would sink into rounding
LOOSEST = 1e5  # times the unit; such a reading has no weight, and more would cost digits


def weigh_readings(y: np.ndarray, sigma: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The values, their nuggets, and the sigma of a reading whose nugget is 1.

    That is the sigma of the better readings. A value whose sigma must be capped is drawn in by as
    much, so that it stays within its error.
    """
    better = y[sigma <= np.median(sigma)]
    middle, ranges = np.median(better, axis=0), np.ptp(better, axis=0)
    finest = FINEST_UNIT * ranges[ranges > 0].min() / 4 if ranges.any() else 0
    unit = float(max(np.quantile(sigma, 0.25), finest) or sigma[sigma > 0].min())
    cap = LOOSEST * unit
    if (loose := sigma > cap).any():
        y = y.copy()
        y[loose] = middle + (y[loose] - middle) * (cap / sigma[loose, None])
    return y, (np.minimum(sigma, cap) / unit) ** 2, unit
