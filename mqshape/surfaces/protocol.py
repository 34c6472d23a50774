"""What every surface offers, however it was fitted."""

from typing import Protocol, cast, runtime_checkable

import numpy as np


class Surface(Protocol):
    def values(self, points: np.ndarray) -> np.ndarray:
        """(m, k) values at (m, d) points."""

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """(m, k, d) derivatives."""


@runtime_checkable
class Integrable(Protocol):
    def integral(self, bounds: np.ndarray) -> np.ndarray:
        """(k,) integrals over the box with (d, 2) bounds, more exact than quadrature."""


class _Deferring(Protocol):
    def left_out(self, y: np.ndarray, ridge: np.ndarray) -> np.ndarray: ...


def deferred_left_out(surface: Surface, y: np.ndarray, ridge: np.ndarray) -> np.ndarray:
    """The leave-one-out errors of a surface whose solver put them off, for their cost."""
    return cast(_Deferring, surface).left_out(y, ridge)


def rounding_noise(surface: Surface, points: np.ndarray, extent: np.ndarray) -> np.ndarray:
    """(m, k) samples of it: a step far too small to change the surface changes its rounding."""
    steps = np.maximum(1e-12 * extent, np.spacing(np.abs(points)))
    return surface.values(points + steps) - surface.values(points)
