"""A small dense fit, read as kriging: its variance anywhere, and its errors at held-out sites."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mqshape.caching import cached_property
from mqshape.rbf.chunks import CACHED_ENTRIES, chunk_slices
from mqshape.rbf.definite import DefiniteSystem, Variance
from mqshape.rbf.holdout import Groups, group_errors
from mqshape.rbf.polynomial import term_count
from mqshape.solvers.dense import DenseFit
from mqshape.solvers.problem import Freedom, Problem, Settings
from mqshape.tuning.samples import Block

# Times the rounding guard. With less, a flat kernel's variance would be jagged with rounding.
STEADIED = 300.0
OPEN = 1e16  # times the guard: a variance far above any entry of the kernel matrix


class HeldOut(NamedTuple):
    squares: np.ndarray  # (m, k) squared errors
    variances: np.ndarray  # (m, 1), as the kernel foretold them


class Kriging:
    """Of the (n, k) values `y` at a block's sites, with a fit's settings as far as they can be."""

    def __init__(self, block: Block, y: np.ndarray, settings: Settings) -> None:
        least = settings.least_degree
        (n, dim), degree = block.x.shape, max(settings.degree, least)
        while degree > max(least, 1) and term_count(dim, degree) > n / 3:
            degree -= 1
        settings = replace(settings, c=float(np.median(settings.c)), degree=degree)
        # A polynomial with a term for every site fits any values, and so proves nothing.
        if block.tail(settings.warp, degree).essential.all():
            settings = replace(
                settings, kernel=settings.kernel if not least else "linear", degree=0
            )
        # A kernel that is no covariance here, or whose c spoils it, gives way to cones.
        for tried in (settings, replace(settings, kernel="linear", degree=0)):
            with suppress(np.linalg.LinAlgError):
                self._fit = DenseFit(Problem(block.x, y, block.nuggets, tried, Freedom()), STEADIED)
                if isinstance(self._fit.system, DefiniteSystem):
                    self._system = self._fit.system
                    return
        raise ValueError("The points lie too close together for an error estimate; merge some.")

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(m, k) values and their (m, 1) variance."""
        fit = self._fit
        values, variance = np.empty((len(points), len(fit.level))), np.empty(len(points))
        for rows in chunk_slices(len(points), len(fit.weights), CACHED_ENTRIES):
            kernels, tails = fit.basis_at(points[rows])
            values[rows] = kernels @ fit.weights + tails @ fit.coefficients + fit.level
            variance[rows] = self._variance(kernels, tails)
        return values, np.maximum(variance, fit.guard)[:, None]

    @cached_property
    def _variance(self) -> Variance:
        return self._system.variance(self._fit.problem.kernel.value(np.zeros(1))[0])

    def held_out(self, batches: list[Groups] | None = None) -> HeldOut:
        """By default each site in turn, in their order."""
        fit = self._fit
        batches = batches or [Groups(np.arange(len(fit.weights))[:, None], 1)]
        with np.errstate(all="ignore"):
            errors, variances, _ = group_errors(fit.inverse, fit.weights, batches)
        # Without some sites the polynomial is open, and then their errors say nothing.
        most = OPEN * fit.guard
        squares = np.where((variances < most)[:, None], np.nan_to_num(errors), 0) ** 2
        return HeldOut(squares, np.fmin(variances, most)[:, None] + fit.guard)
