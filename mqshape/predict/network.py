"""c from a trained model."""

import numpy as np

from mqshape.caching import cached_property
from mqshape.fourier.features import FOURIER_FEATURES, SECOND_FEATURES, describe
from mqshape.fourier.first import features as first
from mqshape.fourier.frequencies import FREQUENCY_FEATURES, MAX_TONES, frequency_features
from mqshape.fourier.symmetry import without_symmetry
from mqshape.models.model import ShapeModel
from mqshape.rbf.geometry import (
    bounding_box,
    intrinsic_coordinates,
    spread_indices,
    varying_columns,
    windows,
)
from mqshape.rbf.kernels import Kernel

# A window looks smoother than the whole, and gets too large a c, so only sets past any dense
# solve are read through windows.
WINDOW_POINTS, WINDOWS = 25_000, 3
MAX_COLUMNS = 32
STANDALONE_FEATURES = (FOURIER_FEATURES, SECOND_FEATURES, first.FIRST_FEATURES, FREQUENCY_FEATURES)


class Reading:
    """What the networks see of distinct nodes in canonical order, and of (n, k) values."""

    def __init__(self, x: np.ndarray, y: np.ndarray, kernel: Kernel) -> None:
        varying = varying_columns(y).nonzero()[0]
        self.columns = varying[spread_indices(len(varying), MAX_COLUMNS)]
        self.x, self.y, self.kernel = x, y.take(self.columns, axis=1), kernel

    @cached_property
    def views(self) -> list[tuple[np.ndarray, float]]:
        """The features and the spacing of the whole set, or of each of its windows."""
        # Once it has freed a block this large, glibc stops returning the features' scratch memory
        # to the system after every call, which otherwise takes a third of the time.
        np.empty(2**19)
        if len(self.x) <= WINDOW_POINTS:
            return [describe(self.x, self.y, self.kernel.name)]
        return [self._window(rows) for rows in windows(self.x, WINDOW_POINTS, WINDOWS)]

    @cached_property
    def tilted_views(self) -> list[tuple[np.ndarray, float]]:
        """For the networks that never met symmetric values."""
        y = without_symmetry(self.x, self.y) if len(self.x) <= WINDOW_POINTS else self.y
        return self.views if y is self.y else [describe(self.x, y, self.kernel.name)]

    def _window(self, rows: np.ndarray) -> tuple[np.ndarray, float]:
        """An input or a value may be constant here; such a value counts as a plain slope."""
        x, y = intrinsic_coordinates(self.x[rows]), self.y[rows]
        return describe(x, np.where(varying_columns(y), y, x[:, :1]), self.kernel.name)


def model_shape(reading: Reading, model: ShapeModel) -> float:
    if model.feature_version == FREQUENCY_FEATURES:
        return _from_frequencies(reading.x, reading.y, model)
    if model.feature_version == first.FIRST_FEATURES:
        return _from_first_features(reading.x, reading.y, model)
    views = reading.tilted_views if model.feature_version == SECOND_FEATURES else reading.views
    # Too small a c costs far less than too large a one, so the roughest column decides.
    shapes = sorted(spacing * np.exp(model(features).min()) for features, spacing in views)
    return float(shapes[len(shapes) // 2])


def _from_first_features(x: np.ndarray, y: np.ndarray, model: ShapeModel) -> float:
    def log_ratios(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        features, spacing = first.describe(x, y)
        return model(features.reshape(-1, features.shape[-1])).reshape(len(x), -1), spacing

    (n, dim), rows = x.shape, np.array(windows(x, WINDOW_POINTS, WINDOWS))
    logs, spacing = log_ratios(x[rows], y[rows])
    if n > 300 and dim != 2:  # these features sample a large set, so its mirror image adds to them
        logs = (logs + log_ratios(-x[rows][:, ::-1], y[rows][:, ::-1])[0]) / 2
    if dim == 1:  # long series were rare in these models' training, and get a margin
        logs -= np.interp(n, (200, 350), (0, 0.12))
    return float(np.sort(spacing * np.exp(logs).min(1))[len(spacing) // 2])


def _from_frequencies(x: np.ndarray, y: np.ndarray, model: ShapeModel) -> float:
    from mqshape.fourier.tones import find_tones

    size = bounding_box(x)[1].max()
    tones = [frequency_features(find_tones(x / size, column, MAX_TONES)) for column in y.T]
    return float(size * np.exp(model(np.array(tones)).min()))


def single_sine_shape(x: np.ndarray, y: np.ndarray) -> float:
    """The formula of Sun et al. as published; its constant term does not scale with x."""
    from mqshape.fourier.tones import find_tones

    return float(1.712916 / max(find_tones(x, column, 1)[0] for column in y.T) + 0.1668)
