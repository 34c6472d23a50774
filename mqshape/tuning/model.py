"""The model: y = polynomial(T x) + global(T x) + local(T x) + noise(x).

T warps each axis, and then scales and turns them. The global level is one dense system. It holds
every site of a small set, and well-spread sites of a large one. The local level is fitted to what
the global one leaves, on patches or tiles.
"""

from dataclasses import replace

import numpy as np

from mqshape.rbf.threads import single_threaded
from mqshape.solvers.table import DENSE, global_sites
from mqshape.tuning.global_level import GlobalLevel
from mqshape.tuning.levels import Level, with_misses_against
from mqshape.tuning.local_level import LocalLevel
from mqshape.tuning.noise import Noise
from mqshape.tuning.samples import Data
from mqshape.tuning.single_level import fit_level
from mqshape.tuning.task import Task

LEEWAY = 1.5  # residuals up to this many times the most noise may still be noise


def _has_two_levels(data: Data, task: Task) -> bool:
    is_large = task.solver.piecewise and len(data.x) > global_sites(data.x.shape[1])
    is_definite = task.given.degree >= max(task.kernel.min_degree, 0)
    if not (is_large and is_definite and len(data.scored)):
        return False
    if not task.solver.finds_neighbours:
        return task.free.anything
    # A c or a smoothing of the caller's own describes one level, and would mean less over two.
    # Without cones to fall back on, a global level would take a narrow peak for noise.
    return task.has_cones and not (task.given.smoothing or task.is_one_fit)


def fit_levels(data: Data, task: Task) -> tuple[Level | None, Level | None, bool]:
    """The global level, the local one, and whether the first is what smooths."""
    if _has_two_levels(data, task):
        coarse = GlobalLevel(data, task)
        fine = LocalLevel(data, task, coarse)
        if fine.is_noisy and not coarse.is_noisy:  # some noise shows only among close neighbours
            coarse.smooth()
            fine = LocalLevel(data, task, coarse)
        return coarse.level, fine.level(), coarse.is_noisy and fine.is_noisy
    level, noise = fit_level(data, task)
    if task.solver.piecewise:
        return None, level, False
    if not (task.averages and any(one.smoothing for one in level.settings)):
        return level, None, False
    return level, _cones_on_residuals(data, task, level, noise), bool(noise.evidence > 0)


def _cones_on_residuals(data: Data, task: Task, level: Level, noise: Noise) -> Level | None:
    """Smoothing may help in the gaps, and yet take more than noise from the values. Cones give the
    excess back: all of it for clean data, and a part while noise is in doubt."""
    with single_threaded():
        residuals = data.y - level.solution.surface.values(data.x)
    excess = 1 - LEEWAY * noise.most / (data.size_of(residuals * data.whole.trust) + 1e-300)
    share = np.clip([max(1 - noise.evidence, excess)], 0, 1)
    return cones_on(data, task, level, residuals, share) if share.any() else None


def cones_on(
    data: Data, task: Task, level: Level, residuals: np.ndarray, share: np.ndarray
) -> Level:
    with single_threaded():
        rest = replace(data, y=share * residuals)
        cones = task.cones_beside(data, level.lead)
        solution = DENSE.solve(task.problem(rest, cones))
    solution = with_misses_against(solution, rest, data.y)
    return Level(solution, (cones,), np.ones(1), shrinkage=share)
