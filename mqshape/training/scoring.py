"""How good a model is on the validation rows."""

import numpy as np

from mqshape.fourier.features import FOURIER_FEATURES, SECOND_FEATURES
from mqshape.models.model import ShapeModel, shipped_model
from mqshape.training.bands import BandData, band_scores
from mqshape.training.choices import regret_scores
from mqshape.training.data import Examples, TrainingData
from mqshape.training.smoothing import smoothing_scores
from mqshape.training.stencils import stencil_scores


def predict_validation(model: ShapeModel, data: Examples) -> np.ndarray:
    """Predictions through the NumPy forward pass, the one that users run."""
    chunks = np.array_split(data.validation_rows, 1 + len(data.validation_rows) // 16_384)
    return np.concatenate(
        [model.from_standardised(data.features[rows].astype(np.float32)) for rows in chunks]
    )


def shipped_score(data: TrainingData | BandData) -> dict[str, float]:
    """The regret of the default weights on the same rows, if they read the same features."""
    shipped, scaling = shipped_model(), data.scaling
    if data.feature_version not in (FOURIER_FEATURES, SECOND_FEATURES):
        return {}
    features = data.features[data.validation_rows] * scaling["feature_scale"]
    predicted = shipped(features + scaling["feature_mean"])
    return {"shipped_regret": validation_scores(predicted, data)["regret"]}


def validation_scores(predicted: np.ndarray, data: TrainingData | BandData) -> dict[str, float]:
    """MSE of log c; 1 minus the mean relative error of c; the error at c over that at the label."""
    if isinstance(data, BandData):
        return band_scores(predicted, data)
    if data.source.problems == "smoothing":
        return smoothing_scores(predicted, data)
    if data.source.problems == "stencils":
        return stencil_scores(predicted, data)
    rows = data.validation_rows
    miss = predicted - data.target[rows]
    place = np.interp(predicted - data.offset[rows], data.knots, np.arange(len(data.knots)))
    left = np.minimum(place.astype(int), len(data.knots) - 2)
    below, above = (data.log_regret[rows, left + step].astype(float) for step in (0, 1))
    log_regret = below + (place - left) * (above - below)
    return {
        "mse": float(np.mean(miss**2)),
        "accuracy": float(1 - np.abs(np.expm1(miss)).mean()),
        **regret_scores(log_regret),
    }
