"""One pass along the path: propose settings, judge them, and solve with the best."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.kernels import MULTIQUADRIC, get_kernel
from mqshape.rbf.threads import single_threaded
from mqshape.search.variable import variable_shape
from mqshape.solvers.problem import SPOILT_MISS, Freedom, Problem, Report, Settings, Solution
from mqshape.solvers.table import Solver
from mqshape.storage.records import storable
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.blending import blended, is_rough
from mqshape.tuning.judge import try_settings
from mqshape.tuning.policy import POLICY
from mqshape.tuning.proposals import CONE, MIN_POINTS, Proposals, cautious_settings
from mqshape.tuning.samples import WHOLE_SET_LIMIT, Data
from mqshape.tuning.taming import plane_through
from mqshape.tuning.verdict import Ranking, shortlist, weighed
from mqshape.tuning.warps import no_warp

BLEND_LIMIT, LARGE_BLEND, FEWEST_JUDGED = 1200, 4, 4
AFFINE = 1e-11  # of the spread: what rounding leaves of data on a plane
SHRINK, MOST_SHRINKS = 0.7, 12
FLAT_C = 100  # in diagonals of the data's box


@dataclass(frozen=True)
class Task:
    """`given` holds what the caller fixed, and the most cautious value of whatever is `free`."""

    given: Settings
    free: Freedom
    bendable: np.ndarray  # the axes whose warp is open
    solver: Solver
    c_rule: str | None = None
    neighbours: int | None = None
    report: Report = lambda *_: None

    def blends(self, data: Data) -> bool:
        return self.free.blend and self.solver.judged and len(data.x) <= BLEND_LIMIT

    def problem(self, data: Data, settings: Settings) -> Problem:
        return Problem(
            data.x, data.y, data.slack, settings, self.free, self.neighbours, self.report
        )


@storable("level")
@dataclass(frozen=True)
class Level:
    """A solution with its `settings`, then those of its rivals, and the judge's weight for each."""

    solution: Solution
    settings: tuple[Settings, ...]
    weights: np.ndarray


def is_affine(data: Data, task: Task) -> bool:
    """Do the values lie on a plane that the nodes determine? Any d + 1 nodes in general do."""
    if not task.free.degree or len(data.x) <= data.x.shape[1]:
        return False
    shares = plane_through(task.problem(data, replace(task.given, scale=data.extent)))[1]
    return bool((shares[data.heard] < AFFINE).all())


def fit_level(data: Data, task: Task) -> Level:
    try:
        with single_threaded():
            ranking, settings = _choose(data, task)
        # A large system gains from every core.
        large = task.solver.judged and len(data.x) > BLEND_LIMIT
        with nullcontext() if large else single_threaded():
            if ranking and task.solver.judged and task.free.c:
                ranking = _judged_on_all(data, ranking, task)
                solution = blended(data, ranking if task.blends(data) else ranking[:1])
                settings = ranking[0][0].settings
            else:
                solution, settings = _solved(data, settings, task, ranking)
    except np.linalg.LinAlgError:
        raise ValueError(
            "The system is singular, or too nearly so. Choose a smaller c, add smoothing, or leave "
            "both to be chosen."
        ) from None
    settings = (
        replace(settings, c=solution.c, degree=solution.degree)
        if not task.solver.piecewise
        else settings
    )
    rivals = [
        (settings, 1.0),
        *(
            (trial.settings, weight)
            for trial, weight in shortlist(ranking)[1:]
            if not trial.logarithmic
        ),
    ]
    return Level(solution, tuple(one for one, _ in rivals), np.array([w for _, w in rivals]))


def plain_settings(data: Data, task: Task) -> Settings:
    """For data that cannot be judged, or needs no judging."""
    settings = cautious_settings(data, task.given, task.free, data.extent + (data.extent == 0))
    return settings.stretched(1 / CONE) if task.free.c and _is_multiquadric(task) else settings


def _is_multiquadric(task: Task) -> bool:
    return task.given.kernel == MULTIQUADRIC.name


def _choose(data: Data, task: Task) -> tuple[Ranking, Settings]:
    free, given = task.free, task.given
    if task.c_rule:
        return [], replace(given, c=variable_shape(task.problem(data, given).nodes, task.c_rule))
    if np.ndim(given.c) or not len(data.heard):
        return [], plain_settings(data, task)
    if is_affine(data, task):
        return [], replace(plain_settings(data, task), degree=max(given.degree, 1))
    if len(data.x) < FEWEST_JUDGED or free == Freedom():
        return [], plain_settings(data, task)
    trials = Proposals(data, given, free, task.bendable).run(
        task.solver.piecewise, task.blends(data)
    )
    if not trials:
        raise np.linalg.LinAlgError
    ranking = weighed(trials, free.smoothing)
    settings = ranking[0][0].settings
    if free.c and task.solver.widest_c:
        widest = task.solver.widest_c(task.problem(data, settings).nodes)
        if widest < settings.c:
            narrowed = replace(given, warp=settings.warp, scale=settings.scale, c=widest)
            left = replace(free, c=False, scale=False)
            return _choose(
                data, replace(task, given=narrowed, free=left, bendable=0 * task.bendable > 0)
            )
    return ranking, settings


