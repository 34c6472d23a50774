"""Rivals to the networks' c and smoothing, on a table.

The smoothing network reads a sample of the rows. Between close levels it can take a steep rise for
noise, or miss the noise that is there. Leaving out single rows shows both mistakes. It cannot see a
swing between two levels, so the only rivals are fits that are unlikely to swing. Leaving out a
whole level then shows whether the winner does.
"""

import numpy as np

from mqshape.predict.level_gaps import ROWS_A_LEVEL, loneliest_level
from mqshape.predict.network import Reading
from mqshape.predict.smoothing import predict_smoothing
from mqshape.rbf.geometry import level_counts
from mqshape.rbf.system import DenseSystem
from mqshape.search.leave_one_out import LeaveOneOut
from mqshape.search.smoothing import LEAST_GAIN, SMOOTHINGS, Pair, SmoothingBounds, smoothed_errors

HARMLESS = 0.003  # of the spread; a smaller error needs no rival
CLEAR_GAIN = 1.2
SWING = 3.0  # times the cones' error on a level that is left out
DAMPINGS = (1e-8, 1e-6, 1e-4)  # smoothings that are tried against a swing
CONE = 0.05  # its c, in node spacings


def is_table(nodes: np.ndarray) -> bool:
    return ROWS_A_LEVEL * min(level_counts(nodes)) <= len(nodes)


def second_opinion(reading: Reading, cost: LeaveOneOut, bounds: SmoothingBounds, own: Pair) -> Pair:
    """The best pair by rows, with more smoothing if it swings and that clearly mends it."""
    c, smoothing = _best_by_rows(reading, cost, bounds, own)
    error = _level_error(cost, (c, smoothing))
    allowed = max(HARMLESS, SWING * _level_error(cost, (CONE * cost.spacing, 0.0)))
    for tried in DAMPINGS if error > allowed else ():
        # Cones can foretell one level by luck, so their error alone proves nothing.
        if tried > smoothing and _level_error(cost, (c, tried)) < min(allowed, error / SWING):
            return c, tried
    return c, smoothing


def _best_by_rows(reading: Reading, cost: LeaveOneOut, bounds: SmoothingBounds, own: Pair) -> Pair:
    """`own`, unless cones, or the pair for noisy data, foretell left-out rows clearly better."""

    def error_of(pair: Pair) -> float:
        smoothed = cost.with_smoothing(pair[1])
        error = float(np.exp(smoothed.log_cost(np.log(pair[0]))))
        cost.evaluations += smoothed.evaluations
        return error

    errors = {own: error_of(own) / CLEAR_GAIN}
    if errors[own] < HARMLESS:
        return own
    if not own[1] and (noisy := predict_smoothing(reading, known_noisy=True)):
        errors[noisy] = error_of(noisy)
    cones, error = _cones(cost, bounds)
    errors[cones] = error
    return min(errors, key=errors.__getitem__)


def _cones(cost: LeaveOneOut, bounds: SmoothingBounds) -> tuple[Pair, float]:
    """With their leave-one-out error."""
    cone = CONE * cost.spacing
    errors = smoothed_errors(cost, cone, SMOOTHINGS, bounds)
    if errors.min() < LEAST_GAIN * errors[0]:
        return (cone, float(SMOOTHINGS[errors.argmin()])), errors.min()
    return (cone, 0.0), errors[0]


def _level_error(cost: LeaveOneOut, pair: Pair) -> float:
    """In spreads. By a new solve, since near the rounding limit an inverse could not tell."""
    x, y = cost.parts[0]
    if (held := loneliest_level(x)) is None:
        return 0.0
    kernel, n = cost.kernel.matrix(x, x[~held], pair[0] / cost.size), int((~held).sum())
    solved = DenseSystem(kernel[~held], np.ones((n, 1)), pair[1]).solve(y[~held])
    cost.evaluations += 1
    with np.errstate(all="ignore"):
        misses = kernel[held] @ solved[:n] + solved[n] - y[held]
        return float(np.nan_to_num(np.sqrt(cost.relative((misses**2).mean(0)))))
