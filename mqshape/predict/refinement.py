"""A few leave-one-out evaluations around the network's c."""

import numpy as np

from mqshape.search.leave_one_out import LeaveOneOut

# Chosen on generated validation problems by benchmarks/tune_refinement.py.
STEP, TEMPERATURE = 0.2, 0.1
TRUST_BELOW, TRUST_ABOVE = 2.0, 4.0
# A patch is better conditioned than the whole set, so it would flatter a larger c.
PATCH_TRUST_ABOVE = 12.0


def refine(cost: LeaveOneOut, c: float) -> float:
    """A weighted mean of five nearby c, each charged for its error and its distance."""
    # A fixed lattice and a soft minimum keep the result steady when the network's c trembles.
    predicted = np.log(c / cost.size)
    moves = STEP * (round(predicted / STEP) + np.arange(-2, 3)) - predicted
    errors = np.array([cost.log_cost(np.log(c) + move) for move in moves])
    above = PATCH_TRUST_ABOVE if cost.on_patches else TRUST_ABOVE
    charges = errors + np.where(moves > 0, above, TRUST_BELOW) * moves**2
    return float(
        c * np.exp(np.average(moves, weights=np.exp((charges.min() - charges) / TEMPERATURE)))
    )