def _judged_on_all(data: Data, ranking: Ranking, task: Task) -> Ranking:
    """The finalists of a sample, tried on the whole set.

    That is worse conditioned than any part, so the winner's c is lowered while rounding rules.
    """
    if len(data.x) <= WHOLE_SET_LIMIT:
        return ranking
    winner = ranking[0][0]
    settings, best = winner.settings, None
    for _ in range(MOST_SHRINKS):
        trial = try_settings([data.whole], settings, winner.cautious)
        sound = trial is not None and trial.miss < SPOILT_MISS
        if best and not (trial and trial.score < best.score):
            break
        if trial and sound:
            best = trial
            if trial.miss < 1e-3 * trial.error:
                break
        settings = settings.stretched(SHRINK if sound else SHRINK**2)
    finalists = [best]
    if task.blends(data) and is_rough(winner):
        for one, _ in sorted(shortlist(ranking)[1:], key=lambda pair: -pair[1])[: LARGE_BLEND - 1]:
            trial = try_settings([data.whole], one.settings, one.cautious)
            finalists.append(trial and replace(trial, companion=one.companion and bool(best)))
    elif best is None or _has_strayed(
        data, best.solution.surface if best.solution else None, ranking
    ):
        finalists.append(try_settings([data.whole], _most_cautious(data, task), cautious=True))
    trials = [trial for trial in finalists if trial]
    if not trials:
        raise np.linalg.LinAlgError
    final = weighed(trials, task.free.smoothing and len(trials) > 2)
    # The sample's rivals still show how far good fits can disagree.
    return final if len(trials) > 1 else [*final, *ranking[1:]]


def _solved(
    data: Data, settings: Settings, task: Task, ranking: Ranking
) -> tuple[Solution, Settings]:
    """The solver's fit. If that strays, the cautious one where c is open, and else a warning."""
    solution = task.solver.solve(task.problem(data, settings))
    doubts = []
    nodes = task.problem(data, settings).nodes
    size = np.linalg.norm(np.ptp(nodes, axis=0))
    flat = get_kernel(settings.kernel).has_shape and np.min(settings.c) > FLAT_C * size > 0
    if flat and not (task.free.c or task.solver.extended):
        doubts.append(
            f"c = {np.min(settings.c):g} is over {FLAT_C} times the width of the data, so the "
            "kernel is flat and can follow no detail. Choose a smaller c, or leave it to be chosen."
        )
    elif _has_strayed(
        data, solution.surface, ranking if task.free.c and _is_multiquadric(task) else []
    ):
        if task.free.c and _is_multiquadric(task):
            settings, closed = _most_cautious(data, task), replace(task, free=Freedom())
            return task.solver.solve(closed.problem(data, settings)), settings
        doubts.append(
            "Between the points, the surface is far from a plain interpolation of the data. Check "
            "the kernel, c, smoothing and degree that you fixed, or leave them to be chosen."
        )
    return replace(solution, warnings=(*solution.warnings, *doubts)), settings


def _most_cautious(data: Data, task: Task) -> Settings:
    return cautious_settings(data, task.given, task.free, data.extent)


def _has_strayed(data: Data, surface: Surface | None, vouched: Ranking) -> bool:
    """Is the surface farther from a trusted fit than the errors of that fit can explain?

    That fit is the winner of `vouched` or, if the caller's settings had no free rival, one of cones.
    """
    if surface is None or len(data.x) < MIN_POINTS or not len(data.heard):
        return False
    with single_threaded():
        trial = vouched[0][0] if vouched else try_settings(data.sample, _cones(data))
        values = surface.values(np.vstack([block.probes for block in data.sample]))
    if trial is None:
        return False
    distance = np.sqrt(np.mean(((values / data.spread)[:, data.heard] - trial.at_probes) ** 2, 0))
    error = np.sqrt(np.mean([part.levels[data.heard] for part in trial.evidence], axis=0))
    return bool((distance > np.maximum(POLICY.straying * error, POLICY.stray_distance)).any())


def _cones(data: Data) -> Settings:
    given = Settings(MULTIQUADRIC.name, no_warp(data.x), np.ones(len(data.extent)), 1.0, 0.0, 0)
    return cautious_settings(data, given, Freedom(c=True, scale=True), data.extent)
