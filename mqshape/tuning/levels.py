"""One level of the model: the weighted mean of its best candidates, each solved on all its data."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.geometry import spread_indices
from mqshape.rbf.measures import root_mean_square
from mqshape.rbf.threads import single_threaded
from mqshape.search.variable import variable_shape
from mqshape.solvers.problem import Freedom, Settings, Solution, relative_miss, rounding_warnings
from mqshape.solvers.table import DENSE
from mqshape.storage.records import storable
from mqshape.surfaces.mixture import Mixture
from mqshape.surfaces.protocol import deferred_left_out
from mqshape.tuning.doubts import with_doubts
from mqshape.tuning.extrapolation import plane_through
from mqshape.tuning.judge import exponentiated
from mqshape.tuning.likeliest import likeliest
from mqshape.tuning.noise import Noise
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import SAMPLE_POINTS, Data
from mqshape.tuning.search import backed_off, completed, opening
from mqshape.tuning.task import MIN_POINTS, Task
from mqshape.tuning.trial import Trial, best_of, of_kind
from mqshape.tuning.trials import CONE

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


def fit_level(data: Data, task: Task) -> tuple[Level, Noise]:
    """The level, and the noise. Only an average may smooth data that shows none."""
    if settings := evident_settings(data, task):
        return Level(_solution(data, task, settings), (settings,), np.ones(1)), Noise(
            np.inf, np.inf
        )
    with single_threaded():
        chosen, noise = completed(opening(data, task))
    if noise.evidence > 1 or not task.may_smooth_clean_data:
        chosen = of_kind(chosen, noise.evidence > 0)
    return averaged(data, task, chosen), noise


def evident_settings(data: Data, task: Task) -> Settings | None:
    """Where there is nothing to choose, or nothing to choose by."""
    (n, dim), free, given = data.x.shape, task.free, task.given
    if task.c_rule:
        return replace(given, c=variable_shape(task.problem(data, given).nodes, task.c_rule))
    if not (free.anything and len(data.scored)):
        return task.plain(data)
    if free.degree and min(n, task.neighbours or n) > dim and _lies_on_a_plane(data, task):
        return replace(task.plain(data), degree=max(given.degree, 1))
    if n < FEWEST_JUDGED:
        return likeliest(
            data.sample, task.plain(data), Freedom(smoothing=data.noise is not None)
        ).settings
    return None


def _lies_on_a_plane(data: Data, task: Task) -> bool:
    """A plane that needs one of the nodes to fix it proves nothing, but among a few it must do."""
    shares = plane_through(task.problem(data, replace(task.given, scale=data.extent)))[1]
    return bool((shares[data.scored] < AFFINE).all()) and (
        len(data.x) < MIN_POINTS or not data.thinned.tail(task.given.warp, 1).essential.any()
    )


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
    gains = task.averages and best_of(trials).score > np.log(POLICY.smooth)
    members, weights = weighed(trials, most if gains else 1)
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
        warnings = tuple(dict.fromkeys(text for one in solutions for text in one.warnings))
        solution = replace(solution, surface=surface, warnings=warnings)
    if solution.left_out is not None:
        errors = sum(share * one.left_out for share, one in zip(weights, solutions, strict=True))
        optimism = weights @ [trial.optimism for trial in members]
        solution = replace(solution, left_out=errors * _inflation(errors, optimism, data))
    return Level(solution, settings, weights, shown)


def _inflation(errors: np.ndarray, optimism: float, data: Data) -> np.ndarray:
    """For each column, the factor on errors whose own rows helped to choose the settings.

    It takes no error beyond that of a guess, which is about the spread of the values.
    """
    factor = np.exp(optimism - POLICY.notable_optimism)
    return np.minimum(factor, data.spread / (root_mean_square(errors) + 1e-300)).clip(1)


def with_misses_against(solution: Solution, rest: Data, y: np.ndarray) -> Solution:
    """Of an exact fit to residuals: it warns by its miss beside the values `y`, and not those."""
    rows = spread_indices(len(y), MISS_PROBES)
    miss = np.abs(rest.y[rows] - solution.surface.values(rest.x[rows])).max(0)
    return replace(solution, warnings=rounding_warnings(relative_miss(miss, y)))


def _solved(data: Data, task: Task, trial: Trial) -> tuple[Solution, Settings]:
    settings, is_ours = trial.settings, task.solver is DENSE and task.has_cones
    if is_ours and data.sample[0] is data.whole:
        return trial.evidence[0].solution, settings
    # Patches choose their own c and degree by leaving out nodes, which says nothing of the gaps.
    rough = trial.name == CONE or settings.kernel != task.given.kernel
    worst = max(
        max((one.levels**2).mean(0).max(), np.mean(one.left_out**2)) for one in trial.evidence
    )
    if data.is_local and task.averages and (rough or worst > POLICY.resolved**2):
        task = replace(task, free=Freedom())
    fitted = replace(data, y=np.log(data.y)) if settings.logarithmic else data
    # The whole set is worse conditioned than its sample.
    for settings in backed_off(trial.settings, task):
        solution = _solution(fitted, task, settings)
        if not (solution.warnings and is_ours):
            break
    return exponentiated(solution, data.y) if settings.logarithmic else solution, settings


def _solution(data: Data, task: Task, settings: Settings) -> Solution:
    large = task.solver is DENSE and len(data.x) > SAMPLE_POINTS  # and so gains from every core
    with nullcontext() if large else single_threaded():
        solution = task.solver.solve(task.problem(data, settings))
    ours = task.has_cones or data.is_local
    return solution if ours else with_doubts(solution, data, task, settings)
