"""What a search has tried so far, which the next candidate builds on."""

from dataclasses import dataclass, field

import numpy as np

from mqshape.caching import cached_property
from mqshape.solvers.problem import Settings
from mqshape.tuning.axes import starting_axes
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block, Data
from mqshape.tuning.task import Task
from mqshape.tuning.trial import Trial, best_of, of_kind

CONE = "cone"


@dataclass
class Trials:
    data: Data
    task: Task
    all: list[Trial] = field(default_factory=list)
    noise_evidence: float = -np.inf  # above 0, the data is to be smoothed
    is_surely_noisy: bool = False  # by the opening alone; then exact fits are spared

    @cached_property
    def starts(self) -> list[tuple[str, Settings]]:
        return starting_axes(self.data, self.task)

    @cached_property
    def cone(self) -> Trial:
        """The best of the cautious fits, which are tried first."""
        return best_of([trial for trial in self.all if trial.name == CONE])

    @cached_property
    def subsample(self) -> list[Block]:
        """Part of the sample will do for the likelihood, but for a table or a shape barely seen."""
        if self.cone.error > POLICY.unresolved or self.data.sample[0].levels:
            return self.data.sample
        return self.data.subsample

    @cached_property
    def bendable(self) -> np.ndarray:
        """Not the axes with few levels, on which some bend can straighten any values."""
        return self.task.bendable & (self.data.level_counts >= POLICY.fewest_levels)

    @property
    def best(self) -> Trial:
        return best_of(self.all)

    def _best_own(self, trials: list[Trial]) -> Trial:
        own = [trial for trial in trials if trial.settings.kernel == self.task.given.kernel]
        return best_of([trial for trial in own if trial.name != CONE] or [self.cone])

    @property
    def lead(self) -> Trial:
        """The best fit with the caller's kernel."""
        return self._best_own(self.all)

    @property
    def best_smoothed(self) -> Trial:
        return best_of([trial for trial in self.all if trial.is_smoothed] or [self.lead])

    @property
    def upright(self) -> Trial:
        """The lead among the fits whose axes are not turned."""
        turn = self.task.given.warp.turn
        return self._best_own([trial for trial in self.all if trial.settings.warp.turn is turn])

    @property
    def unbent(self) -> Trial:
        """The lead among the fits whose axes are not bent; an exact one, but for sure noise."""
        bends = self.task.given.warp.bends
        straight = [trial for trial in self.all if (trial.settings.warp.bends == bends).all()]
        return self._best_own(of_kind(straight, self.is_surely_noisy))

    @property
    def closest(self) -> Trial:
        """The fit that predicts left-out nodes best, whatever it does in gaps."""
        return min(self.all, key=lambda trial: np.log(trial.left_out.sum()) + trial.optimism)

    @property
    def is_settled(self) -> bool:
        """Whether an exact fit has all the digits that are of use."""
        best = self.best
        is_smoothed = self.is_surely_noisy or (self.task.free.smoothing and best.settings.smoothing)
        return best.score < np.log(self.task.accuracy) and not is_smoothed
