"""Whether data is noisy, and the smoothing and c that suit it, from the smoothing network."""

import numpy as np

from mqshape.models.model import shipped_model
from mqshape.models.smoothing_grid import (
    LOG_SMOOTHINGS,
    SMOOTHING_ODDS,
    SMOOTHING_SHAPES,
    WARNING_ODDS,
    Outputs,
    read_outputs,
)
from mqshape.predict.network import Reading


def looks_noisy(reading: Reading) -> bool:
    odds = sorted(_outputs(features).notably_noisy.max() for features, _ in reading.tilted_views)
    return bool(odds[len(odds) // 2] > WARNING_ODDS)


def predict_smoothing(reading: Reading, known_noisy: bool) -> tuple[float, float] | None:
    """c and SciPy's smoothing, or None for clean data."""
    views = [(_outputs(features), spacing) for features, spacing in reading.tilted_views]
    odds = np.median([outputs.noisy for outputs, _ in views], axis=0)
    if odds.max() <= SMOOTHING_ODDS and not known_noisy:
        return None
    noisy = odds >= min(SMOOTHING_ODDS, odds.max())
    pairs = []
    for outputs, spacing in views:
        best = outputs.log_regrets[noisy].sum(0).argmin()
        log_smoothing = outputs.log_smoothings[noisy, best].mean().clip(*LOG_SMOOTHINGS[[0, -1]])
        pairs.append(
            (float(spacing * np.exp(SMOOTHING_SHAPES[best])), float(np.exp(log_smoothing)))
        )
    return sorted(pairs)[len(pairs) // 2]


def _outputs(features: np.ndarray) -> Outputs[np.ndarray]:
    return read_outputs(shipped_model("smoothing")(features))
