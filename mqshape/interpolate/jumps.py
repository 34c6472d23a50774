"""Finding where a table writes a jump: as two rows that differ by a hair in one input."""

from typing import NamedTuple

import numpy as np

from mqshape.rbf.geometry import distinct_sites, spread_indices

CLOSE = 1e-2  # of the steps on either side
# A jump is this many times the miss of a straight line from either side, and the usual such miss.
OVER_SIDES, OVER_USUAL = 4.0, 8.0
LEAST_HEIGHT = 1e-6  # of the values' range
LOOKED_AT = 2000


class Cliff(NamedTuple):
    """The (m, d) `places` on the lower level, and the (m, k) `heights` of the jump there."""

    axis: int
    low: float
    high: float
    places: np.ndarray
    heights: np.ndarray


def cliffs_along(x: np.ndarray, y: np.ndarray, axis: int) -> list[Cliff]:
    return _cliffs(*distinct_sites(x, y), axis) if _has_close_levels(x, axis) else []


def _close_steps(steps: np.ndarray) -> np.ndarray:
    """The numbers of those that are far shorter than both their neighbours."""
    return 1 + np.flatnonzero(steps[1:-1] < CLOSE * np.minimum(steps[:-2], steps[2:]))


def _has_close_levels(x: np.ndarray, axis: int) -> bool:
    """A quick look. The rows must lie on lines along the axis, which scattered points do not."""
    some = x[spread_indices(len(x), LOOKED_AT)]
    other = some[:, axis - 1] if x.shape[1] > 1 else np.zeros(len(some))
    if len(np.unique(other)) == len(other):
        return False
    return len(_close_steps(np.diff(np.unique(x[:, axis])))) > 0


def _cliffs(x: np.ndarray, y: np.ndarray, axis: int) -> list[Cliff]:
    others = np.delete(x, axis, axis=1)
    order = np.lexsort((x[:, axis], *others.T))
    x, y, others = x[order], y[order], others[order]
    # A step from the end of one line to the start of the next is NaN.
    steps = np.where((others[1:] == others[:-1]).all(1), np.diff(x[:, axis]), np.nan)
    close = _close_steps(steps)
    if not len(close):
        return []
    slopes = np.diff(y, axis=0) / steps[:, None]
    before, after = slopes[close - 1], slopes[close + 1]
    heights = (slopes[close] - (before + after) / 2) * steps[close, None]

    # Each side's last row is foretold by the slope behind it, or by the one across the jump.
    slopes[close] = np.nan
    padded = np.pad(slopes, [(2, 2), (0, 0)], constant_values=np.nan)
    across = np.abs(after - before)
    misses = np.fmin(np.abs(before - padded[close]), across) * steps[close - 1, None]
    misses += np.fmin(np.abs(after - padded[close + 4]), across) * steps[close + 1, None]
    # Noise shows in how the slope changes everywhere else.
    changes = np.abs(np.diff(slopes, axis=0)) * np.minimum(steps[1:], steps[:-1])[:, None]
    changes = changes[~np.isnan(changes[:, 0])]
    least = LEAST_HEIGHT * np.ptp(y, axis=0)
    if len(changes):
        least = np.maximum(least, OVER_USUAL * np.median(changes, axis=0))

    levels = np.column_stack([x[close, axis], x[close + 1, axis]])
    levels, level, counts = np.unique(levels, axis=0, return_inverse=True, return_counts=True)
    sizes, bars = np.zeros((2, len(levels), y.shape[1]))
    np.add.at(sizes, level, np.abs(heights))
    np.add.at(bars, level, np.maximum(OVER_SIDES * misses, least))
    # Most of the lines must show it, since it is taken to cross them all.
    lines = 1 + np.isnan(steps).sum()
    jumps = (sizes > bars) & (2 * counts > lines)[:, None]
    cliffs = []
    for k in np.flatnonzero(jumps.any(1)):
        low, high = levels[k].tolist()
        cliffs.append(Cliff(axis, low, high, x[close[level == k]], heights[level == k] * jumps[k]))
    return cliffs
