"""Running a `Program`. Each surface's `steps` method says what its arguments are."""

import math

import numpy as np

from mqshape.rbf.compiling import exact_loop, outer_loop
from mqshape.surfaces.compiled.codes import MIRROR, Op
from mqshape.surfaces.compiled.sums import add_expansion, patches

Array = np.ndarray


@exact_loop
def _eased(value: float, ends: Array) -> float:
    """`ends` is the low and the high end, then the margin beyond each."""
    if value < ends[0]:
        return ends[0] + ends[2] * math.tanh((value - ends[0]) / ends[2])
    if value > ends[1]:
        return ends[1] + ends[3] * math.tanh((value - ends[1]) / ends[3])
    return value


@exact_loop
def _warped(value: float, warp: Array) -> float:
    start, span, rate, pivot, whole = warp[0], warp[1], warp[2], warp[3], warp[4]
    if rate == 0:
        return value
    t = (value - start) / span
    if not math.isnan(pivot):
        return span * (math.asinh(rate * (t - pivot)) / whole)
    if rate * t < MIRROR - 1:
        return span * ((2 * math.log(MIRROR) - math.log1p(2 * (MIRROR - 1) - rate * t)) / whole)
    return span * (math.log1p(rate * t) / whole)


@exact_loop
def _entry(op: int, i: int, source: Array, floats: Array, integers: Array, work: Array) -> float:
    """The i-th result of a step that works an entry at a time."""
    if op == Op.SELECT:
        return source[integers[i]]
    if op == Op.AFFINE:
        return (source[i] - floats[2 * i]) / floats[2 * i + 1]
    if op == Op.WARP:
        return _warped(source[i], floats[5 * i :])
    if op == Op.TURN:
        total = 0.0
        for axis in range(len(source)):
            total += source[axis] * floats[i * len(source) + axis]
        return total
    if op == Op.EASE:
        return _eased(source[i], floats[4 * i :])
    if op == Op.EXP:
        return math.exp(source[i])
    other = work[integers[0] + i]
    if op == Op.ADD:
        return source[i] + other
    departure = _eased(source[i] - other, floats[4 * i :])
    return source[i] if departure == source[i] - other else other + departure


@outer_loop
def run(
    steps: Array,
    all_floats: Array,
    all_integers: Array,
    work: Array,
    used: int,
    result: int,
    points: Array,
    out: Array,
) -> None:
    buffer = work[used:]
    for query in range(len(points)):
        for axis in range(points.shape[1]):
            work[axis] = points[query, axis]
        for index in range(len(steps)):
            step = steps[index]
            source, target = work[step[1] : step[1] + step[2]], work[step[3] : step[3] + step[4]]
            op, floats, integers = step[0], all_floats[step[5] :], all_integers[step[6] :]
            for i in range(len(target)):
                target[i] = _entry(op, i, source, floats, integers, work) if op <= Op.BAND else 0.0
            if op == Op.EXPANSION:
                add_expansion(source, all_floats[step[7] :], integers, floats, 1.0, target, buffer)
            elif op == Op.PATCHES:
                patches(source, all_floats[step[7] :], integers, floats, target, buffer)
        for i in range(out.shape[1]):
            out[query, i] = work[result + i]
