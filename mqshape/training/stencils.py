"""What the stencil network minimises, and how it is scored."""

import numpy as np
from torch import Tensor

from mqshape.models.stencil_outputs import read_choices
from mqshape.training.choices import choice_losses, chosen_regrets, regret_scores
from mqshape.training.data import TrainingData
from mqshape.training.objective import LEAST_GUIDANCE, Objective


class StencilObjective(Objective):
    def loss(
        self, outputs: Tensor, batch: list[Tensor], guidance: float = LEAST_GUIDANCE
    ) -> Tensor:
        places, foretold = read_choices(outputs)
        return choice_losses(batch[3], self._knots, places, foretold, guidance, safer=-1).mean()


def stencil_scores(outputs: np.ndarray, data: TrainingData) -> dict[str, float]:
    """Beside the best fixed rule: one c in radii, and one step from the usual degree."""
    curves = data.log_regret[data.validation_rows]
    scores = regret_scores(chosen_regrets(curves, data.knots, *read_choices(outputs)))
    return scores | {"rule_regret": float(np.exp(curves.mean(0, dtype=float).min()))}
