"""The network's c, corrected by a few leave-one-out evaluations around it."""

import numpy as np

from mqshape.models.model import shipped_model
from mqshape.search.evidence import EVALUATIONS, refining_features
from mqshape.search.leave_one_out import LeaveOneOut


def refine(cost: LeaveOneOut, c: float, columns: np.ndarray) -> float:
    """`c`, moved as the refining network advises for these value columns."""
    start, model = np.full(len(columns), c / cost.size), shipped_model("refine")
    steps = [
        model(refining_features(x, y[:, columns], start, cost.kernel)).min() for x, y in cost.parts
    ]
    cost.evaluations += EVALUATIONS * len(cost.parts)
    step = float(np.median(steps))
    # A patch is better conditioned than the whole set, so it would flatter a larger c.
    return c * float(np.exp(min(step, 0.0) if cost.on_patches else step))
