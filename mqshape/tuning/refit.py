"""The levels of an earlier fit, solved on new data with the same settings and weights."""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.threads import single_threaded
from mqshape.solvers.problem import Freedom, Settings
from mqshape.tuning.averaging import mean_of, solve_member, solve_trial
from mqshape.tuning.axes import starting_axes
from mqshape.tuning.charges import fitted_parameters
from mqshape.tuning.global_level import GlobalLevel
from mqshape.tuning.levels import Level
from mqshape.tuning.likeliest import Estimate, likeliest
from mqshape.tuning.local_level import LocalLevel
from mqshape.tuning.model import cones_on
from mqshape.tuning.samples import Data
from mqshape.tuning.task import Task
from mqshape.tuning.trial import Trial, evidence_on


@dataclass(frozen=True)
class Choices:
    """The `main` level, and any `local` one on its residuals."""

    main: Level
    local: Level | None
    is_thinned: bool  # whether the main level stood on only some of the sites
    is_averaged: bool  # whether it is what smooths
    share_seen: float  # of the new rows, that helped to make these choices


def refit_levels(data: Data, task: Task, kept: Choices) -> tuple[Level | None, Level | None, bool]:
    """As `fit_levels`."""
    is_noisy = kept.is_averaged or data.noise is not None
    if kept.is_thinned:
        coarse = _KeptGlobalLevel(data, task, kept.main, is_noisy)
        fine = _KeptLocalLevel(data, task, coarse, kept.local).level() if kept.local else None
        return coarse.level, fine, is_noisy
    level = _refitted(data, task, kept.main, kept.share_seen)
    if task.solver.piecewise:
        return None, level, False
    if kept.local is None or data.noise is not None:
        return level, None, kept.is_averaged
    with single_threaded():
        residuals = data.y - level.solution.surface.values(data.x)
    share = np.ones(1) if kept.local.shrinkage is None else kept.local.shrinkage
    return level, cones_on(data, task, level, residuals, share), kept.is_averaged


def _refitted(data: Data, task: Task, old: Level, share_seen: float = 0.0) -> Level:
    members = [solve_member(data, task, _adapted(one, data)) for one in old.settings]
    solutions, settings = zip(*members, strict=True)
    optimism = share_seen * _optimism(data, task, old) if share_seen else 0.0
    return mean_of(data, solutions, settings, old.weights, _shown(old, settings), optimism)


def _adapted(settings: Settings, data: Data) -> Settings:
    """A logarithm needs positive values, and a known noise sets the smoothing."""
    if settings.logarithmic and data.y.min() <= 0:
        settings = replace(settings, logarithmic=False)
    if data.noise is None or not len(data.scored):
        return settings
    with single_threaded():
        start = replace(settings, noise=None)
        return likeliest(data.sample, start, Freedom(smoothing=True)).settings


def _shown(old: Level, settings: tuple[Settings, ...]) -> Settings:
    """The new form of the member whose settings the caller saw."""
    for before, now in zip(old.settings, settings, strict=True):
        if before.kernel == old.lead.kernel and before.c == old.lead.c:
            return now
    return replace(old.lead, smoothing=old.lead.smoothing or settings[0].smoothing)


def _optimism(data: Data, task: Task, old: Level) -> float:
    """As the search would charge these settings, had it found them on these rows."""
    starts = [start for _, start in starting_axes(data, task)]
    counts = [
        min((fitted_parameters(one, start, data) for start in starts), key=sum)
        for one in old.settings
    ]
    return float(old.weights @ [count.optimism(len(data.x)) for count in counts])


def _trials(data: Data, old: Level) -> list[Trial]:
    trials = []
    for settings in (_adapted(one, data) for one in old.settings):
        if not (evidence := evidence_on(data.sample, settings)):
            raise np.linalg.LinAlgError
        trials.append(Trial("kept", Estimate(settings, data.sample), data.sample, evidence))
    return trials


class _KeptGlobalLevel(GlobalLevel):
    def __init__(self, data: Data, task: Task, old: Level, is_noisy: bool) -> None:
        self._old, self._was_noisy = old, is_noisy
        super().__init__(data, task)

    def _search(self) -> tuple[list[Trial], bool]:
        return _trials(self._sites, self._old), self._was_noisy

    def _search_means(self, means: Data) -> list[Trial]:
        return self._trials

    def _level_of(self, sites: Data, task: Task, trials: list[Trial]) -> Level:
        return _refitted(sites, task, self._old)


class _KeptLocalLevel(LocalLevel):
    def __init__(self, data: Data, task: Task, coarse: GlobalLevel, old: Level) -> None:
        self._old = old
        super().__init__(data, task, coarse)

    def _without_search(self, c: float | np.ndarray) -> list[Trial]:
        trials = _trials(self._data, self._old)
        self.is_noisy = any(trial.settings.smoothing for trial in trials)
        return trials

    def _level_of(self, rest: Data, task: Task) -> Level:
        solutions, settings = zip(
            *(solve_trial(rest, task, one) for one in self._trials), strict=True
        )
        old = self._old
        return mean_of(rest, solutions, settings, old.weights, _shown(old, settings), 0.0)
