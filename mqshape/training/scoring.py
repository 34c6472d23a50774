"""How good a model is on the validation rows."""

import numpy as np

from mqshape.fourier.features import FOURIER_FEATURES, SECOND_FEATURES
from mqshape.models.model import ShapeModel, shipped_file, shipped_model
from mqshape.training.data import Examples
from mqshape.training.objective import objective_for
from mqshape.training.verdict import SHIPPED

SAME_NUMBERS = {FOURIER_FEATURES, SECOND_FEATURES}


def predict_validation(model: ShapeModel, data: Examples) -> np.ndarray:
    """Predictions through the NumPy forward pass, the one that users run."""
    chunks = np.array_split(data.validation_rows, 1 + len(data.validation_rows) // 16_384)
    return np.concatenate(
        [model.from_standardised(data.features[rows].astype(np.float32)) for rows in chunks]
    )


def validation_scores(predicted: np.ndarray, data: Examples) -> dict[str, float]:
    return objective_for(data.source).scores(predicted, data)


def shipped_score(data: Examples) -> dict[str, float]:
    """The headline score of the task's shipped weights on the same rows, if they can read them."""
    if not shipped_file(data.source.task.weights).is_file():
        return {}
    shipped, scaling = shipped_model(data.source.task.weights), data.scaling
    versions = {shipped.feature_version, data.feature_version}
    goal = shipped.record["config"]["generate"].get("stencil_goal", "accurate")
    if (len(versions) > 1 and versions != SAME_NUMBERS) or goal != data.source.stencil_goal:
        return {}
    features = data.features[data.validation_rows] * scaling["feature_scale"]
    scores = validation_scores(shipped(features + scaling["feature_mean"]), data)
    headline = objective_for(data.source).headline
    return {SHIPPED + headline: scores[headline]}
