"""What the networks minimise."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mqshape.configs.schema import GenerateConfig
from mqshape.configs.tasks import named
from mqshape.training.data import Examples, TrainingData, load_training_data

# Weight of the squared log regret, which makes one disaster cost more than many small misses.
TAIL_WEIGHT = 0.2
LEAST_GUIDANCE = 0.02


def read_off(curves: Tensor, knots: Tensor, positions: Tensor) -> Tensor:
    """The (..., knots) curves, joined by straight lines, at their (..., 1) positions."""
    positions = positions.clamp(knots[0], knots[-1])
    right = torch.searchsorted(knots, positions.detach()).clamp(1, len(knots) - 1)
    share = (positions - knots[right - 1]) / (knots[right] - knots[right - 1])
    return torch.lerp(curves.gather(-1, right - 1), curves.gather(-1, right), share)


def regret_scores(log_regrets: np.ndarray) -> dict[str, float]:
    return {
        "regret": float(np.exp(log_regrets.mean())),
        "regret_p95": float(np.exp(np.quantile(log_regrets, 0.95))),
    }


def _blurred(curves: Tensor) -> Tensor:
    """Rounding makes curves jagged, and the slopes of those teeth would drown the gradient."""
    padded = torch.cat([curves[:, :1], curves, curves[:, -1:]], dim=1)
    return (padded[:, :-2] + 2 * curves + padded[:, 2:]) / 4


class Objective:
    """Serves batches of a data set, and scores a network's outputs on them.

    This one is for one output, a place on each row's error curve. Other tasks have a subclass.
    """

    headline = "regret"  # the score by which two models are compared; less is better

    @staticmethod
    def load(location: str, seed: int, max_labels: int) -> Examples:
        return load_training_data(location, seed, max_labels)

    @staticmethod
    def scores(outputs: np.ndarray, data: Any) -> dict[str, float]:
        """On the validation rows: the MSE of log c; 1 minus the mean relative error of c; and the
        error at c over that at the label."""
        rows = data.validation_rows
        miss = outputs - data.target[rows]
        place = np.interp(outputs - data.offset[rows], data.knots, np.arange(len(data.knots)))
        left = np.minimum(place.astype(int), len(data.knots) - 2)
        below, above = (data.log_regret[rows, left + step].astype(float) for step in (0, 1))
        log_regret = below + (place - left) * (above - below)
        return {
            "mse": float(np.mean(miss**2)),
            "accuracy": float(1 - np.abs(np.expm1(miss)).mean()),
            **regret_scores(log_regret),
        }

    @staticmethod
    def true_and_predicted(outputs: np.ndarray, data: Any) -> tuple[np.ndarray, np.ndarray]:
        """The task's `quantity` on the validation rows."""
        return data.target[data.validation_rows], outputs

    def __init__(self, data: Examples, loss: str, device: torch.device) -> None:
        assert isinstance(data, TrainingData)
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


def objective_for(source: GenerateConfig) -> type[Objective]:
    return named(source.task.loss)
