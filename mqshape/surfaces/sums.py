"""Surfaces made of others: a sum, and one that counts only far from a box."""

from dataclasses import dataclass

import numpy as np

from mqshape.storage.records import storable
from mqshape.surfaces.compiled.codes import Op
from mqshape.surfaces.compiled.program import Place, Program
from mqshape.surfaces.compiled.routing import Compilable, steps_of
from mqshape.surfaces.protocol import Surface


def smooth_step(t: np.ndarray) -> np.ndarray:
    """From 0 to 1 with two continuous derivatives. Its slope is 30 (t (1 - t))^2."""
    return t**3 * (10 - 15 * t + 6 * t**2)


def sum_steps(program: Program, terms: list[Place]) -> Place:
    total, *others = terms
    for other in others:
        total = program.step(Op.ADD, total, total.size, 0, program.integers(other.start))
    return total


@dataclass(frozen=True)
class Sum(Compilable):
    terms: tuple[Surface, ...]

    def plain_values(self, points: np.ndarray) -> np.ndarray:
        return np.sum([term.values(points) for term in self.terms], axis=0)

    def inner_surfaces(self) -> tuple[Surface, ...]:
        return self.terms

    def steps(self, program: Program, at: Place) -> Place:
        return sum_steps(program, [steps_of(term, program, at) for term in self.terms])

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return np.sum([term.gradients(points) for term in self.terms], axis=0)


@storable("remote")
@dataclass(frozen=True)
class Remote:
    """`inner` from `distance` beyond the (2, d) box, fading to 0 at half that distance."""

    inner: Surface
    box: np.ndarray
    distance: np.ndarray  # one length an axis

    def values(self, points: np.ndarray) -> np.ndarray:
        return self._window(points)[0][:, None] * self.inner.values(points)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        window, slopes = self._window(points)
        along = self.inner.values(points)[..., None] * slopes[:, None]
        return window[:, None, None] * self.inner.gradients(points) + along

    def doubt(self, points: np.ndarray) -> np.ndarray:
        """How much of `inner` might hold at each point, as nobody knows where it sets in."""
        return np.linalg.norm(self._beyond(points), axis=1)[:, None] * self.inner.values(points)

    def _beyond(self, points: np.ndarray) -> np.ndarray:
        return ((points - np.clip(points, *self.box)) / self.distance).clip(-1, 1)

    def _window(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        beyond = self._beyond(points)
        reach = np.linalg.norm(beyond, axis=1)
        t = np.clip(2 * reach - 1, 0, 1)
        rate = 60 * (t * (1 - t)) ** 2 / np.maximum(reach, 0.5)
        return smooth_step(t), rate[:, None] * beyond / self.distance
