"""The widest gap between the levels of each of a table's inputs, where a surface swings most."""

from collections.abc import Iterator

import numpy as np

from mqshape.rbf.geometry import spread_indices

ROWS_A_LEVEL = 3  # or more, of an input that repeats its levels
SAMPLE, PROBES = 5000, 16
WIDE = 5.0  # times the mean gap
DECADES, EVENER = 2, 2.0  # a logarithm is advised if it leaves the widest gap this much narrower


def _levels(x: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each input that repeats its levels, and those."""
    for axis, column in enumerate(x.T):
        levels = np.unique(column)
        if 1 < len(levels) <= len(x) / ROWS_A_LEVEL:
            yield axis, levels


def _sample(x: np.ndarray) -> np.ndarray:
    """Drawn at random, since a stride would alias the levels."""
    return x if len(x) <= SAMPLE else x[np.random.default_rng(0).integers(len(x), size=SAMPLE)]


def _across(x: np.ndarray, axis: int, levels: np.ndarray) -> np.ndarray:
    """(m, 2, d): rows on the near side of the widest gap, and their places on the far side."""
    widest = np.diff(levels).argmax()
    near = x[x[:, axis] == levels[widest]]
    near = near[np.lexsort(near.T)][spread_indices(len(near), PROBES)]
    far = near.copy()
    far[:, axis] = levels[widest + 1]
    return np.stack([near, far], axis=1)


def between_levels(x: np.ndarray) -> list[np.ndarray]:
    """For each such input, points in the middle of its widest gap."""
    return [_across(x, axis, levels).mean(1) for axis, levels in _levels(x)]


def loneliest_level(x: np.ndarray) -> np.ndarray | None:
    """Which rows have the inner level whose neighbours lie farthest apart, if there is one."""
    widest, rows = 0.0, None
    for axis, levels in _levels(x):
        spans = (levels[2:] - levels[:-2]) / np.ptp(levels)
        if spans.max(initial=0) > widest:
            widest, rows = spans.max(), x[:, axis] == levels[1 + spans.argmax()]
    return rows


def in_wide_gaps(x: np.ndarray) -> list[np.ndarray]:
    """A (2, d) pair of places across each gap that is far wider than that input's others."""
    x = _sample(x)
    wide = (one for one in _levels(x) if _widest_share(one[1]) * (len(one[1]) - 1) > WIDE)
    return [_across(x, axis, levels)[-1] for axis, levels in wide]


def decade_notes(x: np.ndarray) -> list[str]:
    for axis, levels in _levels(_sample(x)):
        spans_decades = 0 < 10**DECADES * levels[0] <= levels[-1]
        if spans_decades and _widest_share(levels) > EVENER * _widest_share(np.log(levels)):
            return [
                f"The levels of input {axis} (counted from 0) span decades, and no c serves both "
                "their narrow gaps and their wide ones. Pass its logarithm, or use "
                "mqshape.Interpolator."
            ]
    return []


def _widest_share(levels: np.ndarray) -> float:
    return float(np.diff(levels).max() / np.ptp(levels))
