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
from mqshape.training.data import TrainingData
from mqshape.training.objective import LEAST_GUIDANCE, TAIL_WEIGHT, Objective, read_off

# Clean rows count too, because rough clean data is sometimes taken for noisy.
CLEAN_WEIGHT = 0.1
# Each c matters as far as the network would choose it: by a softmax of this width, and a floor.
CHOICE_WIDTH, LEAST_ATTENTION = 0.15, 0.03
WORST_FORETOLD = 4.0


class SmoothingObjective(Objective):
    def loss(
        self, outputs: Tensor, batch: list[Tensor], guidance: float = LEAST_GUIDANCE
    ) -> Tensor:
        (*_, curves, noise), read = batch, read_outputs(outputs)
        regrets, best = _regrets(curves, read.log_smoothings)
        cost = regrets + TAIL_WEIGHT * regrets**2
        pull = functional.smooth_l1_loss(read.log_smoothings, best, reduction="none")
        foretold = (read.log_regrets - cost.detach().clamp(max=WORST_FORETOLD)) ** 2
        attention = torch.softmax(-read.log_regrets.detach() / CHOICE_WIDTH, 1) + LEAST_ATTENTION
        rows = (attention * (cost + foretold + 0.3 * guidance * pull)).sum(1)
        verdicts = functional.binary_cross_entropy_with_logits(
            torch.stack([read.noisy, read.notably_noisy]),
            torch.stack([noise > 0, noise > NOTABLE_NOISE]).float(),
        )
        return (rows * torch.where(noise > 0, 1.0, CLEAN_WEIGHT)).mean() + verdicts


def _regrets(curves: Tensor, log_smoothings: Tensor) -> tuple[Tensor, Tensor]:
    """For each row and c, the log regret at its log smoothing, and the best log smoothing."""
    knots = torch.tensor(LOG_SMOOTHINGS, dtype=torch.float32, device=curves.device)
    grids = curves.reshape(len(curves), len(SMOOTHING_SHAPES), -1)
    # Of equally good smoothings the largest is the safest.
    best = knots[(grids - 1e-3 * knots).argmin(2)]
    return read_off(grids, knots, log_smoothings[..., None])[..., 0], best


def smoothing_scores(outputs: np.ndarray, data: TrainingData) -> dict[str, float]:
    """Regret on the noisy rows, and how often clean and notably noisy rows are mistaken."""
    rows, read = data.validation_rows, read_outputs(outputs)
    curves, noise = torch.tensor(data.log_regret[rows]).float(), data.noise[rows]
    regrets = _regrets(curves, torch.tensor(read.log_smoothings).float())[0].numpy()
    chosen = regrets[np.arange(len(rows)), read.log_regrets.argmin(1)]
    chosen = chosen[noise > 0] if noise.any() else chosen
    clean, notable, called = noise == 0, noise > NOTABLE_NOISE, read.noisy > SMOOTHING_ODDS
    return {
        "regret": float(np.exp(chosen.mean())),
        "regret_p95": float(np.exp(np.quantile(chosen, 0.95))),
        "clean_called_noisy": float(called[clean].sum() / max(clean.sum(), 1)),
        "noisy_called_clean": float((~called[notable]).sum() / max(notable.sum(), 1)),
    }
