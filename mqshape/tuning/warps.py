"""Warps that the layout of the nodes suggests."""

from dataclasses import replace

import numpy as np

from mqshape.rbf.geometry import bounding_box, spread_indices
from mqshape.surfaces.frame import Warp
from mqshape.tuning.policy import POLICY

LARGEST_BEND = 200.0
BENDS = np.geomspace(1, 60, 14)
CHANCE = 0.85  # n random points are seldom more uneven than this over the root of n
EVENED = 0.5  # the share of its unevenness that a warp may leave


def no_warp(x: np.ndarray) -> Warp:
    return Warp(x.min(0), x.max(0), np.zeros(x.shape[1]), np.full(x.shape[1], np.nan))


def log_bend(low: float, high: float) -> float:
    """The bend that makes an axis logarithmic; 0 if its values are not all of one sign."""
    return (
        float(np.log(high / low).clip(-LARGEST_BEND, LARGEST_BEND)) if low > 0 or high < 0 else 0.0
    )


def warp_names(warp: Warp) -> list[str | None]:
    names: list[str | None] = []
    for low, high, bend, pivot in zip(warp.low, warp.high, warp.bends, warp.pivots, strict=True):
        logarithm = "log" if abs(bend - log_bend(low, high)) < 0.01 else "shifted log"
        names.append(None if not bend else logarithm if np.isnan(pivot) else "asinh")
    return names


def evening_warp(x: np.ndarray, start: Warp, open_axes: np.ndarray | None = None) -> Warp:
    """`start`, with each open axis warped where that spreads its coordinates far more evenly."""
    bends, pivots = start.bends.copy(), start.pivots.copy()
    least = max(POLICY.uneven, CHANCE / np.sqrt(len(x)))
    for axis in range(x.shape[1]) if open_axes is None else np.flatnonzero(open_axes):
        low, high = start.low[axis], start.high[axis]
        levels = np.unique(x[spread_indices(len(x), 2000), axis])
        levels = levels[spread_indices(len(levels), 100)]
        if len(levels) < 4 or (plain := _unevenness(levels[:, None])[0]) < least:
            continue
        middle = (np.median(levels) - low) / (high - low)
        tried = np.r_[log_bend(low, high), BENDS, -BENDS, BENDS]
        around = np.r_[np.full(1 + 2 * len(BENDS), np.nan), np.full(len(BENDS), middle)]
        ends = np.full(len(tried), low), np.full(len(tried), high)
        scores = _unevenness(Warp(*ends, tried, around)(np.tile(levels[:, None], len(tried))))
        # A true logarithm is likelier to suit the values than a shifted one, and a pivot less so.
        scores = (scores + 0.01) * np.where(np.isnan(around), 1, 2)
        scores[0] /= 2.5
        if scores[best := scores.argmin()] < EVENED * plain:
            bends[axis], pivots[axis] = tried[best], around[best]
    return replace(start, bends=bends, pivots=pivots)


def _unevenness(columns: np.ndarray) -> np.ndarray:
    """How far each sorted column lies from even steps, as a share of its range."""
    low, extent = bounding_box(columns)
    return np.sqrt(
        (((columns - low) / extent - np.linspace(0, 1, len(columns))[:, None]) ** 2).mean(0)
    )
