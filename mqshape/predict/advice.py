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
from mqshape.predict.rehearsal import WILD, Rehearsal
from mqshape.predict.twins import Twins, find_twins
from mqshape.rbf.geometry import bounding_box, mean_spacing, varying_columns
from mqshape.rbf.kernels import Kernel
from mqshape.rbf.threads import single_threaded
from mqshape.rbf.validation import validate_data
from mqshape.search.leave_one_out import WHOLE_SET_LIMIT
from mqshape.storage.atomic import PathLike

QUICK_POINTS = 100  # up to which a rehearsal costs less than the network's features
BUNCHED = 0.3  # of the even spacing; random points have half of it or more


def advised_shape(
    x: ArrayLike,
    y: ArrayLike,
    method: str,
    kernel: Kernel,
    max_condition: float | None = None,
    model: ShapeModel | PathLike | None = None,
    smoothing: float | str = 0.0,
    per_input: bool = False,
) -> ShapeChoice:
    """`select_shape` without the warnings, which stay in the result's notes."""
    points, readings = validate_data(x, y, MIN_POINTS)
    readings = readings.reshape(len(readings), -1)
    is_smoothed = wants_smoothing(smoothing)
    with single_threaded():
        scale = np.ones(points.shape[1])
        if per_input:
            scale = input_scale(points, readings, shipped_model("lengths"))
            points = _widest_first(points / scale)
        twins = find_twins(points, readings)
        # Only a smoothing lets SciPy treat twins as the repeats that they are.
        sites = twins.joined if is_smoothed else points
        choice = choose_shape(sites, readings, method, kernel, max_condition, model, smoothing)
        if is_smoothed and len(twins.moved) and kernel.name in LEARNED_KERNELS:
            raised = Rehearsal(points, readings, twins).smoothing_for_twins(choice)
            choice = replace(choice, smoothing=raised)
        notes = [] if per_input else axis_notes(points)
        notes += [*choice.notes, *_dangers(choice, points, readings, twins, is_smoothed)]
    return replace(choice, notes=tuple(notes), scale=scale)


def _widest_first(points: np.ndarray) -> np.ndarray:
    """Without constant inputs. The networks' c would change by a few percent with either."""
    order = np.argsort(-bounding_box(points)[1])
    return points[:, order[: max(varying_columns(points).sum(), 1)]]


def _dangers(
    choice: ShapeChoice, points: np.ndarray, readings: np.ndarray, twins: Twins, is_smoothed: bool
) -> list[str]:
    if len(twins.moved) and not is_smoothed:
        return [twin_note(twins.moved)]
    is_trusted = choice.method == "network" and _is_ordinary(points, readings, twins)
    if is_trusted or choice.kernel not in LEARNED_KERNELS:
        return []
    overshoot = Rehearsal(points, readings, twins).overshoot(choice)
    return [wild_note(overshoot, twins.risky, is_smoothed)] if overshoot > WILD else []


def _is_ordinary(points: np.ndarray, readings: np.ndarray, twins: Twins) -> bool:
    """There the network has learned what is safe, and a solve would cost more than it does."""
    n = len(points)
    if n <= QUICK_POINTS or len(twins.risky):
        return False
    if n > WHOLE_SET_LIMIT:  # a solve on a part would say little of the rest
        return True
    x = points[:, varying_columns(points)]
    is_bunched = mean_spacing(x / bounding_box(x)[1]) < BUNCHED * n ** (-1 / x.shape[1])
    is_stepped = 2 * len(np.unique(readings[:, 0])) < n  # coarsely rounded, or along contours
    return not (is_bunched or is_stepped)
