"""How the network of a length for each input is scored."""

import numpy as np

from mqshape.training.data import TrainingData
from mqshape.training.objective import Objective


class LengthObjective(Objective):
    @staticmethod
    def scores(outputs: np.ndarray, data: TrainingData) -> dict[str, float]:
        """Beside the formula, which is an output of 0."""
        plain = Objective.scores(np.zeros_like(outputs), data)
        return Objective.scores(outputs, data) | {"formula_regret": plain["regret"]}
