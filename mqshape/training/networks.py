"""The torch twins of the architectures in `mqshape.models.forward`."""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from mqshape.configs.schema import TrainConfig
from mqshape.fourier.features import FOURIER_FEATURES, SECOND_FEATURES, SEQUENCE_SHAPE
from mqshape.fourier.first import features as first
from mqshape.models.model import OUTPUT_COUNTS

SEQUENCE_SHAPES = {
    FOURIER_FEATURES: SEQUENCE_SHAPE,
    SECOND_FEATURES: SEQUENCE_SHAPE,
    first.FIRST_FEATURES: first.SEQUENCE_SHAPE,
}


class Dense(nn.Module):
    def __init__(
        self, inputs: int, hidden: tuple[int, ...], activation: str, outputs: int = 1
    ) -> None:
        super().__init__()
        self.layers = nn.ModuleList(
            nn.Linear(a, b) for a, b in pairwise([inputs, *hidden, outputs])
        )
        self.activate = nn.SiLU() if activation == "silu" else nn.ReLU()
        self.architecture = f"dense-{activation}"

    def forward(self, inputs: Tensor) -> Tensor:
        for depth, layer in enumerate(self.layers):
            inputs = layer(self.activate(inputs) if depth else inputs)
        return inputs.squeeze(-1)


class Recurrent(Dense):
    """Reads the spectrum stage by stage, then joins its last state to the remaining features."""

    def __init__(self, inputs: int, shape: tuple[int, int], config: TrainConfig) -> None:
        steps, width = self._shape = shape
        super().__init__(config.recurrent_width + inputs - steps * width, config.hidden, "silu")
        cell = nn.LSTM if config.model == "lstm" else nn.GRU
        self.cell = cell(width, config.recurrent_width, batch_first=True)
        self.register_buffer("sequence_shape", torch.tensor(shape))
        self.architecture = config.model

    def forward(self, inputs: Tensor) -> Tensor:
        steps, width = self._shape
        states, _ = self.cell(inputs[:, : steps * width].reshape(-1, steps, width))
        return super().forward(torch.cat([states[:, -1], inputs[:, steps * width :]], dim=1))


def build_network(config: TrainConfig, feature_version: str, inputs: int) -> Dense:
    """A network with torch's usual starting weights, drawn from the config's seed."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(config.seed)
        if config.model not in ("lstm", "gru"):
            outputs = OUTPUT_COUNTS.get(feature_version, 1)
            return Dense(inputs, config.hidden, config.activation, outputs)
        return Recurrent(inputs, SEQUENCE_SHAPES.get(feature_version, (inputs, 1)), config)


def export_weights(network: nn.Module) -> dict[str, np.ndarray]:
    return {name: tensor.cpu().numpy().copy() for name, tensor in network.state_dict().items()}
