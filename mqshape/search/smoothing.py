"""The pair of c and smoothing with the least leave-one-out error, within the caller's bounds."""

from typing import NamedTuple

import numpy as np

from mqshape.rbf.smoothed import SmoothedSystem
from mqshape.search.leave_one_out import LeaveOneOut

Pair = tuple[float, float]  # c and SciPy's smoothing
SHAPES, SMOOTHINGS = 10, np.logspace(-11, 3, 43)
# With a second setting to choose, the error falls a little by chance. And on clean data a trace of
# smoothing only stands in for rounding, so errors below the second, of the spread, need none.
LEAST_GAIN, CLEAN = 0.95, 1e-5


class SmoothingBounds(NamedTuple):
    condition: float = np.inf
    misfit: float = np.inf  # the mean square miss at the nodes, over the values' variance


def search_smoothing(
    cost: LeaveOneOut, bounds: SmoothingBounds, exact_c: float | None
) -> Pair | None:
    """The best pair, unless there is none or it does not beat interpolation at an `exact_c`."""
    to_beat = np.inf if exact_c is None else LEAST_GAIN * np.exp(cost.log_cost(np.log(exact_c)))
    if to_beat < CLEAN:
        return None
    shapes = np.exp(np.linspace(*cost.bounds, SHAPES + 1)[:-1])
    errors = np.array([smoothed_errors(cost, c, SMOOTHINGS, bounds) for c in shapes])
    shape, step = np.unravel_index(errors.argmin(), errors.shape)
    return (float(shapes[shape]), float(SMOOTHINGS[step])) if errors.min() < to_beat else None


def within_bounds(cost: LeaveOneOut, bounds: SmoothingBounds, pair: Pair) -> Pair | None:
    """A predicted pair, or the search's if it breaks the bounds."""
    if (
        bounds == SmoothingBounds()
        or np.isfinite(smoothed_errors(cost, pair[0], np.array(pair[1:]), bounds)).all()
    ):
        return pair
    return search_smoothing(cost, bounds, None)


def smoothed_errors(
    cost: LeaveOneOut, c: float, smoothings: np.ndarray, bounds: SmoothingBounds
) -> np.ndarray:
    """The relative leave-one-out error at each smoothing; infinite where it breaks the bounds."""
    left_out, misses, allowed = [], [], np.ones(len(smoothings), dtype=bool)
    for x, y in cost.parts:
        matrix = cost.kernel.matrix(x, x, c / cost.size)
        system = SmoothedSystem(matrix, y)
        left_out.append(system.left_out_residuals(smoothings))
        misses.append(system.residuals(smoothings))
        # No eigenvalue is larger than a row's sum, or smaller than the smoothing.
        allowed &= np.abs(matrix).sum(1).max() / smoothings + 1 <= bounds.condition
        cost.evaluations += 1
    error, misfit = (cost.relative((np.hstack(parts) ** 2).mean(1)) for parts in (left_out, misses))
    return np.where(allowed & (misfit <= bounds.misfit), np.sqrt(error), np.inf)
