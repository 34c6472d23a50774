"""The two rivals that are not networks. Both are fitted to the label, not to the regret."""

import numpy as np
from sklearn.svm import SVR

from mqshape.configs.schema import TrainConfig
from mqshape.training.data import TrainingData

CHUNK = 16_384


def _standardised(data: TrainingData, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean, scale = data.scaling["target_scaling"][:2]
    return data.features[rows].astype(float), (data.target[rows] - mean) / scale


def fit_support_vectors(data: TrainingData, config: TrainConfig) -> dict[str, np.ndarray]:
    """A Gaussian-kernel SVR on `svr_sample` rows, because its cost grows with their square."""
    count = min(config.svr_sample, len(data.training_rows))
    rows = np.random.default_rng([config.seed, 3]).choice(data.training_rows, count, replace=False)
    gamma = 1 / data.features.shape[1]
    machine = SVR(C=config.svr_cost, gamma=gamma, epsilon=config.svr_margin)
    machine.fit(*_standardised(data, rows))
    fitted = {
        "gamma": gamma,
        "vectors": machine.support_vectors_,
        "duals": machine.dual_coef_[0],
        "intercept": machine.intercept_[0],
    }
    return {name: np.asarray(value, dtype=np.float32) for name, value in fitted.items()}


def fit_linear(data: TrainingData, config: TrainConfig) -> dict[str, np.ndarray]:
    """Multiple linear regression on every training row, with the normal equations in chunks."""
    size = data.features.shape[1] + 1
    gram, moments = config.ridge * len(data.training_rows) * np.eye(size), np.zeros(size)
    for start in range(0, len(data.training_rows), CHUNK):
        inputs, target = _standardised(data, data.training_rows[start : start + CHUNK])
        inputs = np.column_stack([inputs, np.ones(len(inputs))])
        gram += inputs.T @ inputs
        moments += inputs.T @ target
    solution = np.linalg.solve(gram, moments).astype(np.float32)
    return {"slopes": solution[:-1], "intercept": np.asarray(solution[-1])}
