"""Choosing a least-squares surrogate's c, and which layout of centres it keeps."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from mqshape.rbf.geometry import even_points, spread_indices
from mqshape.rbf.kernels import get_kernel
from mqshape.rbf.system import DenseSystem
from mqshape.surfaces.expansion import Expansion
from mqshape.surrogates.regression import BLOCK_ROWS, cross_validate

# An error is never divided by less than this share of its column's mean magnitude.
RELATIVE_FLOOR = 0.05
# The error has several dips, so SQP starts from the best of these values of c.
STARTS = (0.0, *(2.0**power for power in range(-6, 4)))
PROBES, REFERENCE_SITES = 256, 500
# A smaller mean relative swing is as likely to be the fault of the reference.
SWING_TOLERANCE = 0.03


class Candidate(NamedTuple):
    rows: np.ndarray  # of the centres
    c: float
    error: float  # mean relative, at left-out points
    swing: float  # mean relative, between the points, beyond what the data accounts for

    @property
    def score(self) -> float:
        return self.error + self.swing


def tune(
    sites: np.ndarray, values: np.ndarray, layouts: list[np.ndarray], c: float | None
) -> Candidate:
    """The best of the layouts of centres, at the given c or, for None, at the best one.

    The error is taken at left-out points: at the fitted ones it would vanish for every c as the
    centres approach the points in number. With few centres the two agree.
    """
    floor = RELATIVE_FLOOR * np.abs(values).mean(0)
    floor[floor == 0] = 1
    straying = _straying(sites, values, floor)

    @cache
    def trial(layout: int, c: float) -> Candidate:
        rows = layouts[layout]
        sample = np.union1d(spread_indices(len(sites), BLOCK_ROWS), rows)
        fit, residuals = cross_validate(sites[sample], values[sample], sites[rows], c)
        error = float(np.mean(np.abs(residuals) / np.maximum(np.abs(values[sample]), floor)))
        return Candidate(rows, c, error, max(straying(fit) - error - SWING_TOLERANCE, 0))

    starts = STARTS if c is None else (c,)
    layout, start = min(
        ((layout, start) for layout in range(len(layouts)) for start in starts),
        key=lambda pair: trial(*pair).score,
    )
    return _refine(partial(trial, layout), start) if c is None else trial(layout, c)


def _refine(trial: Callable[[float], Candidate], start: float) -> Candidate:
    """SQP between the neighbours of one of the starts."""
    first, index, unit = trial(start), STARTS.index(start), max(start, STARTS[1])
    if first.score == 0:
        return first
    low, high = STARTS[max(index - 1, 0)], STARTS[min(index + 1, len(STARTS) - 1)]
    result = optimize.minimize(
        lambda step: trial(float(step[0] * unit)).score / first.score,
        [start / unit],
        method="SLSQP",
        bounds=[(low / unit, high / unit)],
        # A wide difference step, because the error carries rounding noise at large c.
        options={"eps": 1e-3, "ftol": 1e-5, "maxiter": 15},
    )
    return min(first, trial(float(result.x[0] * unit)), key=lambda found: found.score)


def _straying(
    sites: np.ndarray, values: np.ndarray, floor: np.ndarray
) -> Callable[[Expansion], float]:
    """A measure of how far a fit strays in the gaps of the data.

    A fit can suit every row of a table and still swing wildly between its levels, which no
    left-out row reveals. Cones through the data are crude but never swing, so the fit is compared
    with them on chords between the sites, less the amount by which the data itself moves there.
    """
    rows = spread_indices(len(sites), REFERENCE_SITES)
    sites, values = sites[rows], values[rows]
    draws = even_points(PROBES, 3)
    first, second = sites[(draws[:, :2].T * len(sites)).astype(int)]
    probes = first + draws[:, 2:] * (second - first)
    cones = partial(get_kernel("linear").matrix, centres=sites, c=1.0)
    # The slight smoothing is for sites that nearly coincide.
    solution = DenseSystem(cones(sites), np.ones((len(sites), 1)), 1e-6).solve(values)
    reference = cones(probes) @ solution[:-1] + solution[-1]
    distances = cdist(probes, sites)
    allowance = np.abs(reference - values[distances.argmin(1)])
    # Probes deep in a gap count most.
    weights = distances.min(1) / distances.min(1).sum()

    def straying(fit: Expansion) -> float:
        excess = np.maximum(np.abs(fit.values(probes) - reference) - allowance, 0)
        return float(np.mean(weights @ (excess / np.maximum(np.abs(reference), floor))))

    return straying
