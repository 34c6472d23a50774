"""The multiquadric less the start of its Taylor series, which a polynomial makes redundant.

With s = (r / c)^2, the terms up to s^m change no interpolant whose polynomial has degree m. But for
a wide kernel they are nearly all of it, and rounding them swamps the rest. That rest is w^(m + 1)
times a polynomial in w = sqrt(1 + s) - 1, whose terms have one sign, so nothing cancels.
"""

from functools import cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import binom


@cache
def coefficients_of(order: int, derivative: int) -> np.ndarray:
    """In w, lowest first; with SciPy's sign."""
    s = Polynomial([0, 2, 1])
    rest = sum(binom(0.5, power) * s**power for power in range(order + 1)) - Polynomial([1, 1])
    return np.where(np.arange(len(rest.coef)) > order, rest.coef, 0)[derivative:] * [
        np.prod(np.arange(power - derivative + 1, power + 1))
        for power in range(derivative, len(rest.coef))
    ]


def _in_w(w: np.ndarray, order: int, derivative: int) -> np.ndarray:
    *lower, highest = coefficients_of(order, derivative).tolist() or [0.0]
    total = np.full_like(w, highest)
    for coefficient in lower[::-1]:
        total *= w
        if coefficient:
            total += coefficient
    return total


def remainder(s: np.ndarray, order: int, derivative: int = 0) -> np.ndarray:
    """What is left after s^order, or its first or second derivative by s."""
    root = np.sqrt(1 + s)
    w = s / (root + 1)
    if derivative == 0:
        return _in_w(w, order, 0)
    slope = _in_w(w, order, 1) / (2 * root)
    return slope if derivative == 1 else (_in_w(w, order, 2) - 2 * slope) / (4 * root**2)
