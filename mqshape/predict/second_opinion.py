"""Rivals to the networks' c and smoothing, on a table.

The smoothing network reads a sample of the rows. Between close levels it can take a steep rise for
noise, or miss the noise that is there. Leaving out single rows shows both mistakes. It cannot see a
swing between two levels, so the only rivals are fits that are unlikely to swing.
"""

import numpy as np

from mqshape.predict.network import Reading
from mqshape.predict.smoothing import predict_smoothing
from mqshape.rbf.geometry import level_counts
from mqshape.search.leave_one_out import LeaveOneOut
from mqshape.search.smoothing import LEAST_GAIN, SMOOTHINGS, Pair, SmoothingBounds, smoothed_errors

ROWS_A_LEVEL = 3
HARMLESS = 0.003  # of the spread; a smaller error needs no rival
CLEAR_GAIN = 1.2
CONE = 0.05  # its c, in node spacings


def is_table(nodes: np.ndarray) -> bool:
    return ROWS_A_LEVEL * min(level_counts(nodes)) <= len(nodes)


def second_opinion(reading: Reading, cost: LeaveOneOut, bounds: SmoothingBounds, own: Pair) -> Pair:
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
    cone = CONE * cost.spacing
    of_cones = smoothed_errors(cost, cone, SMOOTHINGS, bounds)
    if of_cones.min() < LEAST_GAIN * of_cones[0]:
        errors[cone, float(SMOOTHINGS[of_cones.argmin()])] = of_cones.min()
    else:
        errors[cone, 0.0] = of_cones[0]
    return min(errors, key=errors.__getitem__)
