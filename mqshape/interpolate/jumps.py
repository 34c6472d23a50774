"""Finding where a table writes a jump: as two rows that differ by a hair in one input."""

from itertools import product
from typing import NamedTuple

import numpy as np

from mqshape.interpolate.table_lines import NEARBY_STEPS, Lines, differences
from mqshape.rbf.geometry import distinct_sites

# Of the steps on either side: a close step, and one that only shows the steps to be irregular.
CLOSE, SHORT = 1e-2, 0.2
CHANCE = 0.01  # that irregular steps include such a close one by accident
# A jump is this many times the noise nearby, the miss of either side's trend, and its known error.
OVER_NOISE, OVER_SIDES, OVER_SIGMA = 10.0, 2.0, 4.0
LEAST_HEIGHT = 1e-6  # of the values' range
LOOKED_AT = 2000


class Cliff(NamedTuple):
    """The `heights` of a jump at the `places` where the lines of a table cross it.

    `noise` is that of each column, within `reach` of the jump.
    """

    low: float
    high: float
    places: np.ndarray
    heights: np.ndarray
    noise: np.ndarray
    reach: float


def cliffs_along(
    x: np.ndarray, y: np.ndarray, axis: int, sigma: np.ndarray | None = None
) -> list[Cliff]:
    if not _may_have_pairs(x, axis):
        return []
    sites, values, errors = _weighted_sites(x, y, sigma)
    lines = Lines.of(sites, values, errors, axis)
    pairs = _close_pairs(lines.steps)
    if not len(pairs):
        return []
    groups = _at_one_place(lines.along, pairs)
    is_clear = _stands_out(lines, pairs, groups)
    groups = [group for group in groups if is_clear[group].any()]
    noise = differences(lines.along, lines.y, lines.number, pairs).noise
    return [
        _cliff(lines, pairs[group], is_clear[group].any(0), noise[group])
        for group in _that_stay_put(groups, lines.number[pairs])
    ]


def _may_have_pairs(x: np.ndarray, axis: int) -> bool:
    """A quick look, which rules out scattered points and even tables."""
    rows = np.random.default_rng(0).choice(len(x), min(len(x), LOOKED_AT), replace=False)
    if x.shape[1] > 1 and len(np.unique(x[rows, axis - 1])) == len(rows):
        return False
    steps = np.diff(np.unique(x[:, axis]))
    return len(steps) > 2 and steps.min() < CLOSE * steps.max()


def _weighted_sites(
    x: np.ndarray, y: np.ndarray, sigma: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each point once, with its readings' mean and their known error, or 0."""
    if sigma is None:
        sites, values = distinct_sites(x, y)
        return sites, values, np.zeros(len(sites))
    unit = sigma.max()
    weights = 1 / ((sigma[:, None] / unit) ** 2 + 1e-30)
    sites, means = distinct_sites(x, np.hstack([weights * y, weights]))
    return sites, means[:, :-1] / means[:, -1:], unit / np.sqrt(means[:, -1])


def _close_pairs(steps: np.ndarray) -> np.ndarray:
    """The first rows of pairs that lie far closer than their neighbours, and than by chance."""
    beside = np.minimum(steps[:-2], steps[2:])
    shares = np.minimum(steps[1:-1], beside) / beside
    # Among irregular steps, shares are spread evenly; the short ones foretell the close ones.
    short = len(np.unique(shares[(shares > CLOSE) & (shares < SHORT)]))
    closest_by_chance = CHANCE * SHORT / short if short else np.inf
    return 1 + np.flatnonzero(shares < min(CLOSE, closest_by_chance))


def _at_one_place(along: np.ndarray, pairs: np.ndarray) -> list[np.ndarray]:
    """The pairs' numbers, in groups whose gaps overlap."""
    groups: list[list[int]] = []
    high = -np.inf
    for number in np.argsort(along[pairs], kind="stable").tolist():
        if along[pairs[number]] >= high:
            groups.append([])
            high = np.inf
        groups[-1].append(number)
        high = min(high, along[pairs[number] + 1])
    return [np.array(group) for group in groups]


def _stands_out(lines: Lines, pairs: np.ndarray, groups: list[np.ndarray]) -> np.ndarray:
    """(pairs, k): whether the height is more than noise, or a slip in one row, would explain.

    Curvature looks like noise, so logarithms of the input and of the values are tried too.
    """
    is_clear = np.zeros((len(pairs), lines.y.shape[1]), dtype=bool)
    for along, y in product(_with_logarithm(lines.along), _with_logarithm(lines.y)):
        found = differences(along, y, lines.number, pairs)
        for group in groups:
            noise = found.noise[group].mean(0)
            bar = np.maximum(OVER_NOISE * noise, OVER_SIDES * found.side_miss[group])
            is_clear[group] |= np.abs(found.heights[group]) > bar
    known = OVER_SIGMA * np.hypot(lines.errors[pairs], lines.errors[pairs + 1])[:, None]
    least = known + LEAST_HEIGHT * np.ptp(lines.y, axis=0)
    return is_clear & (np.abs(lines.heights(pairs)) > least)


def _with_logarithm(array: np.ndarray) -> list[np.ndarray]:
    """The array; and then with the logarithm of each positive column, if there is one."""
    is_positive = (array > 0).all(0)
    if not is_positive.any():
        return [array]
    return [array, np.log(array, out=array.copy(), where=is_positive)]


def _that_stay_put(groups: list[np.ndarray], line_numbers: np.ndarray) -> list[np.ndarray]:
    """Lines that jump in different places show a boundary that slants. Flat jumps, each of which
    reaches all that lies beyond it, would not add up to that."""
    sets = [frozenset(line_numbers[group].tolist()) for group in groups]
    distinct = set(sets)
    nested = {own for own in distinct if all(own <= other or other <= own for other in distinct)}
    return [group for group, own in zip(groups, sets, strict=True) if own in nested]


def _cliff(lines: Lines, pairs: np.ndarray, columns: np.ndarray, noise: np.ndarray) -> Cliff:
    low, high = float(lines.along[pairs].max()), float(lines.along[pairs + 1].min())
    # A line that crosses without two close rows has no jump.
    crosses = (lines.along[:-1] <= low) & (lines.along[1:] >= high) & np.isfinite(lines.steps)
    crosses[pairs] = False
    places = np.vstack([lines.x[pairs], lines.x[:-1][crosses]])
    places[:, lines.axis] = low
    heights = np.pad(lines.heights(pairs) * columns, [(0, crosses.sum()), (0, 0)])
    reach = NEARBY_STEPS / 2 * float(lines.steps[pairs - 1].mean())
    return Cliff(low, high, places, heights, noise.mean(0) * columns, reach)
