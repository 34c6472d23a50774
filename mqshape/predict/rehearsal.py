"""A choice tried out as SciPy will solve it, on every reading as it was given."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.predict.choice import ShapeChoice
from mqshape.predict.twins import Twins
from mqshape.rbf.geometry import (
    bounding_box,
    distinct_sites,
    even_points,
    nearest_rows,
    varying_columns,
)
from mqshape.rbf.kernels import get_kernel
from mqshape.rbf.smoothed import SmoothedSystem
from mqshape.search.leave_one_out import PATCH_POINTS, WHOLE_SET_LIMIT

PROBES = 256
WILD = 0.5  # a surface that leaves the values' range by this much of it
RAISES = np.logspace(0, 16, 33)


class Rehearsal:
    """On all the rows of a small set; else on those around the riskiest one, or the middle."""

    def __init__(self, points: np.ndarray, readings: np.ndarray, twins: Twins) -> None:
        rows = np.arange(len(points))
        if len(points) > WHOLE_SET_LIMIT:
            centre = points[twins.risky[0]] if len(twins.risky) else points.mean(0)
            rows = nearest_rows(points, centre, PATCH_POINTS)
        self._x, self._joined = points[rows], twins.joined[rows]
        self._readings, self._varying = readings[rows], varying_columns(readings)
        self._low, self._extent = bounding_box(readings)
        self._probes = _between(self._x)

    def smoothing_for_twins(self, choice: ShapeChoice) -> float:
        """The choice's or more: that whose surface is nearest the one with the twins joined."""
        kernel, smoothings = get_kernel(choice.kernel), choice.smoothing * RAISES

        def fits(x: np.ndarray, y: np.ndarray, amounts: np.ndarray) -> np.ndarray:
            system = SmoothedSystem(kernel.matrix(x, x, choice.c), y)
            return np.array([*system.fits(kernel.matrix(self._probes, x, choice.c), amounts)])

        y = self._in_range(self._readings)
        sites, means = distinct_sites(self._joined, y)
        wanted = fits(sites, means, smoothings[:1] * len(sites) / len(self._x))
        departures = ((fits(self._x, y, smoothings) - wanted) ** 2).mean((1, 2))
        return float(smoothings[departures.argmin()])

    def overshoot(self, choice: ShapeChoice) -> float:
        """How far the surface leaves the values' range, in ranges; infinite if it is singular."""
        from scipy.interpolate import RBFInterpolator  # slow to import, and seldom needed

        # Near a singular system the outcome hangs on the rounding, so only SciPy itself can tell.
        try:
            found = RBFInterpolator(self._x, self._readings, **choice.scipy_options)(self._probes)
        except np.linalg.LinAlgError:
            return np.inf
        shares = self._in_range(found)
        return float(np.nan_to_num(np.abs(shares - shares.clip(0, 1)), nan=np.inf).max(initial=0))

    def _in_range(self, values: np.ndarray) -> np.ndarray:
        """The columns that vary, from 0 at the least reading to 1 at the greatest."""
        return (values - self._low)[:, self._varying] / self._extent[self._varying]


def _between(x: np.ndarray) -> np.ndarray:
    """Places on lines between points, near and far, and so never outside the data."""
    draws = even_points(PROBES, 3)
    starts, ends = x[(draws[:, :2].T * len(x)).astype(int)]
    second_nearest = x[KDTree(x).query(x, [3])[1][:, 0]]
    return np.vstack([starts + draws[:, 2:] * (ends - starts), x + 0.3 * (second_nearest - x)])
