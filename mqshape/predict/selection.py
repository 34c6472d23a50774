"""The public ways to choose c, and their handling of awkward data."""

import os

import numpy as np
from numpy.typing import ArrayLike

from mqshape.fourier.features import FOURIER_FEATURES
from mqshape.fourier.frequencies import FREQUENCY_FEATURES
from mqshape.fourier.layout import MAX_DIM
from mqshape.models.model import ShapeModel, load_model, shipped_model
from mqshape.notices import announce
from mqshape.predict.choice import ShapeChoice
from mqshape.predict.network import model_shape, single_sine_shape
from mqshape.predict.refinement import refine
from mqshape.rbf.geometry import (
    bounding_box,
    distinct_sites,
    intrinsic_coordinates,
    varying_columns,
)
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel, get_kernel
from mqshape.rbf.threads import single_threaded
from mqshape.rbf.validation import one_of, positive_number, validate_data
from mqshape.search.leave_one_out import SEARCHES, WHOLE_SET_LIMIT, LeaveOneOut, largest_under_cap
from mqshape.search.rules import RULES
from mqshape.storage.atomic import PathLike

LEARNED = ("network", "refined", "paper")
METHODS = (*LEARNED, "single-sine", *SEARCHES, *RULES)
MIN_POINTS, MIN_MODEL_POINTS = 3, 5
UNEVEN_AXES = 50


def predict_shape(
    x: ArrayLike, y: ArrayLike, *, model: ShapeModel | PathLike | None = None
) -> float:
    """Predict the multiquadric's shape parameter c, without solving an RBF system.

    Parameters
    ----------
    x : (n,) or (n, d) array_like
        Points. Outside the model's range (1 to 4 inputs, at least 5 points) a leave-one-out
        search is used instead, with a warning.
    y : (n,) or (n, k) array_like
        Values. Several columns share one c.
    model : path or the result of `load_model`, optional
        A model from ``mqshape train``, in place of the shipped one.

    Returns
    -------
    float
        c in the units of x. SciPy's RBFInterpolator takes ``epsilon=1 / c``.
    """
    return _announced(choose_shape(x, y, "network", model=model)).c


def select_shape(
    x: ArrayLike,
    y: ArrayLike,
    method: str = "refined",
    *,
    kernel: str = "multiquadric",
    max_condition: float | None = None,
    model: ShapeModel | PathLike | None = None,
) -> ShapeChoice:
    """Choose c by a named method.

    Parameters
    ----------
    x, y, model
        As for `predict_shape`.
    method : str
        "refined" (the network, then five leave-one-out evaluations), "network", "rippa", "wei",
        "sweep", "hardy", "franke", "fasshauer", "paper" or "single-sine".
    kernel : str
        Any kernel that has a c. The networks know only the multiquadric; for other kernels
        they give way to "rippa", with a warning.
    max_condition : float, optional
        A cap on the condition number of the kernel matrix, for up to 1,100 points.

    Returns
    -------
    ShapeChoice
    """
    return _announced(choose_shape(x, y, method, get_kernel(kernel), max_condition, model))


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
) -> ShapeChoice:
    """`select_shape` without the warnings, which stay in the result's notes."""
    method = one_of(method, "method", METHODS)
    if not kernel.has_shape:
        raise ValueError(f"The {kernel.name} kernel has no shape parameter to choose.")
    network = _network_for(method, model)
    points, values = validate_data(x, y, MIN_POINTS)
    sites, values = distinct_sites(points, values.reshape(len(values), -1))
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
    with single_threaded():
        nodes = intrinsic_coordinates(sites)
        varying = varying_columns(values)
        cost = LeaveOneOut(nodes, values, kernel)
        notes = _axis_notes(sites, nodes) + kernel.doubts(nodes.shape[1])
        if not varying.any() and method not in RULES:
            # Every c reproduces a constant, so take one that is well conditioned.
            method = "hardy"
        elif reason := _out_of_range(method, network, nodes, kernel):
            notes.append(f"{reason}, so c comes from a leave-one-out search (rippa).")
            method = "rippa"
        if method in SEARCHES:
            c = float(np.exp(SEARCHES[method](cost, _search_bounds(cost, max_condition))))
        elif method in RULES:
            c = float(RULES[method](nodes))
        elif network is None:
            c = single_sine_shape(nodes, values[:, varying])
        else:
            c = model_shape(nodes, values[:, varying], network)
            c = refine(cost, c, varying) if method == "refined" else c
        if max_condition is not None:
            c = min(c, float(np.exp(largest_under_cap(cost, max_condition, np.log(c)))))
    return ShapeChoice(c, method, kernel.name, cost.evaluations, tuple(notes), cost)


def applicable_methods(kernel: Kernel) -> tuple[str, ...]:
    return METHODS if kernel is MULTIQUADRIC else (*SEARCHES, *RULES)


def _network_for(method: str, model: ShapeModel | PathLike | None) -> ShapeModel | None:
    if method not in LEARNED:
        if model is not None:
            raise ValueError(f"The {method} method uses no model; choose {' or '.join(LEARNED)}.")
        return None
    if model is None:
        return shipped_model("paper" if method == "paper" else "default")
    if isinstance(model, str | os.PathLike):
        model = load_model(model)
    if not isinstance(model, ShapeModel):
        raise ValueError(f"model must be a path or the result of load_model; got {model!r}.")
    if model.feature_version not in (FOURIER_FEATURES, FREQUENCY_FEATURES):
        raise ValueError(
            f"A model of {model.feature_version} features cannot predict c alone; train one with "
            "the full, quick or paper preset."
        )
    if method == "paper" and model.feature_version != FREQUENCY_FEATURES:
        raise ValueError("The paper method needs a model trained with the paper preset.")
    return model


def _out_of_range(method: str, model: ShapeModel | None, nodes: np.ndarray, kernel: Kernel) -> str:
    if method in RULES or method in SEARCHES:
        return ""
    n, dim = nodes.shape
    known = list(range(1, MAX_DIM + 1))
    if model is not None and model.feature_version != FREQUENCY_FEATURES:
        known = model.record["dimensions"]
    if kernel is not MULTIQUADRIC:
        return f"The {method} method was not trained for the {kernel.name} kernel"
    if dim not in known:
        return f"The model covers {', '.join(map(str, known))} inputs and the data has {dim}"
    if n < MIN_MODEL_POINTS:
        return f"The model needs {MIN_MODEL_POINTS} distinct points and the data has {n}"
    return ""


def _axis_notes(sites: np.ndarray, nodes: np.ndarray) -> list[str]:
    if nodes.shape[1] == 1:
        return []
    extents = np.sort(bounding_box(sites)[1])
    ratio = extents[-1] / extents[-nodes.shape[1]]
    if ratio < UNEVEN_AXES:
        return []
    return [
        f"The axes' ranges differ by a factor of {ratio:.3g}. If they are in different units, no "
        "single c can serve: rescale them, or use mqshape.Interpolator, which does."
    ]


def _search_bounds(cost: LeaveOneOut, max_condition: float | None) -> tuple[float, float]:
    low, high = cost.bounds
    if max_condition is not None:
        high = largest_under_cap(cost, max_condition, high)
    return min(low, high - 1), high
