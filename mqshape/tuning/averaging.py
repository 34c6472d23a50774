"""The weighted mean of the best trials, each solved on all the data."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from mqshape.rbf.measures import root_mean_square
from mqshape.rbf.threads import single_threaded
from mqshape.solvers.problem import Freedom, Settings, Solution
from mqshape.solvers.table import DENSE
from mqshape.surfaces.mixture import Mixture
from mqshape.tuning.doubts import with_doubts
from mqshape.tuning.judge import exponentiated
from mqshape.tuning.levels import Level
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import SAMPLE_POINTS, Data
from mqshape.tuning.search import backed_off
from mqshape.tuning.task import Task
from mqshape.tuning.trial import Trial, best_of
from mqshape.tuning.trials import CONE

PAIRED_LIMIT = 300_000  # rows, up to which a local level may average two fits


def averaged(data: Data, task: Task, trials: list[Trial]) -> Level:
    members, weights = _weighed(trials, _most_members(data, task, trials))
    solutions, settings = zip(*(solve_trial(data, task, one) for one in members), strict=True)
    # The caller is shown the best fit with the kernel that was asked for, though it be no member.
    others = [trial.settings for trial in sorted(trials, key=lambda trial: trial.score)]
    shown = min([*settings, *others], key=lambda one: one.kernel != task.given.kernel)
    optimism = weights @ [trial.optimism for trial in members]
    return mean_of(data, solutions, settings, weights, shown, optimism)


def mean_of(
    data: Data,
    solutions: Sequence[Solution],
    settings: tuple[Settings, ...],
    weights: np.ndarray,
    shown: Settings,
    optimism: float,
) -> Level:
    of_members = dict(zip(map(id, settings), solutions, strict=True))
    solution = of_members.get(id(shown), replace(solutions[0], c=shown.c, degree=shown.degree))
    if len(solutions) > 1:
        surface = Mixture(tuple(one.surface for one in solutions), weights)
        warnings = tuple(dict.fromkeys(text for one in solutions for text in one.warnings))
        solution = replace(solution, surface=surface, warnings=warnings)
    if solution.left_out is not None:
        errors = np.tensordot(weights, np.array([one.left_out for one in solutions]), 1)
        solution = replace(solution, left_out=errors * _inflation(errors, optimism, data))
    return Level(solution, settings, weights, shown)


def solve(data: Data, task: Task, settings: Settings) -> Solution:
    is_large = task.solver is DENSE and len(data.x) > SAMPLE_POINTS  # and so gains from every core
    with nullcontext() if is_large else single_threaded():
        solution = task.solver.solve(task.problem(data, settings))
    is_ours = task.has_cones or data.is_local
    return solution if is_ours else with_doubts(solution, data, task, settings)


def _most_members(data: Data, task: Task, trials: list[Trial]) -> int:
    """Each costs time at every query, and one that has many digits needs no company."""
    if not task.averages or best_of(trials).score < np.log(POLICY.smooth):
        return 1
    if task.solver is DENSE:
        return max(POLICY.dense_centres // len(data.x), 3)
    return 2 if len(data.x) <= PAIRED_LIMIT else 1


def _weighed(trials: list[Trial], most: int) -> tuple[list[Trial], np.ndarray]:
    """The best trial of each name, and weights that fall smoothly to 0 with their scores."""
    best: dict[str, Trial] = {}
    for trial in sorted(trials, key=lambda one: one.score):
        best.setdefault(trial.name, trial)
    trials = list(best.values())
    losses = np.array([one.score - trials[0].score for one in trials]) / trials[0].reducible
    weights = np.exp(-POLICY.sharpness * losses - 1e-9 * np.arange(len(trials)))
    weights -= np.max(weights[most:], initial=POLICY.least_weight)
    weights = weights[weights > 0]
    return trials[: len(weights)], weights / weights.sum()


def solve_trial(data: Data, task: Task, trial: Trial) -> tuple[Solution, Settings]:
    if task.solver is DENSE and task.has_cones and data.sample[0] is data.whole:
        return trial.evidence[0].solution, trial.settings
    if data.is_local and task.averages and _needs_care(trial, task):
        task = replace(task, free=Freedom())
    return solve_member(data, task, trial.settings)


def solve_member(data: Data, task: Task, wanted: Settings) -> tuple[Solution, Settings]:
    """With a shorter c if need be, since a whole set is worse conditioned than its sample."""
    is_ours = task.solver is DENSE and task.has_cones
    fitted = replace(data, y=np.log(data.y)) if wanted.logarithmic else data
    for settings in backed_off(wanted, task):
        solution = solve(fitted, task, settings)
        if not (solution.warnings and is_ours):
            break
    return exponentiated(solution, data.y) if settings.logarithmic else solution, settings


def _needs_care(trial: Trial, task: Task) -> bool:
    """Then patches may not choose their own c and degree, since they cannot judge the gaps."""
    errors = [error for one in trial.evidence for error in (one.levels, one.left_out)]
    worst = max(root_mean_square(error).max() for error in errors)
    is_rough = trial.name == CONE or trial.settings.kernel != task.given.kernel
    return is_rough or worst > POLICY.resolved


def _inflation(errors: np.ndarray, optimism: float, data: Data) -> np.ndarray:
    """For each column, the factor on errors whose own rows helped to choose the settings.

    It takes no error beyond that of a guess, which is about the spread of the values.
    """
    factor = np.exp(optimism - POLICY.notable_optimism)
    return np.minimum(factor, data.spread / (root_mean_square(errors) + 1e-300)).clip(1)
