"""Fitting one level to all of some data: by the search, unless there is nothing to choose."""

from dataclasses import replace

import numpy as np

from mqshape.rbf.threads import single_threaded
from mqshape.search.variable import variable_shape
from mqshape.solvers.problem import Freedom, Settings
from mqshape.tuning.averaging import averaged, solve
from mqshape.tuning.extrapolation import plane_through
from mqshape.tuning.levels import Level
from mqshape.tuning.likeliest import likeliest
from mqshape.tuning.noise import Noise
from mqshape.tuning.samples import Data
from mqshape.tuning.search import complete, opening
from mqshape.tuning.task import MIN_POINTS, Task
from mqshape.tuning.trial import best_of, of_kind

FEWEST_JUDGED = 4
AFFINE = 1e-11  # of the spread: what rounding leaves of data on a plane
UNJUDGED = Noise(np.inf, np.inf)  # whatever smoothing there is stands


def fit_level(data: Data, task: Task) -> tuple[Level, Noise]:
    """The level, and the noise. Only an average may smooth data that shows none."""
    if settings := evident_settings(data, task):
        return Level(solve(data, task, settings), (settings,), np.ones(1)), UNJUDGED
    with single_threaded():
        search = complete(opening(data, task))
    trials, noise = search.all, Noise.found_by(search)
    if noise.evidence > 1 or not task.may_smooth_clean_data:
        trials = of_kind(trials, noise.evidence > 0)
    # A compact kernel's support must leave its matrix sparse; the rest is then chosen again.
    if task.free.c and task.solver.widest_c:
        best = best_of(trials).settings
        if (widest := task.solver.widest_c(task.problem(data, best).nodes)) < best.c:
            given = replace(task.given, warp=best.warp, scale=best.scale, c=widest)
            free, bendable = replace(task.free, c=False, scale=False), np.zeros_like(task.bendable)
            return fit_level(data, replace(task, given=given, free=free, bendable=bendable))
    return averaged(data, task, trials), noise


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
        known_noise = Freedom(smoothing=data.noise is not None)
        return likeliest(data.sample, task.plain(data), known_noise).settings
    return None


def _lies_on_a_plane(data: Data, task: Task) -> bool:
    """A plane that needs one of the nodes to fix it proves nothing, but among a few it must do."""
    shares = plane_through(task.problem(data, replace(task.given, scale=data.extent)))[1]
    return bool((shares[data.scored] < AFFINE).all()) and (
        len(data.x) < MIN_POINTS or not data.thinned.tail(task.given.warp, 1).essential.any()
    )
