"""Warnings for a fit that the caller's own settings have made useless."""

from dataclasses import replace

import numpy as np

from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.rbf.threads import single_threaded
from mqshape.solvers.problem import Freedom, Settings, Solution
from mqshape.tuning.samples import Data
from mqshape.tuning.task import MIN_POINTS, Task
from mqshape.tuning.trial import evidence_on
from mqshape.tuning.warps import no_warp

FLAT_C = 100  # in diagonals of the data's box
# A surface strays if it is this many of a plain fit's errors from that, and this many spreads.
STRAY_ERRORS, STRAY_SPREADS = 3.0, 0.3


def with_doubts(solution: Solution, data: Data, task: Task, settings: Settings) -> Solution:
    c, width = np.min(settings.c), 2 * np.linalg.norm(task.problem(data, settings).half_sides)
    if (
        task.kernel.has_shape
        and not (task.free.c or task.solver.extended)
        and c > FLAT_C * width > 0
    ):
        doubt = (
            f"A c of {c:g} is over {FLAT_C} times the width of the data, so the kernel is flat and "
            "can follow no detail. Choose a smaller `c`, or leave it to be chosen."
        )
    elif len(data.x) >= MIN_POINTS and len(data.scored) and _strays(solution, data, task):
        doubt = (
            "Between the points, the surface is far from a plain interpolation of the data. Check "
            "the `kernel`, `c`, `smoothing` or `degree` that you gave, or leave them open."
        )
    else:
        return solution
    return replace(solution, warnings=(*solution.warnings, doubt))


def _strays(solution: Solution, data: Data, task: Task) -> bool:
    given = Settings(MULTIQUADRIC.name, no_warp(data.x), np.ones(len(data.extent)), 1.0, 0.0, 0)
    with single_threaded():
        free = replace(task, given=given, free=Freedom(c=True, scale=True))
        if not (cones := evidence_on(data.sample, free.cautious(data))):
            return False
        departures = [
            solution.surface.values(block.probes) - one.solution.surface.values(block.probes)
            for one, block in zip(cones, data.sample, strict=True)
        ]
    errors = np.mean([(one.levels**2).mean(0) for one in cones], axis=0)
    allowed = np.maximum(STRAY_ERRORS**2 * errors, STRAY_SPREADS**2)
    return bool((((np.vstack(departures) / data.spread) ** 2).mean(0)[data.scored] > allowed).any())
