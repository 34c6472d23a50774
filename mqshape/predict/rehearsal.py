"""A choice tried out as SciPy will solve it, on every reading as it was given."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.predict.choice import ShapeChoice
from mqshape.predict.level_gaps import between_levels, in_wide_gaps
from mqshape.predict.twins import Twins
from mqshape.rbf.geometry import (
    bounding_box,
    distinct_sites,
    even_points,
    group_sites,
    nearest_rows,
    varying_columns,
)
from mqshape.rbf.kernels import get_kernel
from mqshape.rbf.smoothed import SmoothedSystem
from mqshape.search.leave_one_out import PATCH_POINTS, WHOLE_SET_LIMIT

FAR_PROBES, NEAR_PROBES = 96, 48
RAISES = np.logspace(0, 16, 33)


def rehearsed_rows(points: np.ndarray, twins: Twins) -> np.ndarray:
    """All those of a small set; else those around the riskiest place, or the middle."""
    if len(points) <= WHOLE_SET_LIMIT:
        return np.arange(len(points))
    if len(gaps := in_wide_gaps(points)):
        beside = [nearest_rows(points, side, PATCH_POINTS // 2) for side in gaps[0]]
        return np.union1d(*beside)
    centre = points[twins.risky[0]] if len(twins.risky) else points.mean(0)
    return nearest_rows(points, centre, PATCH_POINTS)


def overshoot(x: np.ndarray, y: np.ndarray, rows: np.ndarray, options: dict[str, Any]) -> float:
    """How far the fit to some rows leaves the values' range, in ranges; infinite if singular."""
    from scipy.interpolate import RBFInterpolator  # slow to import

    # Near a singular system the outcome hangs on the rounding, so only SciPy itself can tell.
    try:
        found = RBFInterpolator(x[rows], y[rows], **options)(_between(x[rows]))
    except np.linalg.LinAlgError:
        return np.inf
    shares = _in_range(found, y)
    excess = np.abs(shares - shares.clip(0, 1)).max(initial=0)
    return float(excess) if np.isfinite(excess) else np.inf


def smoothing_for_twins(
    points: np.ndarray, readings: np.ndarray, twins: Twins, choice: ShapeChoice
) -> float:
    """The choice's or more: that whose surface is nearest the one with the twins joined."""
    rows = rehearsed_rows(points, twins)
    kernel, smoothings = get_kernel(choice.kernel), choice.smoothing * RAISES
    probes, y = _between(points[rows]), _in_range(readings[rows], readings)

    def fits(x: np.ndarray, values: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        system = SmoothedSystem(kernel.matrix(x, x, choice.c), values)
        return np.array([*system.fits(kernel.matrix(probes, x, choice.c), amounts)])

    sites, means = distinct_sites(twins.joined[rows], y)
    wanted = fits(sites, means, smoothings[:1] * len(sites) / len(rows))
    departures = ((fits(points[rows], y, smoothings) - wanted) ** 2).mean((1, 2))
    return float(smoothings[departures.argmin()])


def _in_range(values: np.ndarray, readings: np.ndarray) -> np.ndarray:
    """The columns that vary, from 0 at the least reading to 1 at the greatest."""
    (low, extent), varying = bounding_box(readings), varying_columns(readings)
    return (values - low)[:, varying] / extent[varying]


def _between(x: np.ndarray) -> np.ndarray:
    """Places on lines between points: across the data, and just inside its rim."""
    x = x[group_sites(x)[0]]  # so that the order of the rows does not matter
    draws = even_points(FAR_PROBES, 3)
    starts, ends = x[(draws[:, :2].T * len(x)).astype(int)]
    unit = (x - x.mean(0)) / (bounding_box(x)[1].max() + 1e-300)
    outer = np.argsort(-(unit**2).sum(1))[:NEAR_PROBES]
    second_nearest = np.argpartition(cdist(unit[outer], unit, "sqeuclidean"), 2)[:, 2]
    inside = x[outer] + 0.3 * (x[second_nearest] - x[outer])
    return np.vstack([starts + draws[:, 2:] * (ends - starts), inside, *between_levels(x)])
