"""The settings that have been tried on some data: how one is added, and what they say together."""

from dataclasses import replace

import numpy as np

from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.predict.selection import choose_shape
from mqshape.solvers.problem import Freedom, Settings
from mqshape.tuning.axes import starting_axes
from mqshape.tuning.judge import Trial, best_of, try_settings
from mqshape.tuning.likeliest import likeliest
from mqshape.tuning.noise import evidence_of_noise
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Data
from mqshape.tuning.task import MIN_POINTS, Task

CONE = "cone"
C_STEP, ROUNDS = 1.5, 3
NETWORK_INPUTS, REFINED_POINTS = 8, 400  # the refining network is worth its solves up to here


class Trials:
    """Starts with the cautious fit and the likeliest one, on each set of starting axes."""

    def __init__(self, data: Data, task: Task) -> None:
        self.data, self.task, self.starts = data, task, starting_axes(data, task)
        self.all: list[Trial] = []
        if not (cones := [trial for _, one in self.starts if (trial := self.add(CONE, one))]):
            raise np.linalg.LinAlgError
        self.cone = best_of(cones)
        # Part of the sample will do for the likelihood, but for a table or a shape barely seen.
        whole = self.cone.error > POLICY.unresolved or data.sample[0].levels
        self.scouts = scouts = data.sample if whole else data.scouts
        if self.is_settled or (len(data.x) < MIN_POINTS and data.noise is None):
            return
        lead = self._add_afresh()
        # Exact points in a crowd add only rounding, and their number misleads the likelihood.
        if not (lead.is_smoothed or data.is_local):
            self.scouts = [block.without_crowds() for block in scouts]
            before, after = (sum(len(one.x) for one in some) for some in (scouts, self.scouts))
            if after > 0.8 * before or self._add_afresh() is lead:
                self.scouts = scouts

    def _add_afresh(self) -> Trial:
        for name, start in dict(self.starts).items():
            self.add_likeliest(name, start, afresh=True)
        return self.lead()

    def add(self, name: str, settings: Settings) -> Trial | None:
        """None if rounding spoils it."""
        trial = try_settings(self.data.sample, settings, name)
        if trial is None or (self.task.free.c and trial.miss > POLICY.exact_miss and name != CONE):
            return None
        self.all.append(trial)
        return trial

    def _add_below(self, name: str, settings: Settings) -> Trial | None:
        """With this c, or the next below it that rounding does not spoil."""
        trials = (self.add(name, settings.stretched(C_STEP**-k)) for k in range(2 * ROUNDS))
        return next(filter(None, trials), None)

    def add_likeliest(
        self, name: str, start: Settings, free: Freedom | None = None, afresh: bool = False
    ) -> Trial | None:
        sample, free = self.data.sample, free or self.task.free
        settings = likeliest(self.scouts, start, free, afresh)
        if len(start.scale) > 2 and self.scouts is not sample and free.scale:
            settings = likeliest(sample, settings, free, steps=ROUNDS)  # many lengths need it all
        return self._add_below(name, settings) if free.c else self.add(name, settings)

    def add_predicted(self, name: str, settings: Settings) -> None:
        """The network's c for these axes."""
        data, task, method = self.data, self.task, "rippa"
        if task.kernel.name in LEARNED_KERNELS:
            method = "refined" if len(data.x) <= REFINED_POINTS else "network"
        if task.free.c and len(settings.scale) <= NETWORK_INPUTS and not self.is_surely_noisy:
            sets = [(settings.warp(b.x) / settings.scale, b.values(settings)) for b in data.sample]
            c = min(choose_shape(x, y, method, task.kernel).c for x, y in sets[:3])
            self._add_below(
                name, replace(settings, c=c, smoothing=task.given.smoothing, noise=None)
            )

    def lead(self, among: list[Trial] | None = None) -> Trial:
        """The best fit with the caller's kernel, which the next candidate varies."""
        own = [t for t in among or self.all if t.settings.kernel == self.task.given.kernel]
        own = [trial for trial in own if trial.name != CONE] or own
        exact = not self.task.may_smooth_clean_data and self.evidence_of_noise < 0
        return best_of(of_kind(own, False) if exact else own)

    @property
    def closest(self) -> Trial:
        """The fit that predicts left-out nodes best, whatever it does in gaps."""
        return min(self.all, key=lambda trial: trial.left_out.mean())

    @property
    def is_settled(self) -> bool:
        best = best_of(self.all)
        smoothed = self.is_surely_noisy or (self.task.free.smoothing and best.settings.smoothing)
        return best.score < np.log(self.task.accuracy) and not smoothed

    @property
    def evidence_of_noise(self) -> float:
        """Above 0 if the data is to be smoothed. Repeated readings that differ add to it."""
        data, task = self.data, self.task
        if task.is_noisy or not task.free.smoothing:
            return np.inf if task.given.smoothing or task.free.smoothing else -np.inf
        if data.known_noise is not None:
            trifling = POLICY.trifling_noise * min(trial.error for trial in self.all)
            # Rounding moves a smooth fit so far; only a rough one could be smoothed by less.
            least = max(trifling, POLICY.exact_miss) ** 2
            return np.inf if data.known_noise.max() * data.nuggets.mean() > least else -np.inf
        return evidence_of_noise(self.all) + np.sqrt(np.sum(data.sample[0].nuggets < 1))

    @property
    def is_surely_noisy(self) -> bool:
        """Then exact fits are spared. Cones are a fair rival if noise is much of their error."""
        evidence, closest = self.evidence_of_noise, self.closest
        noise = np.median(closest.residual_share[:, None] * closest.left_out**2)
        share = noise / np.median(self.cone.left_out**2)
        sure = evidence == np.inf or (share > POLICY.loud_noise and evidence > POLICY.sure_of_noise)
        return self.task.free.smoothing and bool(sure)


def of_kind(trials: list[Trial], smoothed: bool) -> list[Trial]:
    return [trial for trial in trials if bool(trial.settings.smoothing) == smoothed] or trials
