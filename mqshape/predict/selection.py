"""The public ways to choose c, and their handling of awkward data."""

import numpy as np
from numpy.typing import ArrayLike

from mqshape.models.model import ShapeModel
from mqshape.notices import announce
from mqshape.predict.choice import ShapeChoice
from mqshape.predict.doubts import NOISE_NOTE, axis_notes, repeat_scatter, spike_notes
from mqshape.predict.methods import METHODS, NETWORKS, SMOOTHING_METHODS, network_for, out_of_range
from mqshape.predict.network import Reading, model_shape, single_sine_shape
from mqshape.predict.refinement import refine
from mqshape.predict.smoothing import looks_noisy, predict_smoothing
from mqshape.rbf.geometry import (
    distinct_sites,
    intrinsic_coordinates,
)
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel, get_kernel
from mqshape.rbf.threads import single_threaded
from mqshape.rbf.validation import one_of, positive_number, validate_data
from mqshape.search.leave_one_out import SEARCHES, WHOLE_SET_LIMIT, LeaveOneOut, largest_under_cap
from mqshape.search.rules import RULES
from mqshape.search.smoothing import SmoothingBounds, search_smoothing, within_bounds
from mqshape.storage.atomic import PathLike

MIN_POINTS = 3
SOLVABLE_SMOOTHING = 1e-13  # without any, a repeated point makes SciPy's system singular


def predict_shape(
    x: ArrayLike,
    y: ArrayLike,
    *,
    kernel: str = "multiquadric",
    model: ShapeModel | PathLike | None = None,
) -> float:
    """Predict the shape parameter c for exact interpolation, without solving an RBF system.

    Parameters
    ----------
    x : (n,) or (n, d) array_like
        Points. Outside the model's range (1 to 8 inputs, at least 5 points) a leave-one-out
        search is used instead, with a warning.
    y : (n,) or (n, k) array_like
        Values. Several columns share one c. If they look noisy, there is a warning.
    kernel : str
        "multiquadric", "inverse_multiquadric", "inverse_quadratic" or "gaussian". Any other
        kernel that has a c gets the search.
    model : path or the result of `load_model`, optional
        A model from `train`, or its folder, in place of the shipped one.

    Returns
    -------
    float
        c in the units of x. SciPy's RBFInterpolator takes ``epsilon=1 / c``.
    """
    return _announced(choose_shape(x, y, "network", get_kernel(kernel), model=model)).c


def select_shape(
    x: ArrayLike,
    y: ArrayLike,
    method: str = "refined",
    *,
    kernel: str = "multiquadric",
    max_condition: float | None = None,
    model: ShapeModel | PathLike | None = None,
    smoothing: float | str = 0.0,
) -> ShapeChoice:
    """Choose c by a named method.

    Parameters
    ----------
    x, y, kernel, model
        As for `predict_shape`.
    method : str
        "refined" (the network, then five leave-one-out evaluations), "network", "rippa", "wei",
        "sweep", "hardy", "franke", "fasshauer", "paper" or "single-sine".
    max_condition : float, optional
        A cap on the condition number of the kernel matrix, for up to 1,100 points.
    smoothing : 0 or "auto"
        With "auto", noisy data gets SciPy's smoothing and the c that suits it, and clean data
        gets 0. The networks predict the pair, and "rippa", "wei" and "sweep" search for it.

    Returns
    -------
    ShapeChoice
        ``RBFInterpolator(x, y, **choice.scipy_options)`` uses it.
    """
    return _announced(
        choose_shape(x, y, method, get_kernel(kernel), max_condition, model, smoothing)
    )


def _announced(choice: ShapeChoice) -> ShapeChoice:
    announce(choice.notes, depth=2)
    return choice


def choose_shape(
    x: ArrayLike,
    y: ArrayLike,
    method: str,
    kernel: Kernel = MULTIQUADRIC,
    max_condition: float | None = None,
    model: ShapeModel | PathLike | None = None,
    smoothing: float | str = 0.0,
) -> ShapeChoice:
    """`select_shape` without the warnings, which stay in the result's notes."""
    method = one_of(method, "method", METHODS)
    if not kernel.has_shape:
        raise ValueError(f"The {kernel.name} kernel has no shape parameter to choose.")
    network, smoothed = network_for(method, model), _wants_smoothing(smoothing, method)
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
        notes = axis_notes(sites, nodes) + kernel.doubts(nodes.shape[1])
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
        evaluations = cost.evaluations
        if amount:
            cost = LeaveOneOut(nodes, values, kernel, amount)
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


def _wants_smoothing(smoothing: float | str, method: str) -> bool:
    if not isinstance(smoothing, str) and np.array_equal(smoothing, 0):
        return False
    if not isinstance(smoothing, str) or smoothing != "auto":
        raise ValueError(f'smoothing must be "auto", or 0 to interpolate; got {smoothing!r}.')
    if method not in SMOOTHING_METHODS:
        raise ValueError(
            f'The {method} method gives no smoothing; with smoothing="auto" choose one of '
            f"{', '.join(SMOOTHING_METHODS)}."
        )
    return True


def _search_bounds(cost: LeaveOneOut, max_condition: float | None) -> tuple[float, float]:
    low, high = cost.bounds
    if max_condition is not None:
        high = largest_under_cap(cost, max_condition, high)
    return min(low, high - 1), high
