"""The settings worth trying for whatever the caller left open, a cautious fit among them."""

from dataclasses import replace
from itertools import islice
from math import comb

import numpy as np

from mqshape.predict.selection import choose_shape
from mqshape.rbf.geometry import level_counts, neighbour_distances
from mqshape.rbf.kernels import MULTIQUADRIC, get_kernel
from mqshape.solvers.problem import SPOILT_MISS, Freedom, Settings
from mqshape.surfaces.frame import Warp
from mqshape.tuning.blending import is_rough
from mqshape.tuning.companions import lengthened, splines, variations
from mqshape.tuning.judge import Trial, try_settings
from mqshape.tuning.likeliest import Likeliest
from mqshape.tuning.logarithms import in_values, spans_a_wide_ratio
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Data
from mqshape.tuning.verdict import best_of, smoothing_is_due

MIN_POINTS = 8  # fewer cannot tell noise from shape, or one axis from another
REFINED_POINTS = 400  # the refining network is worth its five solves up to here
# Axes whose ranges differ by more than the first may be in different units; by the second, are.
UNEQUAL, UNRELATED = 1.5, 1e4
CONE = 0.01  # in node spacings: a c that leaves the multiquadric all but a cone
DEGREES, MAX_TERMS = (1, 2, 4, 6, 9), 170


def cautious_settings(data: Data, given: Settings, free: Freedom, scale: np.ndarray) -> Settings:
    """A fit that cannot swing: a multiquadric is then nearly piecewise linear."""
    kernel = get_kernel(given.kernel)
    if not free.scale:
        settings = given
    elif kernel.has_shape:
        settings = replace(given, scale=scale / np.exp(np.log(scale).mean()))
    else:
        settings = given.stretched(scale * (data.extent / scale).max())
    if not free.c or len(data.x) < 2:
        return settings
    nodes = (settings.warp(block.x) / settings.scale for block in data.sample)
    spacing = min(float(neighbour_distances(x).mean()) for x in nodes)
    # Kernels that decay need a reach of a few spacings to join the nodes at all.
    return replace(settings, c=spacing * (CONE if kernel is MULTIQUADRIC else 3.0))


