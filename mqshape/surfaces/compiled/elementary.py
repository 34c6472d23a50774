"""exp and log by series, which run in vector registers; the library's take one number at a time."""

import math

import numpy as np

from mqshape.rbf.compiling import inner_loop

LOG_TWO = math.log(2)
ROOT_HALF_BITS = int(np.float64(0.5**0.5).view(np.int64))
EXP_TERMS = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
ATANH_TERMS = tuple(1 / k for k in range(21, 0, -2))


@inner_loop
def decay(t: float) -> float:
    """exp(-t), for t from 0 to 700."""
    halvings = np.int32(t * (1 / LOG_TWO) + 0.5)
    rest, total = halvings * LOG_TWO - t, 0.0
    for term in EXP_TERMS:
        total = total * rest + term
    return total * np.int64((1023 - np.int64(halvings)) << 52).view(np.float64)


@inner_loop
def logarithm(s: float) -> float:
    """For s above 0; finite at 0."""
    bits = np.float64(s).view(np.int64)
    exponent = (bits - ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    z, total = (mantissa - 1) / (mantissa + 1), 0.0
    for term in ATANH_TERMS:
        total = total * (z * z) + term
    return 2 * z * total + np.int32(exponent) * LOG_TWO
