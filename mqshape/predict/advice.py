"""A choice of c made fit to hand to SciPy: on scaled inputs, safe from twins, and rehearsed."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.models.model import ShapeModel, shipped_model
from mqshape.predict.choice import ShapeChoice
from mqshape.predict.choosing import MIN_POINTS, choose_shape, wants_smoothing
from mqshape.predict.doubts import axis_notes, twin_note, wild_note
from mqshape.predict.lengths import input_scale
from mqshape.predict.level_gaps import decade_notes, in_wide_gaps
from mqshape.predict.methods import NETWORKS
from mqshape.predict.rehearsal import overshoot, rehearsed_rows, smoothing_for_twins
from mqshape.predict.twins import find_twins
from mqshape.rbf.geometry import bounding_box, varying_columns
from mqshape.rbf.kernels import Kernel
from mqshape.rbf.threads import single_threaded, within_quota
from mqshape.rbf.validation import truth_value, validate_data
from mqshape.search.leave_one_out import WHOLE_SET_LIMIT
from mqshape.storage.atomic import PathLike

WILD = 0.5  # a surface that leaves the values' range by this much of it
SHORTENINGS = (1.0, 0.99, 0.98)  # of c; rounding makes the odd system singular, but seldom all


def advised_shape(
    x: ArrayLike,
    y: ArrayLike,
    method: str,
    kernel: Kernel,
    max_condition: float | None = None,
    model: ShapeModel | PathLike | None = None,
    smoothing: float | str = 0.0,
    per_input: bool = False,
    divides_by_c: bool = False,
) -> ShapeChoice:
    """`select_shape` without the warnings, which stay in the result's notes.

    A caller that `divides_by_c` gives SciPy an epsilon of 1, which rounds differently.
    """
    given, readings = validate_data(x, y, MIN_POINTS)
    readings = readings.reshape(len(readings), -1)
    is_smoothed = wants_smoothing(smoothing)
    with single_threaded():
        points, scale, notes = given, np.ones(given.shape[1]), []
        if truth_value(per_input, "per_input"):
            scale = input_scale(given, readings, shipped_model("lengths"))
            points, notes = _widest_first(given / scale), decade_notes(given)
        else:
            notes = axis_notes(given)
        twins = find_twins(points, readings)
        # Only a smoothing lets SciPy treat twins as the repeats that they are.
        sites = twins.joined if is_smoothed else points
        choice = choose_shape(sites, readings, method, kernel, max_condition, model, smoothing)
        choice = replace(choice, scale=scale, notes=(*notes, *choice.notes))
        if len(twins.moved) and not is_smoothed:
            return replace(choice, notes=(*choice.notes, twin_note(twins.moved)))
        if len(twins.moved) and kernel.name in LEARNED_KERNELS:
            choice = replace(choice, smoothing=smoothing_for_twins(points, readings, twins, choice))

    # A solve on a part of a large set says little, and would cost far more than the network does.
    is_large = len(points) > WHOLE_SET_LIMIT and choice.method == "network"
    if kernel.name not in LEARNED_KERNELS or (
        is_large and not (len(twins.risky) or len(in_wide_gaps(points)))
    ):
        return choice
    with within_quota():
        rows = rehearsed_rows(points, twins)
        choice, excess = _rehearsed(choice, given, readings, rows, divides_by_c)
    if excess > WILD:
        return replace(choice, notes=(*choice.notes, wild_note(excess, twins.risky, is_smoothed)))
    return choice


def _widest_first(points: np.ndarray) -> np.ndarray:
    """Without constant inputs. The networks' c would change by a few percent with either."""
    order = np.argsort(-bounding_box(points)[1])
    return points[:, order[: max(varying_columns(points).sum(), 1)]]


def _rehearsed(
    choice: ShapeChoice, x: np.ndarray, y: np.ndarray, rows: np.ndarray, divides_by_c: bool
) -> tuple[ShapeChoice, float]:
    """The choice, with a network's c a little shorter if SciPy needs that; and its overshoot."""
    for factor in SHORTENINGS if choice.method in NETWORKS else SHORTENINGS[:1]:
        tried = replace(choice, c=factor * choice.c)
        scale, options = tried.scale, tried.scipy_options
        if divides_by_c:
            scale, options = tried.c * scale, options | {"epsilon": 1}
        if np.isfinite(excess := overshoot(x / scale, y, rows, options)):
            return tried, excess
    return choice, np.inf
