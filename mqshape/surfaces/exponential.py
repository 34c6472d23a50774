"""A surface that was fitted to the logarithm of its values."""

from dataclasses import dataclass

import numpy as np

from mqshape.storage.records import storable
from mqshape.surfaces.compiled.codes import Op
from mqshape.surfaces.compiled.program import Place, Program
from mqshape.surfaces.compiled.routing import Compilable, steps_of
from mqshape.surfaces.envelope import ease_step, eased
from mqshape.surfaces.protocol import Surface


@storable("exponential")
@dataclass(frozen=True)
class Exponential(Compilable):
    """exp(inner), whose exponent levels off within 1 of each column's `ceiling`."""

    inner: Surface
    ceiling: np.ndarray

    def plain_values(self, points: np.ndarray) -> np.ndarray:
        return np.exp(self._exponent(points)[0])

    def inner_surfaces(self) -> tuple[Surface, ...]:
        return (self.inner,)

    def steps(self, program: Program, at: Place) -> Place:
        inner = steps_of(self.inner, program, at)
        return program.step(
            Op.EXP, ease_step(program, inner, -np.inf, self.ceiling, 1.0), inner.size
        )

    def gradients(self, points: np.ndarray) -> np.ndarray:
        exponent, slope = self._exponent(points)
        return (np.exp(exponent) * slope)[..., None] * self.inner.gradients(points)

    def _exponent(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return eased(self.inner.values(points), -np.inf, self.ceiling, 1.0)
