"""The map from the caller's coordinates to a solver's: a warp of each axis, a shift and a scale.

With t running from 0 to 1 across the data, a warp of bend b is log(1 + (e^b - 1) t) / b. That is
t itself for b = 0, and the logarithm of the axis for b = log(high / low). A negative bend spreads
the high end instead. An axis with a pivot is spread around it, by asinh((e^b - 1) (t - pivot)).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mqshape.storage.records import storable
from mqshape.surfaces.compiled.codes import MIRROR, Op
from mqshape.surfaces.compiled.program import Place, Program
from mqshape.surfaces.compiled.routing import Compilable, steps_of
from mqshape.surfaces.protocol import Surface, deferred_left_out


def bent(t: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """log(1 + rate t) and its slope."""
    reach = rate * t
    beyond = reach < MIRROR - 1
    reach = np.where(beyond, 2 * (MIRROR - 1) - reach, reach)
    logarithm = np.log1p(reach)
    return np.where(beyond, 2 * np.log(MIRROR) - logarithm, logarithm), rate / (1 + reach)


def affine_step(
    program: Program, at: Place, origin: np.ndarray | float, scale: np.ndarray
) -> Place:
    if not np.any(origin) and (scale == 1).all():
        return at
    pairs = np.column_stack(np.broadcast_arrays(origin, scale))
    return program.step(Op.AFFINE, at, at.size, program.floats(pairs))


@storable("warp")
@dataclass(frozen=True)
class Warp:
    """One entry an axis. A warped axis keeps its range; `pivots` is NaN where there is none.

    The rows of `turn` are new axes, on which the result is then measured.
    """

    low: np.ndarray
    high: np.ndarray
    bends: np.ndarray
    pivots: np.ndarray
    turn: np.ndarray | None = None

    @property
    def is_plain(self) -> bool:
        return self.turn is None and not self.bends.any()

    @property
    def key(self) -> bytes:
        """Equal for equal warps of the same nodes."""
        turn = b"" if self.turn is None else self.turn.tobytes()
        return self.bends.tobytes() + self.pivots.tobytes() + turn

    def with_bends(self, bends: np.ndarray) -> "Warp":
        return Warp(self.low, self.high, bends, self.pivots, self.turn)

    def without_maps(self) -> Self:
        return replace(self, bends=np.zeros_like(self.bends), turn=None)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        points = self._mapped(points, 0, points.copy()) if self.bends.any() else points
        return points if self.turn is None else points @ self.turn.T

    def slopes(self, points: np.ndarray) -> np.ndarray:
        return self._mapped(points, 1, np.ones_like(points))

    def steps(self, program: Program, at: Place) -> Place:
        if self.bends.any():
            constants = [self._constants(axis) for axis in range(at.size)]
            at = program.step(Op.WARP, at, at.size, program.floats(constants))
        if self.turn is not None:
            at = program.step(Op.TURN, at, at.size, program.floats(self.turn))
        return at

    def _constants(self, axis: int) -> tuple[float, ...]:
        """The start and span of t, the rate e^b - 1, the pivot, and the rise over the data."""
        low, high, bend, pivot = (a[axis] for a in (self.low, self.high, self.bends, self.pivots))
        # Measured from the crowded end, where digits are scarcest.
        start, span = (low, high - low) if bend > 0 else (high, low - high)
        if np.isnan(pivot):
            return start, span, np.expm1(abs(bend)), pivot, abs(bend)
        rate = np.expm1(bend)
        return start, span, rate, pivot, np.arcsinh(rate * pivot) + np.arcsinh(rate * (1 - pivot))

    def _mapped(self, points: np.ndarray, order: int, out: np.ndarray) -> np.ndarray:
        for axis in np.flatnonzero(self.bends).tolist():
            start, span, rate, pivot, whole = self._constants(axis)
            t = (points[:, axis] - start) / span
            if np.isnan(pivot):
                value, slope = bent(t, rate)
            else:
                offsets = rate * (t - pivot)
                value, slope = np.arcsinh(offsets), rate / np.hypot(1, offsets)
            out[:, axis] = slope / whole if order else span * (value / whole)
        return out


@storable("frame")
@dataclass(frozen=True)
class Frame:
    """The `axes` that vary, warped, shifted and scaled."""

    axes: np.ndarray
    origin: np.ndarray
    scale: np.ndarray
    warp: Warp | None = None

    @classmethod
    def of_axes(cls, axes: np.ndarray, warp: Warp | None = None) -> Self:
        """With no shift or scale, so that no digit is lost."""
        return cls(axes, np.zeros(len(axes)), np.ones(len(axes)), warp)

    def inward(self, points: np.ndarray) -> np.ndarray:
        points = points[:, self.axes]
        return ((points if self.warp is None else self.warp(points)) - self.origin) / self.scale

    def steps(self, program: Program, at: Place) -> Place:
        if self.axes.tolist() != list(range(at.size)):
            at = program.step(Op.SELECT, at, len(self.axes), 0, program.integers(self.axes))
        at = at if self.warp is None else self.warp.steps(program, at)
        return affine_step(program, at, self.origin, self.scale)

    def outward(self, gradients: np.ndarray, points: np.ndarray) -> np.ndarray:
        """(m, k, d) derivatives by the inner coordinates, as derivatives by the caller's."""
        gradients = gradients / self.scale
        if self.warp is not None:
            if self.warp.turn is not None:
                gradients = gradients @ self.warp.turn
            gradients *= self.warp.slopes(points[:, self.axes])[:, None]
        slopes = np.zeros((*gradients.shape[:2], points.shape[1]))
        slopes[..., self.axes] = gradients
        return slopes


@storable("framed")
@dataclass(frozen=True)
class Framed(Compilable):
    """A solver's surface, in the caller's coordinates."""

    frame: Frame
    inner: Surface

    def plain_values(self, points: np.ndarray) -> np.ndarray:
        return self.inner.values(self.frame.inward(points))

    def inner_surfaces(self) -> tuple[Surface, ...]:
        return (self.inner,)

    def steps(self, program: Program, at: Place) -> Place:
        return steps_of(self.inner, program, self.frame.steps(program, at))

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return self.frame.outward(self.inner.gradients(self.frame.inward(points)), points)

    def left_out(self, y: np.ndarray, ridge: np.ndarray) -> np.ndarray:
        return deferred_left_out(self.inner, y, ridge)
