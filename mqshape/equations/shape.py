"""Choosing c: predicted from a first solve, then checked by the residual."""

from collections.abc import Callable
from functools import cache

from mqshape.equations.basis import Basis, centres
from mqshape.equations.collocation import largest
from mqshape.predict.choosing import choose_shape
from mqshape.predict.methods import MIN_MODEL_POINTS

# In half-lengths of the interval. Beyond the largest, the basis has reached its flat limit.
LEAST_C, LARGEST_START, LARGEST_C = 1e-3, 4.0, 200.0
STEPS_PER_OCTAVE, STRIDE, REACH = 32, 16, 96


def predicted_shape(first: Basis, n: int) -> float:
    sites = centres(max(n, MIN_MODEL_POINTS))
    values = first(sites)
    c = choose_shape(sites, values / (largest(values) or 1.0), "network").c
    # The scan must reach the range in which the residual responds to c.
    return min(max(c, 4 / n), LARGEST_START, 60 / n)


def checked_shape(residual: Callable[[float], float], start: float, floor: float) -> float:
    """The c of least residual: a scan around `start`, then ever shorter steps from its best.

    The residual has narrow dips and a noisy floor, which defeat a bracketing search.
    """

    def shape(step: int) -> float:
        return min(max(start * 2 ** (step / STEPS_PER_OCTAVE), LEAST_C), LARGEST_C)

    @cache
    def cost(step: int) -> tuple[float, int]:
        return max(residual(shape(step)), floor), abs(step)

    if cost(0)[0] <= floor:
        return start
    best = min(range(-REACH, REACH + 1, STRIDE), key=cost)
    stride = STRIDE
    while stride and cost(best)[0] > floor:
        nearby = min(best - stride, best, best + stride, key=cost)
        if nearby == best:
            stride //= 2
        best = nearby
    return shape(best)
