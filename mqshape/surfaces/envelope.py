"""Levelling a surface off outside its data."""

from dataclasses import dataclass

import numpy as np

from mqshape.storage.records import storable
from mqshape.surfaces.compiled.codes import Op
from mqshape.surfaces.compiled.program import Place, Program
from mqshape.surfaces.compiled.routing import Compilable, steps_of
from mqshape.surfaces.protocol import Surface

Bound = np.ndarray | float


def eased(
    values: np.ndarray, low: Bound, high: Bound, margin: Bound
) -> tuple[np.ndarray, np.ndarray]:
    """The values, drawn smoothly to within `margin` of an interval, and their slope."""
    inside = np.clip(values, low, high)
    pull = np.tanh((values - inside) / margin)
    return inside + margin * pull, 1 - pull**2


def ease_step(program: Program, at: Place, low: Bound, high: Bound, *margins: Bound) -> Place:
    """With one margin, or one for each end."""
    return program.step(Op.EASE, at, at.size, _ends(program, at, low, high, *margins))


def _ends(program: Program, at: Place, low: Bound, high: Bound, *margins: Bound) -> int:
    columns = [np.broadcast_to(one, at.size) for one in (low, high, margins[0], margins[-1])]
    return program.floats(np.column_stack(columns))


@storable("limits")
@dataclass(frozen=True)
class Envelope:
    """Queries level off beyond `box`, and values beyond `band` about the `trend`.

    Each is a low row and a high row, with the margin over which the levelling happens. Within
    both, the surface is untouched.
    """

    box: np.ndarray
    box_margin: np.ndarray
    trend: Surface
    band: np.ndarray
    band_margin: np.ndarray


@dataclass(frozen=True)
class Enveloped(Compilable):
    inner: Surface
    envelope: Envelope

    def plain_values(self, points: np.ndarray) -> np.ndarray:
        points = self._drawn_in(points)[0]
        values, trend = self.inner.values(points), self.envelope.trend.values(points)
        departure, slope = self._banded(values - trend)
        return np.where(slope < 1, trend + departure, values)

    def inner_surfaces(self) -> tuple[Surface, ...]:
        return self.inner, self.envelope.trend

    def steps(self, program: Program, at: Place) -> Place:
        envelope = self.envelope
        at = ease_step(program, at, *envelope.box, *envelope.box_margin)
        values, trend = (steps_of(one, program, at) for one in self.inner_surfaces())
        band = _ends(program, values, envelope.band[0], envelope.band[1], envelope.band_margin)
        return program.step(Op.BAND, values, values.size, band, program.integers(trend.start))

    def gradients(self, points: np.ndarray) -> np.ndarray:
        (points, rates), trend = self._drawn_in(points), self.envelope.trend
        slope = self._banded(self.inner.values(points) - trend.values(points))[1][..., None]
        mixed = slope * self.inner.gradients(points) + (1 - slope) * trend.gradients(points)
        return mixed * rates[:, None]

    def _drawn_in(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        box, margins = self.envelope.box, self.envelope.box_margin
        return eased(points, box[0], box[1], np.where(points < box[0], margins[0], margins[1]))

    def _banded(self, departures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.envelope.band
        return eased(departures, low, high, self.envelope.band_margin)
