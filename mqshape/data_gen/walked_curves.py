"""Each function's error curve, from only the knots that random walks visit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mqshape.data_gen.error_table import CURVE_KNOTS
from mqshape.search.optimisers import optimise
from mqshape.search.state import SearchSettings

# In knots. Each stride divides the one before, so the walkers tread on the same few.
STRIDES, COLD_START = (8, 4, 2, 1), 16
# Shorter strides are taken around a knot only where it promises the set's functions this much, in
# mean log error. Smaller sets than DEAR_NODES factorise cheaply, and ask for less.
LEAST_PROMISE, DEAR_NODES = 0.1, 400


class WalkedCurves:
    """`errors_at` takes log(c / h), factorises once, and gives the errors of `count` functions."""

    def __init__(self, errors_at: Callable[[float], np.ndarray], count: int) -> None:
        self._errors_at = errors_at
        self._errors = np.full((count, len(CURVE_KNOTS)), np.inf)
        self.visited = np.zeros(len(CURVE_KNOTS), dtype=bool)

    def sweep(self) -> None:
        self._look(np.arange(1), np.arange(len(CURVE_KNOTS)))

    def walk(
        self, optimiser: str, settings: SearchSettings, nodes: int, rng: np.random.Generator
    ) -> None:
        """Walk with ever shorter strides, each from the best knot that anyone has visited."""
        walking = np.arange(len(self._errors))
        self._look(walking, np.array([COLD_START]))
        for stride in STRIDES:
            optimise(
                optimiser,
                lambda walkers, knots, chosen=walking: self._look(chosen[walkers], knots),  # type: ignore[misc]
                self._errors[walking].argmin(1).astype(float),
                (0, len(CURVE_KNOTS) - 1),
                replace(settings, step=stride, least_step=stride, whole_steps=True),
                rng,
            )
            least = LEAST_PROMISE * min(1, nodes / DEAR_NODES)
            walking = np.flatnonzero(self._promise(stride) >= least)
            if not len(walking):
                return

    def curves(self) -> np.ndarray:
        """A row of errors for each function; between visited knots, their logs are joined."""
        known = np.flatnonzero(self.visited)
        shares = [np.interp(CURVE_KNOTS, CURVE_KNOTS[known], row) for row in np.eye(len(known))]
        return np.where(self.visited, self._errors, np.exp(np.log(self._errors[:, known]) @ shares))

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        """Each function's best log(c / h) among the visited knots, and its error there."""
        return CURVE_KNOTS[self._errors.argmin(1)], self._errors.min(1)

    def _look(self, functions: np.ndarray, knots: np.ndarray) -> np.ndarray:
        knots = np.round(knots).astype(int)
        for knot in np.unique(knots[~self.visited[knots]]):
            self._errors[:, knot], self.visited[knot] = self._errors_at(CURVE_KNOTS[knot]), True
        return self._errors[functions, knots]

    def _promise(self, stride: int) -> np.ndarray:
        """For each function, how steeply the errors rise around its best knot, summed over all
        the functions whose best knot that is."""
        best = self._errors.argmin(1)
        beside = (best[:, None] + [-stride, stride]).clip(0, len(CURVE_KNOTS) - 1)
        ratios = np.take_along_axis(self._errors, beside, axis=1) / self._errors.min(1)[:, None]
        return np.bincount(best, np.minimum(np.log(ratios), 1).sum(1))[best] / len(best)
