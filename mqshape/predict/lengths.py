"""A length for each input, in which one c serves them all."""

import numpy as np

from mqshape.fourier.lengths import describe_inputs
from mqshape.models.model import ShapeModel
from mqshape.predict.network import MAX_COLUMNS
from mqshape.rbf.geometry import bounding_box, spread_indices, varying_columns

MAX_INPUTS, SAMPLE = 50, 2000
LONGEST = 100.0  # times the shortest, in sides of the box


def input_scale(points: np.ndarray, readings: np.ndarray, model: ShapeModel | None) -> np.ndarray:
    """What to divide each input by. The one that matters most then has a range of 1.

    Without a `model`, the formula decides alone.
    """
    low, extent = bounding_box(points)
    is_varying = varying_columns(points)
    if is_varying.sum() > MAX_INPUTS:
        raise ValueError(
            f"`per_input` takes up to {MAX_INPUTS} inputs, and the data has {is_varying.sum()}. "
            "Drop some, or use mqshape.Interpolator."
        )
    # A constant input has no range, so its own size stands in for one.
    scale = np.where(is_varying, extent, LONGEST * np.where(low != 0, np.abs(low), 1))
    rows = _sample(points, readings)
    x, y = points[rows], readings[rows]
    inputs = np.flatnonzero(is_varying)
    columns = np.flatnonzero(varying_columns(y))
    if len(inputs) < 2 or not len(columns):
        return scale
    columns = columns[spread_indices(len(columns), MAX_COLUMNS)]
    formula = describe_inputs(x[:, inputs], y[:, columns])
    logs = formula.logs + model(formula.features) if model else formula.logs
    lengths = 1 / np.hypot(np.exp(logs.min() - logs), 1 / LONGEST)
    scale[inputs] *= lengths / lengths.min()
    return scale


def _sample(points: np.ndarray, readings: np.ndarray) -> np.ndarray:
    """Rows that do not depend on the order or the units of the inputs, and span every one."""
    if len(points) <= SAMPLE:
        return np.arange(len(points))
    # A stride would alias the levels of a table.
    ranks = np.random.default_rng(0).choice(len(points), SAMPLE, replace=False)
    rows = np.argsort(readings[:, 0], kind="stable")[ranks]
    return np.union1d(rows, [points.argmin(0), points.argmax(0)])
