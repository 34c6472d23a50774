"""The network's c, corrected by a few leave-one-out evaluations around it."""

import numpy as np

from mqshape.models.model import shipped_model
from mqshape.search.evidence import EVALUATIONS, digits_above_rounding, refining_features
from mqshape.search.leave_one_out import LeaveOneOut

# On a large set near the rounding limit, the error leaps tenfold at random from one c to the next.
# A step there is a gamble, so it fades out over these numbers of points and of digits.
LARGE, CLEAR_DIGITS = (350, 400), (5, 6)


def refine(cost: LeaveOneOut, c: float, columns: np.ndarray) -> float:
    """`c`, moved as the refining network advises for these value columns."""
    start, model = np.full(len(columns), c / cost.size), shipped_model("refine")
    steps = []
    for x, y in cost.parts:
        features = refining_features(x, y[:, columns], start, cost.kernel)
        is_clear = np.interp(digits_above_rounding(features), CLEAR_DIGITS, (0, 1))
        trust = np.maximum(is_clear, np.interp(len(x), LARGE, (1, 0)))
        steps.append((trust * model(features)).min())
    cost.evaluations += EVALUATIONS * len(cost.parts)
    step = float(np.median(steps))
    # A patch is better conditioned than the whole set, so it would flatter a larger c.
    return c * float(np.exp(min(step, 0.0) if cost.on_patches else step))
