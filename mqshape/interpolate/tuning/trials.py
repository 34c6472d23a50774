"""Settings, the sample of the data that they are tried on, and which of two trials is better."""

from dataclasses import dataclass, field

import numpy as np

from mqshape.rbf.geometry import bounding_box, index_scale, spread_indices, windows
from mqshape.rbf.kernels import Kernel
from mqshape.rbf.polynomial import monomials
from mqshape.rbf.system import DenseSystem, rounding_guard
from mqshape.rbf.tails import independent_powers

WHOLE_SET_LIMIT, MAX_COLUMNS = 800, 16
BLOCKS, BLOCK_POINTS = 6, 240
# Residuals below this share of the values' spread are all equally good.
RESIDUAL_FLOOR = 1e-13


@dataclass(frozen=True)
class Settings:
    """The kernel sees x / lengths; `smoothing` multiplies each site's slack."""

    lengths: np.ndarray
    smoothing: float
    degree: int


@dataclass(frozen=True)
class Block:
    x: np.ndarray
    y: np.ndarray
    slack: np.ndarray
    _tails: dict[int, np.ndarray] = field(default_factory=dict)

    def tail(self, degree: int) -> np.ndarray:
        """An orthonormal basis of the polynomials on these nodes."""
        if degree not in self._tails:
            low, extent = bounding_box(self.x)
            unit = (2 * (self.x - low) - extent) / np.where(extent > 0, extent, 1)
            self._tails[degree] = np.linalg.qr(monomials(unit, independent_powers(unit, degree)))[0]
        return self._tails[degree]


def sample_blocks(x: np.ndarray, y: np.ndarray, slack: np.ndarray) -> list[Block]:
    """The whole set or, if it is large, neighbourhoods at its full density."""
    y = y[:, spread_indices(y.shape[1], MAX_COLUMNS)]
    y = (y - y.mean(0)) / bounding_box(y)[1]
    y /= y.std(0)
    if len(x) <= WHOLE_SET_LIMIT:
        return [Block(x, y, slack)]
    parts = windows(x / index_scale(x), BLOCK_POINTS, BLOCKS)
    return [Block(x[rows] - x[rows].mean(0), y[rows], slack[rows]) for rows in parts]


@dataclass(frozen=True)
class Trial:
    """`misses` is the size of each site's leave-one-out residual, in spreads of the values."""

    settings: Settings
    misses: np.ndarray
    shift: float  # the mean distance by which smoothing moves the surface off the data

    @property
    def error(self) -> float:
        return float(np.sqrt(np.mean(self.misses**2)))

    @property
    def score(self) -> float:
        """A log error that one or two isolated nodes cannot decide alone."""
        return float(np.log(self.error) + np.log(np.mean(np.sqrt(self.misses)) ** 2)) / 2


def try_settings(blocks: list[Block], kernel: Kernel, settings: Settings) -> Trial:
    residuals, shifts = [], []
    for block in blocks:
        unit = block.x / settings.lengths
        matrix, tail = kernel.matrix(unit, unit, 1.0), block.tail(settings.degree)
        ridge = settings.smoothing * block.slack
        system = DenseSystem(matrix, tail, ridge + rounding_guard(matrix))
        with np.errstate(all="ignore"):
            weights, coefficients = np.split(system.solve(block.y), [len(unit)])
            shifts.append(ridge[:, None] * weights)
            # Rippa's formula can look good on a system that rounding has wrecked; this cannot.
            rounding = matrix @ weights + tail @ coefficients + shifts[-1] - block.y
            residuals.append(np.hypot(weights / system.inverse().diagonal()[:, None], rounding))
    sizes = np.nan_to_num(np.vstack(residuals), nan=1e30).clip(RESIDUAL_FLOOR, 1e30)
    return Trial(settings, np.sqrt((sizes**2).mean(1)), float(np.abs(np.vstack(shifts)).mean()))


def clearly_better(challenger: Trial, holder: Trial, margin: float, certainty: float) -> bool:
    """Is the error lower by the factor `margin`, and by `certainty` standard errors?"""
    if challenger.error > margin * holder.error:
        return False
    # Square roots keep one huge residual from hiding a gain that all the others show.
    gains = [holder.misses**power - challenger.misses**power for power in (0.5, 2)]
    return any(gain.mean() > certainty * gain.std() / np.sqrt(len(gain)) for gain in gains)
