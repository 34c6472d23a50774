"""The pair of c and smoothing with the least leave-one-out error."""

import numpy as np

from mqshape.rbf.smoothed import SmoothedSystem
from mqshape.search.leave_one_out import LeaveOneOut

SHAPES, SMOOTHINGS = 10, np.logspace(-11, 3, 43)
# With a second setting to choose, the error falls a little by chance. And on clean data a trace of
# smoothing only stands in for rounding, so errors below the second, of the spread, need none.
LEAST_GAIN, CLEAN = 0.95, 1e-5


def search_smoothing(
    cost: LeaveOneOut, exact_c: float, known_noisy: bool
) -> tuple[float, float] | None:
    """c and SciPy's smoothing, or None if they do not beat exact interpolation at `exact_c`."""
    exact = np.exp(cost.log_cost(np.log(exact_c)))
    if exact < CLEAN and not known_noisy:
        return None
    shapes, errors = np.exp(np.linspace(*cost.bounds, SHAPES + 1)[:-1]), []
    for c in shapes:
        systems = (
            SmoothedSystem(cost.kernel.matrix(x, x, c / cost.size), y) for x, y in cost.parts
        )
        residuals = np.hstack([system.left_out_residuals(SMOOTHINGS) for system in systems])
        errors.append(np.sqrt(cost.relative(np.mean(residuals**2, axis=1))))
        cost.evaluations += len(cost.parts)
    shape, step = np.unravel_index(np.argmin(errors), np.shape(errors))
    if errors[shape][step] > LEAST_GAIN * exact and not known_noisy:
        return None
    return float(shapes[shape]), float(SMOOTHINGS[step])
