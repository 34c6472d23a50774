"""One c by a named method, and what takes over where that method cannot serve."""

import numpy as np
from numpy.typing import ArrayLike

from mqshape.models.model import ShapeModel
from mqshape.predict.choice import ShapeChoice
from mqshape.predict.doubts import NOISE_NOTE, repeat_scatter, spike_notes
from mqshape.predict.methods import METHODS, NETWORKS, SMOOTHING_METHODS, network_for, out_of_range
from mqshape.predict.network import Reading, model_shape, single_sine_shape
from mqshape.predict.refinement import refine
from mqshape.predict.second_opinion import is_table, second_opinion
from mqshape.predict.smoothing import looks_noisy, predict_smoothing
from mqshape.rbf.geometry import distinct_sites, intrinsic_coordinates
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel
from mqshape.rbf.threads import single_threaded
from mqshape.rbf.validation import one_of, positive_number, validate_data
from mqshape.search.leave_one_out import SEARCHES, WHOLE_SET_LIMIT, LeaveOneOut, largest_under_cap
from mqshape.search.rules import RULES
from mqshape.search.smoothing import SmoothingBounds, search_smoothing, within_bounds
from mqshape.storage.atomic import PathLike

MIN_POINTS = 3
SOLVABLE_SMOOTHING = 1e-13  # without any, a repeated point makes SciPy's system singular


def choose_shape(
    x: ArrayLike,
    y: ArrayLike,
    method: str,
    kernel: Kernel = MULTIQUADRIC,
    max_condition: float | None = None,
    model: ShapeModel | PathLike | None = None,
    smoothing: float | str = 0.0,
) -> ShapeChoice:
    method = one_of(method, "method", METHODS)
    if not kernel.has_shape:
        raise ValueError(f"The {kernel.name} kernel has no shape parameter to choose.")
    network, smoothed = network_for(method, model), wants_smoothing(smoothing)
    if smoothed and method not in SMOOTHING_METHODS:
        raise ValueError(
            f'The {method} method gives no smoothing; with smoothing="auto" choose one of '
            f"{', '.join(SMOOTHING_METHODS)}."
        )
    points, readings = validate_data(x, y, MIN_POINTS)
    readings = readings.reshape(len(readings), -1)
    sites, values = distinct_sites(points, readings)
    if len(sites) < MIN_POINTS:
        raise ValueError(
            f"Too few distinct points: got {len(sites)}, and at least {MIN_POINTS} are needed."
        )
    if max_condition is not None:
        positive_number(max_condition, "max_condition")
        if len(sites) > WHOLE_SET_LIMIT:
            raise ValueError(
                f"max_condition is limited to {WHOLE_SET_LIMIT:,} points, and the data has "
                f"{len(sites):,}. Drop it, or choose c on a subset."
            )
    repeats = len(points) / len(sites)
    discordant, misfit = repeat_scatter(points, readings) if repeats > 1 else (False, np.inf)
    bounds = SmoothingBounds(max_condition or np.inf, misfit)
    with single_threaded():
        nodes = intrinsic_coordinates(sites)
        cost, reading = LeaveOneOut(nodes, values, kernel), Reading(nodes, values, kernel)
        notes = kernel.doubts(nodes.shape[1])
        if not len(reading.columns) and method not in RULES:
            # Every c reproduces a constant, so take one that is well conditioned.
            method = "hardy"
        elif reason := out_of_range(method, network, reading):
            notes.append(f"{reason}, so c comes from a leave-one-out search (rippa).")
            method = "rippa"
        pair = None
        if method in NETWORKS:
            notes += spike_notes(nodes, reading.y)
            if not smoothed and (discordant or looks_noisy(reading)):
                notes.append(NOISE_NOTE)
            elif smoothed and (pair := predict_smoothing(reading, discordant)):
                pair = within_bounds(cost, bounds, pair)
                if model is not None:
                    notes.append("Noisy data gets c from the smoothing network, not from `model`.")
        if pair is None:
            c = _exact_shape(method, network, reading, cost, max_condition)
            if smoothed and method in SEARCHES:
                pair = search_smoothing(cost, bounds, None if discordant else c)
        c, amount = pair or (c, 0.0)
        if smoothed and method in NETWORKS and max_condition is None and is_table(nodes):
            c, amount = second_opinion(reading, cost, bounds, (c, amount))
        evaluations = cost.evaluations
        if amount:
            cost = cost.with_smoothing(amount)
        if max_condition is not None:
            c = min(c, float(np.exp(largest_under_cap(cost, max_condition, np.log(c)))))
    if smoothed and repeats > 1:
        # SciPy is given every reading, and m of them weigh as their mean does with 1 / m of it.
        amount = max(amount * repeats, SOLVABLE_SMOOTHING)
    return ShapeChoice(c, method, kernel.name, evaluations, tuple(notes), cost, amount)


def _exact_shape(
    method: str,
    network: ShapeModel | None,
    reading: Reading,
    cost: LeaveOneOut,
    max_condition: float | None,
) -> float:
    if method in SEARCHES:
        return float(np.exp(SEARCHES[method](cost, _search_bounds(cost, max_condition))))
    if method in RULES:
        return float(RULES[method](reading.x))
    if network is None:
        return single_sine_shape(reading.x, reading.y)
    c = model_shape(reading, network)
    return refine(cost, c, reading.columns) if method == "refined" else c


def wants_smoothing(smoothing: float | str) -> bool:
    if not isinstance(smoothing, str) and np.array_equal(smoothing, 0):
        return False
    if not isinstance(smoothing, str) or smoothing != "auto":
        raise ValueError(f'smoothing must be "auto", or 0 to interpolate; got {smoothing!r}.')
    return True


def _search_bounds(cost: LeaveOneOut, max_condition: float | None) -> tuple[float, float]:
    low, high = cost.bounds
    if max_condition is not None:
        high = largest_under_cap(cost, max_condition, high)
    return min(low, high - 1), high
