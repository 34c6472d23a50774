"""Damped Newton iteration for square and least-squares systems."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from mqshape.equations.collocation import largest, least_squares

Map = Callable[[np.ndarray], np.ndarray]

COLD_STEPS, WARM_STEPS = 50, 10
DAMPINGS = 0.5 ** np.arange(9)
NEGLIGIBLE_STEP = 1e-13


class Iterate(NamedTuple):
    coefficients: np.ndarray
    residual: float
    steps: int


def newton(residual: Map, jacobian: Map, start: np.ndarray, max_steps: int) -> Iterate:
    """Step until the residual stops falling. The caller judges whether that is a root."""
    here, value, steps = start, residual(start), 0
    while steps < max_steps and largest(value) < np.inf:
        matrix = jacobian(here)
        if largest(matrix) == np.inf:
            break
        step = least_squares(matrix, -value)
        # In a least-squares problem only this part of the residual can be removed.
        gain, size = norm(matrix @ step, check_finite=False), norm(value)
        if largest(step) <= NEGLIGIBLE_STEP * largest(here) or not gain > 0.01 * size:
            break
        for damping in DAMPINGS:
            trial = residual(here + damping * step)
            if largest(trial) < np.inf and norm(trial) < size * (1 - 1e-4 * damping):
                break
        else:
            break
        here, value, steps = here + damping * step, trial, steps + 1
    return Iterate(here, largest(value), steps)
