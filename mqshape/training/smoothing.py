"""What the smoothing network minimises, and how it is scored."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mqshape.models.smoothing_grid import (
    LOG_SMOOTHINGS,
    NOTABLE_NOISE,
    SMOOTHING_ODDS,
    SMOOTHING_SHAPES,
    read_outputs,
)
from mqshape.training.choices import choice_losses, chosen_regrets
from mqshape.training.data import TrainingData
from mqshape.training.objective import LEAST_GUIDANCE, Objective, regret_scores

# Clean rows count too, because rough clean data is sometimes taken for noisy.
CLEAN_WEIGHT = 0.1


class SmoothingObjective(Objective):
    def loss(
        self, outputs: Tensor, batch: list[Tensor], guidance: float = LEAST_GUIDANCE
    ) -> Tensor:
        (*_, curves, noise), read = batch, read_outputs(outputs)
        knots = curves.new_tensor(LOG_SMOOTHINGS)
        rows = choice_losses(
            curves, knots, read.log_smoothings, read.log_regrets, guidance, safer=1
        )
        verdicts = functional.binary_cross_entropy_with_logits(
            torch.stack([read.noisy, read.notably_noisy]),
            torch.stack([noise > 0, noise > NOTABLE_NOISE]).float(),
        )
        return (rows * torch.where(noise > 0, 1.0, CLEAN_WEIGHT)).mean() + verdicts

    @staticmethod
    def scores(outputs: np.ndarray, data: TrainingData) -> dict[str, float]:
        """Regret on the noisy rows, and how often clean and notably noisy rows are mistaken."""
        rows, read = data.validation_rows, read_outputs(outputs)
        curves, noise = data.log_regret[rows], data.noise[rows]
        chosen = chosen_regrets(curves, LOG_SMOOTHINGS, read.log_smoothings, read.log_regrets)
        chosen = chosen[noise > 0] if noise.any() else chosen
        clean, notable, called = noise == 0, noise > NOTABLE_NOISE, read.noisy > SMOOTHING_ODDS
        return {
            **regret_scores(chosen),
            "clean_called_noisy": float(called[clean].sum() / max(clean.sum(), 1)),
            "noisy_called_clean": float((~called[notable]).sum() / max(notable.sum(), 1)),
        }

    @staticmethod
    def true_and_predicted(
        outputs: np.ndarray, data: TrainingData
    ) -> tuple[np.ndarray, np.ndarray]:
        chosen = read_outputs(outputs).log_regrets.argmin(1)
        return data.target[data.validation_rows], SMOOTHING_SHAPES[chosen]
