"""The leave-one-out error as a function of c, and the searches that minimise it."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigvalsh

from mqshape.caching import cached_property
from mqshape.rbf.geometry import bounding_box, distinct_sites, neighbour_distances, snapped, windows
from mqshape.rbf.kernels import Kernel
from mqshape.rbf.system import DenseSystem

WHOLE_SET_LIMIT, PATCH_POINTS, PATCHES = 1100, 500, 3
# Near the rounding limit the error hangs on the last bits of x and c, so both are snapped.
NODE_BITS, LOG_C_BITS = 33, 20
SWEEP_POINTS = 60

Bounds = tuple[float, float]


class LeaveOneOut:
    """Rippa's error for distinct (n, d) nodes and (n, k) values, on patches where n is large."""

    def __init__(
        self, x: np.ndarray, y: np.ndarray, kernel: Kernel, smoothing: float = 0.0
    ) -> None:
        self._x, self._y, self.kernel, self._smoothing = x, y, kernel, smoothing
        self._known: dict[float, np.ndarray] = {}
        self.on_patches = len(x) > WHOLE_SET_LIMIT
        self.evaluations = 0  # systems solved so far

    def with_smoothing(self, smoothing: float) -> "LeaveOneOut":
        return LeaveOneOut(self._x, self._y, self.kernel, smoothing)

    @cached_property
    def size(self) -> float:
        return float(bounding_box(self._x)[1].max())

    @cached_property
    def spacing(self) -> float:
        gaps = np.concatenate([neighbour_distances(x) for x, _ in self.parts])
        return float(self.size * gaps.mean())

    @cached_property
    def bounds(self) -> Bounds:
        """The range of log c worth searching."""
        reach = max(float(np.linalg.norm(bounding_box(x)[1])) for x, _ in self.parts)
        return float(np.log(0.05 * self.spacing)), float(np.log(20 * reach * self.size))

    def log_cost(self, log_c: float) -> float:
        """What searches minimise: the log of the RMS residual, each column in its own spread."""
        return float(0.5 * np.log(np.clip(self.relative(self._mean_squares(log_c)), 1e-30, 1e30)))

    def relative(self, mean_squares: np.ndarray) -> np.ndarray:
        """The mean of (..., k) mean squares, each over the variance of its column."""
        return (mean_squares / np.maximum(self._y.var(0), 1e-300)).mean(-1)

    def error(self, c: float) -> float:
        """The RMS residual in the units of y."""
        return float(np.sqrt(self._mean_squares(np.log(c)).mean()))

    def condition(self, c: float) -> float:
        """The 2-norm condition number of the kernel matrix, or the worst of the patches'."""
        matrices = (self.kernel.matrix(x, x, c / self.size) for x, _ in self.parts)
        spectra = (
            np.abs(eigvalsh(matrix, check_finite=False) + self._smoothing) for matrix in matrices
        )
        return max(float(sizes.max() / max(sizes.min(), 1e-300)) for sizes in spectra)

    @cached_property
    def parts(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The whole set or its patches, with x in units of `size`."""
        rows = windows(self._x, PATCH_POINTS if self.on_patches else WHOLE_SET_LIMIT, PATCHES)
        low = bounding_box(self._x)[0]
        return [
            distinct_sites(
                snapped((self._x[part] - low) / self.size, NODE_BITS),
                self._y[part] - self._y[part].mean(0),
            )
            for part in rows
        ]

    def _mean_squares(self, log_c: float) -> np.ndarray:
        key = float(snapped(log_c - np.log(self.size), LOG_C_BITS))
        if key not in self._known:
            residuals = [
                DenseSystem(
                    self.kernel.matrix(x, x, np.exp(key)), np.ones((len(x), 1)), self._smoothing
                ).left_out_residuals(y)
                for x, y in self.parts
            ]
            self.evaluations += len(residuals)
            with np.errstate(over="ignore"):
                self._known[key] = np.mean(np.vstack(residuals) ** 2, axis=0)
        return self._known[key]


def rippa(cost: LeaveOneOut, bounds: Bounds) -> float:
    """A coarse sweep finds the right valley, and halving steps find its floor."""
    coarse, step = np.linspace(*bounds, 12, retstep=True)
    best = min(coarse, key=cost.log_cost)
    while (step := step / 2) > 0.02:
        best = min(np.clip([best, best - step, best + step], *bounds), key=cost.log_cost)
    return float(best)


def sweep(cost: LeaveOneOut, bounds: Bounds) -> float:
    return float(min(np.linspace(*bounds, SWEEP_POINTS), key=cost.log_cost))


def wei(cost: LeaveOneOut, bounds: Bounds) -> float:
    """Walk downhill from the mean spacing; on failure turn round and halve the step."""
    best, step, turned = float(np.clip(np.log(cost.spacing), *bounds)), 0.5, False
    while abs(step) > 0.02:
        trial = float(np.clip(best + step, *bounds))
        if cost.log_cost(trial) < cost.log_cost(best):
            best = trial
        else:
            step, turned = -step / (2 if turned else 1), not turned
    return best


SEARCHES: dict[str, Callable[[LeaveOneOut, Bounds], float]] = {
    "rippa": rippa,
    "wei": wei,
    "sweep": sweep,
}


def largest_under_cap(cost: LeaveOneOut, max_condition: float, log_c: float) -> float:
    """`log_c`, or the largest value below it that meets the cap, by bisection."""
    if cost.condition(np.exp(log_c)) <= max_condition:
        return log_c
    low, high = min(cost.bounds[0], log_c) - 4, log_c
    if (least := cost.condition(np.exp(low))) > max_condition:
        raise ValueError(
            f"No c keeps the condition number under {max_condition:g} on these points: a very "
            f"small one gives {least:.3g}. Raise max_condition, or merge near-duplicate points."
        )
    while high - low > 1e-4:
        middle = (low + high) / 2
        low, high = (
            (middle, high) if cost.condition(np.exp(middle)) <= max_condition else (low, middle)
        )
    return low
