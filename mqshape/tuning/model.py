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
from mqshape.tuning.levels import Level, fit_level
from mqshape.tuning.local_level import LocalLevel
from mqshape.tuning.samples import Data
from mqshape.tuning.task import Task


def fit_levels(data: Data, task: Task) -> tuple[Level | None, Level | None, bool]:
    """The global level, the local one, and whether the first is what smooths."""
    definite = task.given.degree >= max(task.kernel.min_degree, 0)
    tiled = not task.solver.finds_neighbours and task.free.anything and definite
    large = task.solver.piecewise and len(data.x) > global_sites(data.x.shape[1])
    if large and len(data.scored) and (task.free.blend or tiled):
        coarse = GlobalLevel(data, task)
        fine = LocalLevel(data, task, coarse)
        if fine.is_noisy and not coarse.is_noisy:  # some noise shows only among close neighbours
            coarse.smooth()
            fine = LocalLevel(data, task, coarse)
        return coarse.level, fine.level(), coarse.is_noisy and fine.is_noisy
    level, evidence = fit_level(data, task)
    if task.solver.piecewise:
        return None, level, False
    if evidence > 1 or not (task.averages and any(one.smoothing for one in level.settings)):
        return level, None, False
    # Smoothing helped in the gaps, but the data seems clean. Cones take the surface through it, or
    # part of the way while noise is in doubt.
    share = np.clip([1 - evidence], 0, 1)
    with single_threaded():
        rest = replace(data, y=share * (data.y - level.solution.surface.values(data.x)))
        solution = DENSE.solve(task.problem(rest, cones := task.cautious(data)))
    meeting = Level(replace(solution, warnings=()), (cones,), np.ones(1), shrinkage=share)
    return level, meeting, bool(evidence > 0)
