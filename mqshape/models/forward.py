"""Each architecture's forward pass in NumPy, so that predicting needs no torch.

Weights keep the names and layouts that torch gives them.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import expit

Weights = Mapping[str, np.ndarray]


def _dense(weights: Weights, inputs: np.ndarray, activate: Callable) -> np.ndarray:
    layer = 0
    while f"layers.{layer}.weight" in weights:
        inputs = activate(inputs) if layer else inputs
        inputs = inputs @ weights[f"layers.{layer}.weight"].T + weights[f"layers.{layer}.bias"]
        layer += 1
    return inputs[..., 0] if inputs.shape[-1] == 1 else inputs


def _relu(z: np.ndarray) -> np.ndarray:
    return np.maximum(z, 0)


def _silu(z: np.ndarray) -> np.ndarray:
    return 0.5 * z * (1 + np.tanh(0.5 * z))


def _recurrent(weights: Weights, inputs: np.ndarray, gated_memory: bool) -> np.ndarray:
    """Read the spectrum stage by stage, then join the last state to the remaining features."""
    steps, width = (int(size) for size in weights["sequence_shape"])
    state = np.zeros((len(inputs), weights["cell.weight_hh_l0"].shape[1]), dtype=inputs.dtype)
    memory = state
    for step in np.split(inputs[:, : steps * width], steps, axis=1):
        fresh = step @ weights["cell.weight_ih_l0"].T + weights["cell.bias_ih_l0"]
        carried = state @ weights["cell.weight_hh_l0"].T + weights["cell.bias_hh_l0"]
        if gated_memory:
            admit, forget, candidate, emit = np.split(fresh + carried, 4, axis=1)
            memory = expit(forget) * memory + expit(admit) * np.tanh(candidate)
            state = expit(emit) * np.tanh(memory)
        else:
            reset, keep, _ = np.split(expit(fresh + carried), 3, axis=1)
            new = slice(2 * state.shape[1], None)
            state = keep * state + (1 - keep) * np.tanh(fresh[:, new] + reset * carried[:, new])
    return _dense(weights, np.hstack([state, inputs[:, steps * width :]]), _silu)


def _support_vectors(weights: Weights, inputs: np.ndarray) -> np.ndarray:
    vectors = weights["vectors"]
    closeness = 2 * inputs @ vectors.T - (vectors**2).sum(1) - (inputs**2).sum(1)[:, None]
    similarity = np.exp(weights["gamma"] * closeness)
    return similarity @ weights["duals"] + weights["intercept"]


FORWARD: dict[str, Callable[[Weights, np.ndarray], np.ndarray]] = {
    "dense-relu": lambda weights, inputs: _dense(weights, inputs, _relu),
    "dense-silu": lambda weights, inputs: _dense(weights, inputs, _silu),
    "lstm": lambda weights, inputs: _recurrent(weights, inputs, gated_memory=True),
    "gru": lambda weights, inputs: _recurrent(weights, inputs, gated_memory=False),
    "svr": _support_vectors,
    "linear": lambda weights, inputs: inputs @ weights["slopes"] + weights["intercept"],
}
