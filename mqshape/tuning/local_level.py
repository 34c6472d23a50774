"""The local level of a large set: patches or tiles, on the global level's residuals.

Its candidates are tried on windows of the data itself, where noise shows as it is. Noisy residuals
are first shrunk to the share of them that is signal, so that a plain stays as smooth as it was.
"""

from dataclasses import replace

import numpy as np

from mqshape.rbf.geometry import spread_indices
from mqshape.rbf.threads import single_threaded
from mqshape.solvers.dense import solve_dense
from mqshape.solvers.problem import Freedom, Problem, Residual, Settings
from mqshape.surfaces.protocol import rounding_noise
from mqshape.tuning.averaging import averaged
from mqshape.tuning.global_level import GlobalLevel
from mqshape.tuning.levels import Level, with_misses_against
from mqshape.tuning.likeliest import Estimate
from mqshape.tuning.noise import signal_shares
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import WINDOW_POINTS, Data
from mqshape.tuning.search import complete, opening
from mqshape.tuning.task import Task
from mqshape.tuning.trial import Trial, best_of, evidence_on, of_kind
from mqshape.tuning.trials import CONE

SPOILT = 2.0  # times the held-out error of the global level alone
ROUNDING_PROBES = 100
UNIT = 0.2  # of the spread; a patch errs more at its rim than its held-out errors show
ROUNDINGS = 2.0  # times the most rounding at those probes: what a patch may miss its nodes by


class LocalLevel:
    def __init__(self, data: Data, task: Task, coarse: GlobalLevel) -> None:
        level = coarse.level
        lead = next((one for one in level.settings if one is level.shown), level.settings[0])
        residuals = (coarse.residuals / data.spread * data.whole.trust)[:, data.scored]
        frame = task.problem(data, lead).frame
        self._shares = np.ones(1)
        if coarse.is_noisy:
            self._shares = signal_shares(frame.inward(data.x), residuals)
        # Half of the windows go where the global level misses most.
        missed = self._shares * (residuals**2).sum(1)
        focus = missed + missed.mean() + 1e-300
        self._data = replace(data, even=lead.warp, metric=frame, focus=focus)
        given = replace(task.given, warp=lead.warp, scale=lead.scale, noise=lead.noise)
        straight = np.zeros_like(task.bendable)
        self._task = replace(task, given=given, bendable=straight, accuracy=POLICY.smooth)
        self._coarse = coarse
        self.is_noisy = False
        with single_threaded():
            self._trials = self._without_search(lead.c) or self._search()

    def _without_search(self, c: float | np.ndarray) -> list[Trial]:
        """What little a smooth global level leaves needs none: patches will choose their own c."""
        coarse, task = self._coarse, self._task
        if coarse.is_noisy or coarse.error >= POLICY.smooth or not task.free.c:
            return []
        c = c if task.solver.finds_neighbours else c / 2  # in tiles, a long one would add rounding
        return self._alone("plain", replace(task.given, c=c, noise=None))

    def _alone(self, name: str, settings: Settings) -> list[Trial]:
        estimate = Estimate(settings, self._data.windows(1, WINDOW_POINTS))
        evidence = evidence_on(estimate.blocks, settings)
        return [Trial(name, estimate, estimate.blocks, evidence)] if evidence else []

    def _search(self) -> list[Trial]:
        search = complete(opening(self._data, self._task))
        self.is_noisy = search.noise_evidence > 0
        return of_kind(search.all, self.is_noisy)

    def _level_of(self, rest: Data, task: Task) -> Level:
        return averaged(rest, task, self._trials)

    def level(self) -> Level | None:
        """None if it would add nothing."""
        data, task, coarse = self._data, self._task, self._coarse
        shrinkage = np.ones(1)
        if self.is_noisy and task.free.smoothing:
            with single_threaded():
                usual = self._confirmed(best_of(self._trials).settings)
            shrinkage = np.maximum(np.maximum(self._shares, usual), data.nuggets == 0)
        if not shrinkage.any():
            return None
        rest = replace(data, y=shrinkage[:, None] * coarse.residuals)
        # Patches that followed the global level's rounding would magnify it between close nodes.
        nodes = data.x[spread_indices(len(data.x), ROUNDING_PROBES)]
        noise = rounding_noise(coarse.level.solution.surface, nodes, data.extent)
        task = replace(
            task, residual_of=Residual(UNIT * data.spread, ROUNDINGS * np.abs(noise).max(0))
        )
        level = self._level_of(rest, task)
        # Windows can miss what spoils a tile, such as a crowd of nodes. Its own errors cannot.
        left_out = level.solution.left_out
        if left_out is not None and data.size_of(left_out) > SPOILT * coarse.error:
            cones = self._alone(CONE, task.cautious(data, task.given.scale))
            level = averaged(rest, task, cones or self._trials)
        solution = replace(level.solution, warnings=())
        if not level.settings[0].smoothing:
            solution = with_misses_against(solution, rest, data.y)
        return replace(level, solution=solution, shrinkage=shrinkage)

    def _confirmed(self, settings: Settings) -> float:
        """The share of a fit to the residuals that left-out rows confirm, in most windows."""
        data, shares = self._data, []
        for block in data.sample:
            y = self._coarse.residuals[block.rows]
            errors = solve_dense(
                Problem(block.x, y, block.nuggets, settings, Freedom(c=True))
            ).left_out
            noise = np.sqrt(settings.variances(block.x, block.nuggets) + 1e-100)
            seen, guess = (
                (one / data.spread / noise[:, None])[:, data.scored] for one in (y, y - errors)
            )
            # The slope of one on the other, times 1 - 4 / t^2 for its t statistic.
            product = max((seen * guess).sum(), 1e-100)
            shares.append(product / ((guess**2).sum() + 1e-100) - 4 * (seen**2).mean() / product)
        return float(np.clip(np.quantile(shares, 0.25), 0, 1))
