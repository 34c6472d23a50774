"""What five leave-one-out evaluations around a predicted c say: the refining network's inputs."""

from functools import cache

import numpy as np

from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.rbf.geometry import bounding_box, even_points, neighbour_distances, snapped
from mqshape.rbf.holdout import left_out_errors
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel
from mqshape.rbf.system import DenseSystem

# Stored in data sets and models. Any change to the numbers made here needs a new name.
EVIDENCE_FEATURES, FIRST_EVIDENCE = "evidence-2", "evidence-1"
EVALUATIONS, STEP, PROBES, FLOOR = 5, 0.2, 96, 1e-13
FIRST_EVIDENCE_COUNT = 9 * EVALUATIONS + 4 * (EVALUATIONS - 1) + (EVALUATIONS - 2) + 8
EVIDENCE_COUNT = FIRST_EVIDENCE_COUNT + len(LEARNED_KERNELS) + 1
RESIDUAL, WEIGHTS = 8, 12  # places among the features; the second is stored times 1e-8


def refining_features(x: np.ndarray, y: np.ndarray, c: np.ndarray, kernel: Kernel) -> np.ndarray:
    """`evidence-2`: the evidence, then which kernel it is of, and in how many inputs."""
    setting = [*(name == kernel.name for name in LEARNED_KERNELS), np.log(x.shape[1])]
    return np.hstack([gather_evidence(x, y, c, kernel), np.tile(setting, (len(c), 1))], dtype="f4")


def digits_above_rounding(features: np.ndarray) -> np.ndarray:
    """For each row, the decades by which its leave-one-out error passes its weights' rounding."""
    return (features[:, RESIDUAL] - features[:, WEIGHTS]) / np.log(10) + 8


def gather_evidence(
    x: np.ndarray, y: np.ndarray, c: np.ndarray, kernel: Kernel = MULTIQUADRIC
) -> np.ndarray:
    """(k, FIRST_EVIDENCE_COUNT) features of (n, k) values, given a predicted c for each column.

    The first feature is the predicted c, as log(c / h). The evaluations lie on a fixed lattice
    of log c, so that they stay the same when the prediction trembles.
    """
    n, dim = x.shape
    y = y - y.mean(0)
    y = y / (np.abs(y).max(0) + 1e-300)
    y = snapped(y / (y.std(0) + 1e-300), 38)
    low, extent = bounding_box(x)
    probes, gaps = low + extent * even_points(PROBES, dim), neighbour_distances(x)
    nearest = np.round(np.log(c) / STEP).astype(int)

    @cache
    def evaluation(site: int) -> tuple[np.ndarray, ...]:
        return _evaluate(x, y, np.exp(STEP * site), probes, gaps, kernel)

    rows = []
    for column, middle in enumerate(nearest.tolist()):
        found = [evaluation(middle + step - EVALUATIONS // 2) for step in range(EVALUATIONS)]
        levels, residuals, fits = (
            np.array([one[part][:, column] for one in found]) for part in range(3)
        )
        # How the residuals, and the surface between the nodes, change from one c to the next.
        changes = [np.diff(residuals, axis=0), np.diff(fits, axis=0)]
        sizes = [size(change) for change in changes for size in (_rms, _typical)]
        sizes.append(_rms(np.diff(fits, 2, axis=0)))
        levels = np.vstack([levels[2], np.delete(levels - levels[2], 2, axis=0)])
        rows.append(np.r_[levels.ravel(), np.log(np.concatenate(sizes) + FLOOR) - levels[0, 0]])
    layout = [np.log(n), np.log(gaps.min() / gaps.mean() + 1e-6), *(np.arange(1, 5) == dim)]
    position, off_lattice = np.log(c / gaps.mean()), np.log(c) / STEP - nearest
    features = np.column_stack([position, off_lattice, np.tile(layout, (len(c), 1)), rows])
    return features.astype(np.float32)


def _evaluate(
    x: np.ndarray, y: np.ndarray, c: float, probes: np.ndarray, gaps: np.ndarray, kernel: Kernel
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Log levels, leave-one-out residuals and values at the probes, each with a column for y's."""
    n = len(x)
    system = DenseSystem(kernel.matrix(x, x, c), np.ones((n, 1)))
    with np.errstate(all="ignore"):
        solution, diagonal = system.solve(y), system.inverse().diagonal()
        weights = solution[:n]
        residuals = _bounded(left_out_errors(weights, diagonal))
        fits = _bounded(kernel.matrix(probes, x, c) @ weights + solution[n])
        ones = np.ones(y.shape[1])
        levels = [
            _rms(residuals.T),
            _typical(residuals.T),
            np.exp(np.log(np.abs(residuals) + FLOOR).mean(0)),
            _rms(residuals.T * gaps / gaps.mean()),
            1e-8 * _rms(weights.T),  # sets the rounding noise
            np.abs((weights * y).sum(0)) * np.exp(-np.log(np.abs(diagonal)).mean()) / n,
            1e-16 * np.abs(diagonal).max() * ones,
            ((diagonal < 0).mean() + 0.02) * ones,  # only rounding makes one negative
            _rms(fits.T),
        ]
        return np.log(_bounded(np.array(levels)) + FLOOR), residuals, fits


def _bounded(array: np.ndarray) -> np.ndarray:
    """A failed solve counts as a large error."""
    return np.nan_to_num(array, nan=1e6).clip(-1e6, 1e6)


def _rms(rows: np.ndarray) -> np.ndarray:
    return np.sqrt((rows**2).mean(-1))


def _typical(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.abs(rows)).mean(-1) ** 2
