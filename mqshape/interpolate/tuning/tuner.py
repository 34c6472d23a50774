"""Candidates for whatever the caller left open, and the choice among them by leave-one-out."""

from dataclasses import dataclass, replace
from math import comb

import numpy as np

from mqshape.interpolate.tuning.likelihood import Likelihood, Point
from mqshape.interpolate.tuning.trials import (
    Block,
    Settings,
    Trial,
    clearly_better,
    sample_blocks,
    try_settings,
)
from mqshape.predict.selection import choose_shape
from mqshape.rbf.geometry import bounding_box, index_scale, neighbour_distances
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel

MIN_POINTS = 8  # fewer cannot tell two candidates apart
# Axes whose ranges differ by more than the first may be in different units; by the second, are.
UNEVEN, UNRELATED = 1.5, 1e4
SCALE_PRIOR = 1.5  # the expected spread of log lengths between standardised axes
NEGLIGIBLE = 1e-7  # a leave-one-out error that leaves smoothing nothing to gain
# The margin and certainty (see `clearly_better`) that each departure from the network must show.
TO_SMOOTH, TO_RESCALE, TO_RAISE_DEGREE = (0.97, 1.0), (0.95, 1.0), (0.8, 2.0)
CLEAN_FOR_PATCHES = 1e-5  # below this, their own tails and c will do better than any tuning
HOPELESS = 0.2  # a leave-one-out error that no polynomial will lower
# An axis with this many times fewer levels than another has points makes the data a table.
FEW_LEVELS = 8
RESOLVED_C = 2.8  # in spacings; the network keeps c below this on all but 1% of noisy sets
DEGREES, MAX_TERMS = (1, 2, 4, 6, 9), 170


@dataclass(frozen=True)
class Verdict:
    settings: Settings
    gain: float = 0.0  # the share of the leave-one-out error that chosen smoothing removes
    other_lengths: tuple[np.ndarray, ...] = ()  # that were likely too
    validated: bool = True  # False where leave-one-out errors mislead


def _smoothing_is_due(smooth: Trial, plain: Trial) -> bool:
    """Noise moves every point. A gain that comes from a few, as at a kink, must be large."""
    moved = smooth.shift / smooth.misses.mean()
    if plain.error < NEGLIGIBLE or moved < 0.05:
        return False
    # Noise that grows with the signal is uneven too, but then smoothing removes nearly all of it.
    if moved > 0.25 and np.median(smooth.misses) > (0.15 if moved > 0.8 else 0.3) * smooth.error:
        # Where the likelihood puts most of the error down to noise, a few points are proof enough.
        return clearly_better(smooth, plain, TO_SMOOTH[0], TO_SMOOTH[1] * (moved < 0.6))
    return clearly_better(smooth, plain, 0.7 if plain.error > 0.03 else 0.2, 1.5)


