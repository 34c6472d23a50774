"""One level of the model: the weighted mean of its best candidates, each solved on all its data."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.geometry import spread_indices
from mqshape.rbf.threads import single_threaded
from mqshape.search.variable import variable_shape
from mqshape.solvers.problem import Freedom, Settings, Solution, relative_miss, rounding_warnings
from mqshape.solvers.table import DENSE
from mqshape.storage.records import storable
from mqshape.surfaces.mixture import Mixture
from mqshape.surfaces.protocol import deferred_left_out
from mqshape.tuning.candidates import with_candidates
from mqshape.tuning.doubts import with_doubts
from mqshape.tuning.judge import Trial, best_of, exponentiated
from mqshape.tuning.likeliest import likeliest
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import SAMPLE_POINTS, Data
from mqshape.tuning.taming import plane_through
from mqshape.tuning.task import Task
from mqshape.tuning.trials import C_STEP, CONE, ROUNDS, Trials, of_kind

FEWEST_JUDGED, PAIRED_LIMIT = 4, 300_000
MISS_PROBES = 2000
AFFINE = 1e-11  # of the spread: what rounding leaves of data on a plane


@storable("level")
@dataclass(frozen=True)
class Level:
    """A solution, with the `settings` and `weights` of the fits that it averages.

    Its c and degree are those of the best fit with the caller's kernel, which is `shown`. A local
    level is fitted to each row's residual times its `shrinkage`.
    """

    solution: Solution
    settings: tuple[Settings, ...]
    weights: np.ndarray
    shown: Settings | None = None
    shrinkage: np.ndarray | None = None

    @property
    def lead(self) -> Settings:
        return self.shown or self.settings[0]

    def left_out(self, x: np.ndarray, y: np.ndarray, nuggets: np.ndarray) -> np.ndarray:
        """The leave-one-out errors of `y`, which patches put off for their cost."""
        surface, errors = self.solution.surface, self.solution.left_out
        fitted = y if self.shrinkage is None else y * self.shrinkage[:, None]
        if errors is None:
            mixture = surface if isinstance(surface, Mixture) else Mixture((surface,), np.ones(1))
            ridges = [one.ridge(x, nuggets) for one in self.settings]
            if mixture.smoothings is not None:
                ridges = [factor * ridges[0] for factor in mixture.smoothings]
            pairs = zip(mixture.members, ridges, strict=False)
            errors = mixture.mean([deferred_left_out(one, fitted, ridge) for one, ridge in pairs])
        return errors + (y - fitted)


def fit_level(data: Data, task: Task) -> tuple[Level, float]:
    """The level, and the evidence of noise. Only an average may smooth data that shows none."""
    if settings := evident_settings(data, task):
        return Level(_solution(data, task, settings), (settings,), np.ones(1)), np.inf
    with single_threaded():
        trials = with_candidates(Trials(data, task))
    evidence, chosen = trials.evidence_of_noise, trials.all
    if evidence > 1 or not task.may_smooth_clean_data:
        chosen = of_kind(chosen, evidence > 0)
    return averaged(data, task, chosen), evidence


def evident_settings(data: Data, task: Task) -> Settings | None:
    """Where there is nothing to choose, or nothing to choose by."""
    (n, dim), free, given = data.x.shape, task.free, task.given
    if task.c_rule:
        return replace(given, c=variable_shape(task.problem(data, given).nodes, task.c_rule))
    if not (free.anything and len(data.scored)):
        return task.plain(data)
    if free.degree and min(n, task.neighbours or n) > dim:
        shares = plane_through(task.problem(data, replace(given, scale=data.extent)))[1]
        if (shares[data.scored] < AFFINE).all():
            return replace(task.plain(data), degree=max(given.degree, 1))
    if n < FEWEST_JUDGED:
        return likeliest(data.sample, task.plain(data), Freedom(smoothing=data.noise is not None))
    return None


def weighed(trials: list[Trial], most: int) -> tuple[list[Trial], np.ndarray]:
    """The best trial of each candidate, and weights that fall smoothly to 0 with their scores."""
    best: dict[str, Trial] = {}
    for trial in sorted(trials, key=lambda one: one.score):
        best.setdefault(trial.name, trial)
    trials = list(best.values())
    losses = np.array([one.score - trials[0].score for one in trials]) / trials[0].reducible
    weights = np.exp(-POLICY.sharpness * losses - 1e-9 * np.arange(len(trials)))
    weights -= np.max(weights[most:], initial=POLICY.least_weight)
    weights = weights[weights > 0]
    return trials[: len(weights)], weights / weights.sum()


def averaged(data: Data, task: Task, trials: list[Trial]) -> Level:
    # Each member costs time at every query.
    n = len(data.x)
    most = max(POLICY.dense_centres // n, 3) if task.solver is DENSE else 1 + (n <= PAIRED_LIMIT)
    members, weights = weighed(trials, most if task.averages else 1)
    if task.free.c and task.solver.widest_c:
        lead = members[0].settings
        if (widest := task.solver.widest_c(task.problem(data, lead).nodes)) < lead.c:
            given = replace(task.given, warp=lead.warp, scale=lead.scale, c=widest)
            free, bendable = replace(task.free, c=False, scale=False), np.zeros_like(task.bendable)
            return fit_level(data, replace(task, given=given, free=free, bendable=bendable))[0]
    solutions, settings = zip(*(_solved(data, task, one) for one in members), strict=True)
    if own := [i for i, one in enumerate(settings) if one.kernel == task.given.kernel]:
        shown, solution = settings[own[0]], solutions[own[0]]
    else:
        others = [one for one in trials if one.settings.kernel == task.given.kernel]
        shown = best_of(others or trials).settings
        solution = replace(solutions[0], c=shown.c, degree=shown.degree)
    if len(members) > 1:
        surface = Mixture(tuple(one.surface for one in solutions), weights)
        errors = (
            None if solution.left_out is None else surface.mean([s.left_out for s in solutions])
        )
        warnings = tuple(dict.fromkeys(text for one in solutions for text in one.warnings))
        solution = replace(solution, surface=surface, left_out=errors, warnings=warnings)
    return Level(solution, settings, weights, shown)


def with_misses_against(solution: Solution, rest: Data, y: np.ndarray) -> Solution:
    """Of an exact fit to residuals: it warns by its miss beside the values `y`, and not those."""
    rows = spread_indices(len(y), MISS_PROBES)
    miss = np.abs(rest.y[rows] - solution.surface.values(rest.x[rows])).max(0)
    return replace(solution, warnings=rounding_warnings(relative_miss(miss, y)))


def _solved(data: Data, task: Task, trial: Trial) -> tuple[Solution, Settings]:
    settings, dense = trial.settings, task.solver is DENSE and task.free.c
    if dense and data.sample[0] is data.whole and task.has_cones:
        return trial.evidence[0].solution, settings
    # Patches choose their own c and degree by leaving out nodes, which says nothing of the gaps.
    rough = trial.name == CONE or settings.kernel != task.given.kernel
    worst = max(max(one.groups.max(), np.mean(one.left_out**2)) for one in trial.evidence)
    if data.is_local and task.averages and (rough or worst > POLICY.resolved**2):
        task = replace(task, free=Freedom())
    fitted = replace(data, y=np.log(data.y)) if settings.logarithmic else data
    solution = _solution(fitted, task, settings)
    # The whole set is worse conditioned than its sample.
    for _ in range(2 * ROUNDS if dense and task.has_cones else 0):
        if solution.warnings:
            solution = _solution(fitted, task, settings := settings.stretched(1 / C_STEP))
    return exponentiated(solution, data.y) if settings.logarithmic else solution, settings


def _solution(data: Data, task: Task, settings: Settings) -> Solution:
    large = task.solver is DENSE and len(data.x) > SAMPLE_POINTS  # and so gains from every core
    with nullcontext() if large else single_threaded():
        solution = task.solver.solve(task.problem(data, settings))
    ours = task.has_cones or data.is_local
    return solution if ours else with_doubts(solution, data, task, settings)
