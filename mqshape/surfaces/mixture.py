"""A fixed weighted mean of fits to the same data."""

from dataclasses import dataclass

import numpy as np

from mqshape.storage.records import storable
from mqshape.surfaces.compiled.program import Place, Program
from mqshape.surfaces.compiled.routing import Compilable, steps_of
from mqshape.surfaces.frame import affine_step
from mqshape.surfaces.protocol import Surface
from mqshape.surfaces.sums import sum_steps


@storable("mixture")
@dataclass(frozen=True)
class Mixture(Compilable):
    members: tuple[Surface, ...]
    shares: np.ndarray
    smoothings: np.ndarray | None = None  # in version 3: each member's, over the first one's

    def plain_values(self, points: np.ndarray) -> np.ndarray:
        return self.mean([one.values(points) for one in self.members])

    def inner_surfaces(self) -> tuple[Surface, ...]:
        return self.members

    def steps(self, program: Program, at: Place) -> Place:
        found = [steps_of(one, program, at) for one in self.members]
        scaled = [
            affine_step(program, place, 0.0, np.full(place.size, 1 / share))
            for place, share in zip(found, self.shares, strict=True)
        ]
        return sum_steps(program, scaled)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return self.mean([one.gradients(points) for one in self.members])

    def mean(self, arrays: list[np.ndarray]) -> np.ndarray:
        return np.tensordot(self.shares, arrays, 1)
