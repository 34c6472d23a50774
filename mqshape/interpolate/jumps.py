"""Finding where a table writes a jump: as two rows that differ by a hair in one input."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from mqshape.rbf.geometry import distinct_sites

# Of the steps on either side: a close step, and one that only shows the steps to be irregular.
CLOSE, SHORT = 1e-2, 0.2
CHANCE = 0.01  # that irregular steps include such a close one by accident
# A jump is this many times the miss of a straight line from either side, and the usual such miss.
OVER_SIDES, OVER_USUAL = 4.0, 6.0
LEAST_HEIGHT = 1e-6  # of the values' range
NEARBY_STEPS, LOOKED_AT = 21, 2000


class Cliff(NamedTuple):
    """The `heights` of a jump at the `places` where the lines of a table cross it.

    `roughness` is each column's usual miss of a straight line, within `reach` of the jump.
    """

    low: float
    high: float
    places: np.ndarray
    heights: np.ndarray
    roughness: np.ndarray
    reach: float


def cliffs_along(x: np.ndarray, y: np.ndarray, axis: int) -> list[Cliff]:
    if not _has_lines(x, axis):
        return []
    levels = _close_levels(np.unique(x[:, axis]))
    if not len(levels):
        return []
    lines = _Lines(*distinct_sites(x, y), axis, levels)
    return [cliff for low, high in levels.tolist() if (cliff := lines.cliff(low, high))]


def _has_lines(x: np.ndarray, axis: int) -> bool:
    """A quick look, which rules out scattered points."""
    rows = np.random.default_rng(0).choice(len(x), min(len(x), LOOKED_AT), replace=False)
    return x.shape[1] == 1 or len(np.unique(x[rows, axis - 1])) < len(rows)


def _close_levels(levels: np.ndarray) -> np.ndarray:
    """The (m, 2) pairs that lie far closer than their neighbours, and than chance would have it."""
    steps = np.diff(levels)
    shares = steps[1:-1] / np.minimum(steps[:-2], steps[2:])
    irregular = np.sum((shares > CLOSE) & (shares < SHORT))
    first = 1 + np.flatnonzero(shares < min(CLOSE, CHANCE * SHORT / (irregular + 1e-9)))
    return np.column_stack([levels[first], levels[first + 1]])


class _Lines:
    """The rows in order along each line of the table. Steps between two lines are NaN."""

    def __init__(self, x: np.ndarray, y: np.ndarray, axis: int, close: np.ndarray) -> None:
        others = np.delete(x, axis, axis=1)
        order = np.lexsort((x[:, axis], *others.T))
        self.x, self.y, self.axis, others = x[order], y[order], axis, others[order]
        self.along = self.x[:, axis]
        self.steps = np.where((others[1:] == others[:-1]).all(1), np.diff(self.along), np.nan)
        slopes = np.diff(self.y, axis=0) / self.steps[:, None]
        is_close = np.isin(self.along[:-1], close[:, 0]) & np.isin(self.along[1:], close[:, 1])
        is_close &= self.steps <= np.ptp(close, axis=1).max()
        self.roughness = np.zeros(slopes.shape)
        self.roughness[~is_close] = _roughness(slopes[~is_close], self.steps[~is_close])
        slopes[is_close] = np.nan
        self.slopes = np.pad(slopes, [(0, 2), (0, 0)], constant_values=np.nan)  # for rows -2 to n
        self._starts = np.flatnonzero(is_close)

    def cliff(self, low: float, high: float) -> Cliff | None:
        rows = self._starts[self.along[self._starts] == low]
        rows = rows[np.isfinite(self.slopes[rows - 1, 0] + self.slopes[rows + 1, 0])]
        if not len(rows):
            return None
        before, after = self.slopes[rows - 1], self.slopes[rows + 1]
        heights = self.y[rows + 1] - self.y[rows] - (before + after) / 2 * (high - low)
        # Each side's last row is foretold by the slope behind it, or by the one across the jump.
        across = np.abs(after - before)
        misses = (
            np.fmin(np.abs(before - self.slopes[rows - 2]), across) * self.steps[rows - 1, None]
        )
        misses += (
            np.fmin(np.abs(after - self.slopes[rows + 2]), across) * self.steps[rows + 1, None]
        )
        roughness = np.maximum(self.roughness[rows - 1], self.roughness[rows + 1])
        bars = np.maximum(OVER_SIDES * misses, OVER_USUAL * roughness).mean(0)
        jumps = np.abs(heights).mean(0) > bars + LEAST_HEIGHT * np.ptp(self.y, axis=0)
        if not jumps.any():
            return None

        # A line that crosses without two close rows has no jump.
        crosses = (self.along[:-1] <= low) & (self.along[1:] >= high) & (self.steps > high - low)
        places = np.vstack([self.x[rows], self.x[:-1][crosses]])
        places[:, self.axis] = low
        heights = np.pad(heights * jumps, [(0, crosses.sum()), (0, 0)])
        reach = NEARBY_STEPS / 2 * float(self.steps[rows - 1].mean())
        return Cliff(low, high, places, heights, roughness.mean(0) * jumps, reach)


def _roughness(slopes: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Around each step, the mean miss of a straight line. Noise shows in it."""
    misses = np.abs(np.diff(slopes, axis=0)) * np.minimum(steps[1:], steps[:-1])[:, None]
    misses = np.pad(misses, [(0, 1), (0, 0)], constant_values=np.nan)
    totals = uniform_filter1d(np.nan_to_num(misses), NEARBY_STEPS, axis=0, mode="constant")
    counts = uniform_filter1d(1.0 * np.isfinite(misses), NEARBY_STEPS, axis=0, mode="constant")
    return totals / np.maximum(counts, 0.5 / NEARBY_STEPS)
