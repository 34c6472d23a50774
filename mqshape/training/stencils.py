"""What the stencil network minimises, and how it is scored."""

import numpy as np
from torch import Tensor

from mqshape.models.stencil_outputs import read_choices
from mqshape.training.choices import choice_losses, chosen_regrets
from mqshape.training.data import TrainingData
from mqshape.training.objective import LEAST_GUIDANCE, Objective, regret_scores


class StencilObjective(Objective):
    def loss(
        self, outputs: Tensor, batch: list[Tensor], guidance: float = LEAST_GUIDANCE
    ) -> Tensor:
        places, foretold = read_choices(outputs)
        return choice_losses(batch[3], self._knots, places, foretold, guidance, safer=-1).mean()

    @staticmethod
    def scores(outputs: np.ndarray, data: TrainingData) -> dict[str, float]:
        """Beside the best fixed rule: one c in radii, and one step from the usual degree."""
        curves = data.log_regret[data.validation_rows]
        scores = regret_scores(chosen_regrets(curves, data.knots, *read_choices(outputs)))
        return scores | {"rule_regret": float(np.exp(curves.mean(0, dtype=float).min()))}

    @staticmethod
    def true_and_predicted(
        outputs: np.ndarray, data: TrainingData
    ) -> tuple[np.ndarray, np.ndarray]:
        places, foretold = read_choices(outputs)
        return data.target[data.validation_rows], places[np.arange(len(places)), foretold.argmin(1)]
