"""What the networks minimise."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mqshape.training.data import TrainingData

# Weight of the squared log regret, which makes one disaster cost more than many small misses.
TAIL_WEIGHT = 0.2
LEAST_GUIDANCE = 0.02


def read_off(curves: Tensor, knots: Tensor, positions: Tensor) -> Tensor:
    """The (..., knots) curves, joined by straight lines, at their (..., 1) positions."""
    positions = positions.clamp(knots[0], knots[-1])
    right = torch.searchsorted(knots, positions.detach()).clamp(1, len(knots) - 1)
    share = (positions - knots[right - 1]) / (knots[right] - knots[right - 1])
    return torch.lerp(curves.gather(-1, right - 1), curves.gather(-1, right), share)


def _blurred(curves: Tensor) -> Tensor:
    """Rounding makes curves jagged, and the slopes of those teeth would drown the gradient."""
    padded = torch.cat([curves[:, :1], curves, curves[:, -1:]], dim=1)
    return (padded[:, :-2] + 2 * curves + padded[:, 2:]) / 4


class Objective:
    """Serves batches of a data set, and scores a network's outputs on them."""

    def __init__(self, data: TrainingData, loss: str, device: torch.device) -> None:
        self._columns = [
            torch.from_numpy(column)
            for column in (data.features, data.target, data.offset, data.log_regret, data.noise)
        ]
        self._knots = torch.tensor(data.knots, dtype=torch.float32, device=device)
        self._mean, self._scale = (float(value) for value in data.scaling["target_scaling"][:2])
        self._loss, self.device = loss, device

    def batch(self, rows: Tensor) -> list[Tensor]:
        """The features, then what `loss` needs to know about the same rows."""
        return [column.index_select(0, rows).to(self.device).float() for column in self._columns]

    def to_learn_from(self, features: Tensor, rng: np.random.Generator) -> Tensor:
        return features

    def loss(
        self, outputs: Tensor, batch: list[Tensor], guidance: float = LEAST_GUIDANCE
    ) -> Tensor:
        """Squared error on log c, or the regret read off each row's stored error curve.

        A curve has plateaus and local dips, so the label pulls too, with weight `guidance`.
        """
        _, target, offset, curves, _ = batch
        if self._loss == "mse":
            return functional.mse_loss(outputs, (target - self._mean) / self._scale)
        predicted = self._mean + self._scale * outputs
        regret = read_off(_blurred(curves), self._knots, (predicted - offset)[:, None])[:, 0]
        pull = functional.smooth_l1_loss(predicted, target)
        return (regret + TAIL_WEIGHT * regret**2).mean() + guidance * pull
