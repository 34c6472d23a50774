"""What the optimisers share: their settings, and the record of a search in progress."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# Takes problem numbers and values of log c, which broadcast together, and returns their errors.
Objective = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class SearchSettings:
    """Lengths are in log c. The defaults are those of Sun et al. where they give one."""

    iterations: int = 20
    trials: int = 10  # steps a walk, the size of a population, the length of the tabu list
    step: float = 1.0
    least_step: float = 0.01
    target_error: float = 0.0
    rate: float = 0.1
    whole_steps: bool = False  # a walk's steps all have its full length, and stay on a lattice


class Search:
    """Many problems searched in step, each remembering the best point that it has seen."""

    def __init__(
        self, objective: Objective, start: np.ndarray, bounds: tuple[float, float]
    ) -> None:
        self._objective, self.bounds = objective, bounds
        self.everyone = np.arange(len(start))
        self.position = np.clip(start, *bounds)
        self.error = np.full(len(start), np.inf)
        self.evaluations = np.zeros(len(start), dtype=int)
        self.evaluate(self.everyone, self.position[:, None])

    def evaluate(self, problems: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Errors at one row of positions for each problem; any improvement is recorded."""
        positions = np.clip(positions, *self.bounds)
        errors = self._objective(problems[:, None], positions)
        self.evaluations[problems] += positions.shape[1]
        best = np.arange(len(problems)), errors.argmin(1)
        better = errors[best] < self.error[problems]
        self.error[problems[better]] = errors[best][better]
        self.position[problems[better]] = positions[best][better]
        return errors
