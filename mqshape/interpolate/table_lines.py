"""A table's rows along one input, and what their divided differences say around close pairs."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import convolve1d

ORDERS = (2, 3, 4)
NEARBY_STEPS = 21
MEAN_SIZE = 0.8  # of a normal draw, in standard deviations
ACROSS_A_PAIR = 0.25  # the weight of a difference across a pair, where a kink may be


class Lines(NamedTuple):
    """Rows in order along the `axis`, line by line. `errors` are their known ones, or 0."""

    x: np.ndarray
    y: np.ndarray
    errors: np.ndarray
    axis: int
    number: np.ndarray  # of each row's line
    steps: np.ndarray  # from each row to the next; NaN between two lines

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray, errors: np.ndarray, axis: int) -> "Lines":
        others = np.delete(x, axis, axis=1)
        order = np.lexsort((x[:, axis], *others.T))
        ends = (others[order[1:]] != others[order[:-1]]).any(1)
        steps = np.where(ends, np.nan, np.diff(x[order, axis]))
        return cls(x[order], y[order], errors[order], axis, np.r_[0, np.cumsum(ends)], steps)

    @property
    def along(self) -> np.ndarray:
        return self.x[:, self.axis]

    def heights(self, pairs: np.ndarray) -> np.ndarray:
        return _heights(self.along, self.y, pairs)


class Differences(NamedTuple):
    """Each has a row for each pair, and a column for each value column."""

    heights: np.ndarray
    noise: np.ndarray  # of the rows nearby
    side_miss: np.ndarray  # of the pair's row by the trend on its side; the worse of the two


def _heights(along: np.ndarray, y: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """The rise from each pair's first row to its second, less what the slopes beside it give."""
    gap = along[pairs + 1] - along[pairs]
    before, after = (
        (y[rows + 1] - y[rows]) * (gap / (along[rows + 1] - along[rows]))[:, None]
        for rows in (pairs - 1, pairs + 1)
    )
    return y[pairs + 1] - y[pairs] - (before + after) / 2


def differences(
    along: np.ndarray, y: np.ndarray, number: np.ndarray, pairs: np.ndarray
) -> Differences:
    """Each pair is closed up into one row, a joint. Noise shows in differences of every order, and
    curvature less in the higher ones, so the least of them counts."""
    heights = _heights(along, y, pairs)
    rises = np.zeros_like(y)
    rises[pairs + 1] = heights
    kept = np.delete(np.arange(len(y)), pairs + 1)
    along, y, number = along[kept], (y - np.cumsum(rises, axis=0))[kept], number[kept]
    joints = kept.searchsorted(pairs)
    is_joint = np.isin(kept, pairs)

    noise, before, after = np.full((3, *heights.shape), np.inf)
    for order in (order for order in ORDERS if order < len(y)):
        rows = sliding_window_view(np.arange(len(y)), order + 1)
        rows = rows[number[rows[:, 0]] == number[rows[:, -1]]]
        weights = _divided_difference_weights(along[rows])
        sizes = np.abs(np.einsum("wj,wjk->wk", weights, y[rows]))
        misses = np.full((order + 1, *y.shape), np.inf)  # of each row by the others in a window
        for place in range(order + 1):
            misses[place, rows[:, place]] = sizes / np.abs(weights[:, [place]])
        before = np.minimum(before, misses[-1, joints])
        after = np.minimum(after, misses[0, joints])
        if order == ORDERS[0]:  # a side with too few rows for a trend borrows the other's slope
            across = 2 * misses[1, joints]
            before, after = np.minimum(before, across), np.minimum(after, across)

        trust = np.where(is_joint[rows[:, 1:-1]].any(1), ACROSS_A_PAIR, 1.0)
        scaled = sizes / (MEAN_SIZE * np.linalg.norm(weights, axis=1, keepdims=True))
        noise = np.fmin(noise, _nearby_means(scaled, trust, rows[:, order // 2], len(y))[joints])
    return Differences(heights, noise, np.maximum(before, after))


def _divided_difference_weights(places: np.ndarray) -> np.ndarray:
    """For each window of places, up to a factor."""
    unit = (places - places[:, :1]) / (places[:, -1:] - places[:, :1])
    gaps = unit[:, :, None] - unit[:, None, :] + np.eye(places.shape[1])
    return 1 / np.prod(np.copysign(np.maximum(np.abs(gaps), 1e-30), gaps), axis=2)


def _nearby_means(sizes: np.ndarray, trust: np.ndarray, rows: np.ndarray, n: int) -> np.ndarray:
    """Around each of n rows, the weighted mean of the sizes at `rows`; NaN if there are none."""
    sums = np.zeros((n, 1 + sizes.shape[1]))
    sums[rows] = np.column_stack([trust, trust[:, None] * sizes])
    sums = convolve1d(sums, np.ones(NEARBY_STEPS), axis=0, mode="constant")
    return sums[:, 1:] / np.where(sums[:, :1] > 0, sums[:, :1], np.nan)