class Tuner:
    """`c`, `scale`, `degree` and `smoothing` (a multiple of the slack) are None where open."""

    def __init__(
        self,
        sample: tuple[np.ndarray, np.ndarray, np.ndarray],
        kernel: Kernel,
        c: float | None,
        scale: np.ndarray | None,
        smoothing: float | None,
        degree: int | None,
    ) -> None:
        self._x, self._y, _ = sample
        self.blocks, self._kernel = sample_blocks(*sample), kernel
        self._c, self._smoothing, self._degree = c, smoothing, degree
        self._scale = np.ones(1) if scale is None and self._x.shape[1] == 1 else scale
        self._least_degree = max(kernel.min_degree, 0) if degree is None else degree

    def choose(self, for_patches: bool = False) -> Verdict:
        """Patches choose their own degree."""
        steps = self._table_steps() if for_patches else None
        first = plain = self._first_guess() if steps is None else self._with_scale(steps)
        if len(self._x) < MIN_POINTS or (for_patches and plain.error < CLEAN_FOR_PATCHES):
            return Verdict(plain.settings)
        noisy, exact = self._likeliest()
        smooth = None if noisy is None else self._try(noisy)
        if smooth and smooth.error > max(0.3, first.error / 3) and self._is_resolved(first):
            # At three or four points a wave, leaving one out loses the wave; the network sees it.
            return Verdict(first.settings, validated=False)
        rivals = [] if exact is None else [exact]
        if smooth and smooth.shift < 0.3 * smooth.misses.mean():
            rivals.append(replace(smooth.settings, smoothing=0.0))
        rivals += self._for_finest_spacing(first.settings)
        if rivals:
            plain = self._rescaled(plain, rivals)
        if not for_patches and self._degree is None:
            plain = self._raised(plain)
            smooth = smooth and self._raised(smooth)
        if smooth and _smoothing_is_due(smooth, plain):
            return Verdict(smooth.settings, 1 - smooth.error / plain.error)
        if steps is not None:
            return Verdict(first.settings)
        others = [one.lengths for one in (noisy, exact) if one and one is not plain.settings]
        return Verdict(plain.settings, 0.0, tuple(others))

    def _try(self, settings: Settings) -> Trial:
        return try_settings(self.blocks, self._kernel, settings)

    def _is_resolved(self, first: Trial) -> bool:
        if self._c is not None or self._kernel is not MULTIQUADRIC or len(self.blocks) > 1:
            return False
        return bool(neighbour_distances(self._x / first.settings.lengths).mean() < 1 / RESOLVED_C)

    def _table_steps(self) -> np.ndarray | None:
        """The scale for a table with few levels on some axis, if the scale is open.

        In any other, a patch sees a single level, and leaving a point out cannot show the harm.
        """
        if self._scale is not None:
            return None
        steps = index_scale(self._x)
        counts = bounding_box(self._x)[1] / steps
        return steps if counts.max() > FEW_LEVELS * counts.min() else None

    def _first_guess(self) -> Trial:
        """The network's c on the axes as given, or on axes of equal range if that is better."""
        if self._scale is not None:
            return self._with_scale(self._scale)
        extent = bounding_box(self._x)[1]
        ratio = extent.max() / extent.min()
        if ratio > UNRELATED:
            return self._with_scale(extent)
        given = self._with_scale(np.ones(len(extent)))
        if ratio < UNEVEN:
            return given
        equal = self._with_scale(extent)
        return equal if equal.score < given.score - 0.05 else given

    def _with_scale(self, scale: np.ndarray) -> Trial:
        c = self._c
        if c is None and not self._kernel.has_shape:
            c = 1.0 if self._scale is not None else (bounding_box(self._x)[1] / scale).max()
        elif c is None:
            c = self._predicted(scale)
        return self._try(Settings(c * scale, self._smoothing or 0.0, self._least_degree))

    def _predicted(self, scale: np.ndarray) -> float:
        method = "network" if self._kernel is MULTIQUADRIC else "rippa"
        if len(self.blocks) == 1:
            small = len(self._x) <= 400 and method == "network"
            return choose_shape(
                self._x / scale, self._y, "refined" if small else method, self._kernel
            ).c
        parts = self.blocks[:3]
        return min(choose_shape(part.x / scale, part.y, method, self._kernel).c for part in parts)

    def _for_finest_spacing(self, settings: Settings) -> list[Settings]:
        """Points spread over decades need a c far below any that their mean spacing suggests."""
        if self._c is not None or not self._kernel.has_shape or len(self.blocks) > 1:
            return []
        gaps = neighbour_distances(self._x / settings.lengths)
        finest = np.quantile(gaps, 0.1)
        return [replace(settings, lengths=finest * settings.lengths)] * int(
            finest < gaps.mean() / 300
        )

    def _rescaled(self, plain: Trial, rivals: list[Settings]) -> Trial:
        candidates = [self._try(settings) for settings in rivals]
        if self._scale is None and self._kernel.has_shape and candidates[0].error < 0.01:
            # On clean data the likelihood finds the axes' proportions, but stops at too small a c.
            candidates.append(self._with_scale(rivals[0].lengths))
        best = min(candidates, key=lambda trial: trial.score)
        return best if clearly_better(best, plain, *TO_RESCALE) else plain

    def _raised(self, trial: Trial) -> Trial:
        """Raise the degree while that helps."""
        (n, dim), best, latest = self.blocks[0].x.shape, trial, trial
        if trial.error > HOPELESS:
            return trial
        for degree in (degree for degree in DEGREES if degree > trial.settings.degree):
            if comb(degree + dim, dim) > min(n / 3, MAX_TERMS):
                break
            latest = self._try(replace(trial.settings, degree=degree))
            if latest.score < best.score and clearly_better(latest, trial, *TO_RAISE_DEGREE):
                best = latest
            elif latest.error > 0.01:
                break
        return best

    def _likeliest(self) -> tuple[Settings | None, Settings | None]:
        """The likeliest settings with smoothing and without, where each is open."""
        dim = self._x.shape[1]
        spread = self._x.std(0) if self._scale is None else self._scale
        likelihood, starts = self._likelihood(spread)
        axes = np.eye(dim + 1)
        if self._scale is None:
            lengths = axes[:, :dim]
        else:
            shaped = self._c is None and self._kernel.has_shape
            lengths = axes[:, :dim].sum(1, keepdims=True)[:, : int(shaped)]

        def settings(point: Point, smoothing: float) -> Settings:
            return Settings(np.exp(point.parameters[:-1]), smoothing, self._least_degree)

        noisy = None
        if self._smoothing is None:
            # Two starts, because from one alone a fast oscillation can pass for noise.
            free = np.column_stack([lengths, axes[-1]])
            ends = [likelihood.descend(likelihood.at(start), free, 3) for start in starts]
            point = likelihood.descend(min(ends, key=lambda end: end.cost), free, 12)
            noisy = settings(point, float(np.exp(point.parameters[-1])))
            if point.parameters[-1] <= likelihood.low[-1]:
                return None, settings(point, 0.0) if lengths.size else None
            shrinks = np.array([0, 1, 2.5])
            if point.parts and noisy.smoothing * np.abs(point.parts[0].weights).mean() > 1e-3:
                # A kernel that flat would let the least smoothing absorb the noise.
                spacing = neighbour_distances(point.parts[0].unit).mean()
                shrinks += max(0, -np.log(2 * spacing))
            starts = [point.parameters - shrink * np.r_[np.ones(dim), 0] for shrink in shrinks]
        if not lengths.size:
            return noisy, None
        level = likelihood.low[-1] if not self._smoothing else np.log(self._smoothing)
        points = [likelihood.at(np.r_[start[:-1], level]) for start in starts]
        point = likelihood.descend(min(points, key=lambda one: one.cost), lengths, 6)
        return noisy, settings(point, self._smoothing or 0.0)

    def _likelihood(self, spread: np.ndarray) -> tuple[Likelihood, list[np.ndarray]]:
        """The likelihood with its prior and bounds, and two starting points."""
        blocks, dim = self.blocks, len(spread)
        if self._smoothing == 0:
            blocks = [Block(block.x, block.y, np.ones(len(block.x))) for block in blocks]
        spacing = np.mean([neighbour_distances(block.x / spread).mean() for block in blocks])
        size = max(bounding_box(block.x / spread)[1].max() for block in blocks)
        short, long = 3 * spacing, max(size / 3, 5 * spacing)
        if self._kernel.compact:
            short, long = 3 * short, 3 * long
        if self._scale is not None and (self._c is not None or not self._kernel.has_shape):
            short = long = self._c or 1.0
        # How much the kernel changes over one spacing sets the scale of the smoothing.
        unit = 1.0
        if not self._kernel.has_shape:
            unit = (spacing / short) ** (1 + self._kernel.min_degree)

        def parameters(length: float, smoothing: float) -> np.ndarray:
            return np.log(np.r_[length * spread, smoothing])

        penalty = np.zeros((dim + 1, dim + 1))
        penalty[:dim, :dim] = (np.eye(dim) - 1 / dim) / SCALE_PRIOR**2
        least = 3e-15 * len(blocks[0].x) * unit
        likelihood = Likelihood(
            blocks,
            self._kernel,
            max(self._least_degree, self._kernel.min_degree, 0),
            centre=parameters(1, 1),
            penalty=penalty,
            low=parameters(min(spacing / 100, short), min(least, self._smoothing or least)),
            high=parameters(max(300 * size, long), 1e8 * max(unit, 1)),
        )
        return likelihood, [parameters(short, 1e-3 * unit), parameters(long, 0.1 * unit)]
