"""The inputs of the network as published: a function's frequencies and nothing else."""

import numpy as np

FREQUENCY_FEATURES = "frequencies-1"
MAX_TONES = 10


def frequency_features(omega: np.ndarray) -> np.ndarray:
    """Log angular frequencies from highest to lowest; the lowest repeats to fill ten places."""
    logs = np.sort(np.log(omega))[::-1][:MAX_TONES]
    return np.pad(logs, (0, MAX_TONES - len(logs)), mode="edge").astype(np.float32)