class Proposals:
    """Tries settings in stages, each starting from the best so far. `given` holds what is fixed."""

    def __init__(self, data: Data, given: Settings, free: Freedom, bendable: np.ndarray) -> None:
        self._data, self._given, self._free, self._bendable = data, given, free, bendable
        self._kernel = get_kernel(given.kernel)
        self.trials: list[Trial] = []

    def run(self, piecewise: bool, blendable: bool) -> list[Trial]:
        """A `piecewise` solver finds its own degrees, and its own c for clean data."""
        data, free = self._data, self._free
        warps = [self._given.warp]
        if self._bendable.any() and (data.even.bends != self._given.warp.bends).any():
            warps.append(data.even)
        starts = [settings for warp in warps for settings in self._starts(warp)]
        for settings in starts:
            self._try_predicted(settings)
        if piecewise and self.trials and self._best().score < np.log(POLICY.clean_for_patches):
            return self.trials
        for settings in starts:
            self._try(settings, cautious=True)
        if not self.trials:
            return []
        if len(data.x) >= MIN_POINTS:
            self._likeliest(Likeliest(data, self._given, free, warps, self._bendable))
        if free.c:
            self._vary_c()
        if free.degree and not piecewise:
            self._raise_degree(self._best())
        if blendable and is_rough(self._best()):
            self._add_companions(self._best().settings)
        return self.trials

    def _try(self, settings: Settings, cautious: bool = False) -> Trial | None:
        trial = try_settings(self._data.sample, settings, cautious)
        if trial is None or (self._free.c and trial.miss > SPOILT_MISS and not cautious):
            return None
        self.trials.append(trial)
        return trial

    def _best(self) -> Trial:
        return best_of(self.trials, self._free.smoothing)

    def _starts(self, warp: Warp) -> list[Settings]:
        """The cautious fit on the axes as given, and on axes of equal range."""
        extent, scales = self._data.extent, []
        ratio, plain = extent.max() / extent.min(), not warp.bends.any()
        if not self._free.scale or (plain and ratio < UNRELATED):
            scales.append(np.ones(len(extent)))
        if not scales or (self._free.scale and ratio > UNEQUAL):
            scales.append(extent)
        given = replace(self._given, warp=warp)
        return [cautious_settings(self._data, given, self._free, scale) for scale in scales]

    def _try_predicted(self, settings: Settings) -> None:
        if not self._free.c:
            return
        blocks, method = self._data.sample[:3], "rippa"
        if self._kernel is MULTIQUADRIC:
            method = "refined" if len(self._data.x) <= REFINED_POINTS else "network"
        nodes = [(settings.warp(block.x) / settings.scale, block.standardised) for block in blocks]
        c = min(choose_shape(x, y, method, self._kernel).c for x, y in nodes)
        self._try(replace(settings, c=c, smoothing=self._given.smoothing))

    def _likeliest(self, likeliest: Likeliest) -> None:
        found = [(self._try(one.settings), one) for one in likeliest.with_noise()]
        tried = [(trial.score, index) for index, (trial, _) in enumerate(found) if trial]
        leader = found[min(tried)[1]][1] if tried else (found[0][1] if found else None)
        if leader and leader.settings.smoothing and likeliest.scouted:
            leader = likeliest.polished(leader)
            self._try(leader.settings)
        if leader is None or (leader.settings.smoothing and not self._is_noisy()):
            exact = likeliest.without_noise(leader)
            leader = exact if exact and self._try(exact.settings) else leader
        # On clean data the likelihood finds the axes' proportions, but stops at too small a c.
        if leader and self.trials and not self._is_noisy() and self._best().error < POLICY.hopeless:
            self._try_predicted(leader.settings)

    def _is_noisy(self) -> bool:
        return self._free.smoothing and smoothing_is_due(self.trials, beyond_doubt=True)

    def _vary_c(self) -> None:
        """Step c down while that helps, or else up. Smoothing keeps its effect on short waves."""
        start = self._best()
        if self._is_noisy():
            return  # the likelihood knows better
        if start.cautious:
            self._try(start.settings.stretched(1 / CONE))
            return
        for step in (1 / 1.5, 1.5):
            best = start
            for _ in range(2):
                trial = self._try(lengthened(best.settings, step, self._free.smoothing))
                if trial is None or trial.score > best.score - 0.05:
                    break
                best = trial
            if best is not start:
                break

    def _raise_degree(self, start: Trial) -> None:
        (n, dim), blocks = self._data.sample[-1].x.shape, self._data.sample
        # A polynomial through all of a table's levels, or all but one, cannot be tested between them.
        counts = [count for block in blocks for count in level_counts(block.x) if count > 2]
        for degree in (degree for degree in DEGREES if degree > start.settings.degree):
            room = n - 1 if degree == 1 else min(n / 3, MAX_TERMS)
            if comb(degree + dim, dim) > room or degree > min(counts, default=3) - 2:
                break
            trial = self._try(replace(start.settings, degree=degree))
            if trial is None or (trial.score > start.score and trial.error > POLICY.hopeless):
                break

    def _add_companions(self, lead: Settings) -> None:
        """These can join a blend, but cannot win."""
        data = self._data
        noisy = self._is_noisy() and len(data.x) > POLICY.small_splines
        found = [try_settings(data.sample, one) for one in variations(lead, data)]
        found += [try_settings(data.sample, one) for one in splines(lead, data) if not noisy]
        if data.sample[0] is data.whole and spans_a_wide_ratio(data):
            logs = replace(data, y=np.log(data.y))
            free = replace(self._free, smoothing=bool(lead.smoothing))
            likeliest = Likeliest(logs, self._given, free, [lead.warp], self._bendable)
            for estimate in likeliest.with_noise():
                for one in (estimate.settings, *islice(splines(estimate.settings, logs), 1)):
                    trial = try_settings(logs.sample, one)
                    found.append(trial and in_values(trial, logs, data))
        self.trials += [replace(trial, companion=True) for trial in found if trial]
