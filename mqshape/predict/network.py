"""c from a trained model."""

import numpy as np

from mqshape.fourier.features import describe
from mqshape.fourier.frequencies import FREQUENCY_FEATURES, MAX_TONES, frequency_features
from mqshape.models.model import ShapeModel
from mqshape.rbf.geometry import bounding_box, spread_indices, windows

# A window looks smoother than the whole, and gets too large a c, so only sets past any dense
# solve are read through windows.
WINDOW_POINTS, WINDOWS = 25_000, 3
MAX_COLUMNS = 32
# The features sample a large set, and its mirror image gives a second opinion. In two inputs that
# gains too little for its time.
MIRRORED_ABOVE = 300
# Long series were rare in training, and on them rounding sets in abruptly just above the best c.
# So log c is lowered by a margin that grows between these sizes.
CLIFF_POINTS, CLIFF_MARGIN = (200, 350), 0.12


def model_shape(x: np.ndarray, y: np.ndarray, model: ShapeModel) -> float:
    """c for distinct nodes in canonical order, and (n, k) values of which every column varies."""
    y = y[:, spread_indices(y.shape[1], MAX_COLUMNS)]
    if model.feature_version == FREQUENCY_FEATURES:
        return _from_frequencies(x, y, model)
    # Once it has freed a block this large, glibc stops returning the features' scratch memory to
    # the system after every call, which otherwise takes a third of the time.
    np.empty(2**19)
    rows = np.array(windows(x, WINDOW_POINTS, WINDOWS))
    nodes, values = x.take(rows, axis=0), y.take(rows, axis=0)
    logs, spacing = _log_ratios(nodes, values, model)
    if len(x) > MIRRORED_ABOVE and x.shape[1] != 2:
        logs = (logs + _log_ratios(-nodes[:, ::-1], values[:, ::-1], model)[0]) / 2
    ratios = np.exp(logs)
    if x.shape[1] == 1:
        ratios *= np.exp(-np.interp(len(x), CLIFF_POINTS, (0, CLIFF_MARGIN)))
    # Too small a c costs far less than too large a one, so the roughest column decides.
    return float(np.sort(spacing * ratios.min(1))[len(spacing) // 2])


def _log_ratios(x: np.ndarray, y: np.ndarray, model: ShapeModel) -> tuple[np.ndarray, np.ndarray]:
    """log(c / h) for each set and column, and each set's h."""
    features, spacing = describe(x, y)
    return model(features.reshape(-1, features.shape[-1])).reshape(len(x), -1), spacing


def _from_frequencies(x: np.ndarray, y: np.ndarray, model: ShapeModel) -> float:
    from mqshape.fourier.tones import find_tones

    size = bounding_box(x)[1].max()
    tones = [frequency_features(find_tones(x / size, column, MAX_TONES)) for column in y.T]
    return float(size * np.exp(model(np.array(tones)).min()))


def single_sine_shape(x: np.ndarray, y: np.ndarray) -> float:
    """The formula of Sun et al. as published; its constant term does not scale with x."""
    from mqshape.fourier.tones import find_tones

    columns = y.T[spread_indices(y.shape[1], MAX_COLUMNS)]
    return float(1.712916 / max(find_tones(x, column, 1)[0] for column in columns) + 0.1668)
