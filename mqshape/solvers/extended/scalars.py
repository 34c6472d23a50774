"""Double-double numbers: unevaluated sums (high, low) of two floats, good to about 106 bits.

Nothing here may be compiled with fastmath, which would simplify the error terms to zero.
"""

import math
from typing import Any

from numba import float64, njit
from numba.extending import intrinsic

Pair = tuple[float, float]

LOG_TWO = (0.6931471805599453, 2.3190468138462996e-17)
ROOT_PI = (1.772453850905516, -7.666586499825799e-17)

scalar = njit(error_model="numpy")


def _fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c with one rounding. Without the instruction, LLVM calls the C library's `fma`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return float64(float64, float64, float64), emit


fused: Any = intrinsic(_fused)


@scalar
def normalised(high: float, low: float) -> Pair:
    total = high + low
    return total, low - (total - high)


@scalar
def add(a: Pair, b: Pair) -> Pair:
    """The error is relative to |a| + |b|, which is all that a backward-stable method needs."""
    total = a[0] + b[0]
    share = total - a[0]
    return normalised(total, (a[0] - (total - share)) + (b[0] - share) + (a[1] + b[1]))


@scalar
def negative(a: Pair) -> Pair:
    return -a[0], -a[1]


@scalar
def raw_product(a: Pair, b: Pair) -> Pair:
    """A product whose low part may be an ulp too large: good enough to pass to `add`."""
    high = a[0] * b[0]
    return high, fused(a[0], b[1], fused(a[1], b[0], fused(a[0], b[0], -high)))


@scalar
def multiply(a: Pair, b: Pair) -> Pair:
    high, low = raw_product(a, b)
    return normalised(high, low)


@scalar
def divide(a: Pair, b: Pair) -> Pair:
    high = a[0] / b[0]
    return normalised(high, fused(-high, b[1], fused(-high, b[0], a[0]) + a[1]) / b[0])


@scalar
def square_root(a: Pair) -> Pair:
    """The root of a positive number."""
    high = math.sqrt(a[0])
    return normalised(high, (fused(-high, high, a[0]) + a[1]) / (high + high))


@scalar
def split_exponential(a: Pair) -> tuple[Pair, float]:
    """exp(a) as a number near 1 and the power of two that multiplies it."""
    twos = float(math.floor(a[0] / LOG_TWO[0] + 0.5))
    high, low = add(a, raw_product((-twos, 0.0), LOG_TWO))
    small = high / 256, low / 256
    # Horner's rule on 10! (exp - 1), whose coefficients are whole numbers and so exact.
    total, coefficient = small, 1.0
    for order in range(10, 1, -1):
        coefficient *= order
        total = multiply(add(total, (coefficient, 0.0)), small)
    total = divide(total, (coefficient, 0.0))
    # Squaring exp - 1 rather than exp keeps the rounding from doubling each time.
    for _ in range(8):
        total = add((2 * total[0], 2 * total[1]), raw_product(total, total))
    return add(total, (1.0, 0.0)), twos
