"""The statement of an integral equation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mqshape.equations.callables import Function
from mqshape.equations.nonlinearity import Nonlinearity
from mqshape.rbf.validation import as_finite_array

# The least length of an interval, in floating-point steps at its ends.
LEAST_STEPS = 1e6


@dataclass(frozen=True)
class Interval:
    """[a, b], and its map to the standard interval [-1, 1] on which all bases live."""

    a: float
    b: float

    @classmethod
    def checked(cls, interval: ArrayLike) -> "Interval":
        ends = as_finite_array(interval, "interval")
        if ends.shape != (2,) or not ends[0] < ends[1]:
            raise ValueError(f"interval must be a pair (a, b) with a < b; got {interval!r}.")
        if ends[1] - ends[0] < LEAST_STEPS * np.spacing(np.abs(ends).max()):
            raise ValueError(
                f"The interval {interval!r} is too short for its distance from zero: float64 "
                "cannot tell its points apart. Shift the variable so that it starts at zero."
            )
        return cls(float(ends[0]), float(ends[1]))

    @property
    def radius(self) -> float:
        return (self.b - self.a) / 2

    def to_standard(self, x: np.ndarray) -> np.ndarray:
        return (x - self.a) / self.radius - 1

    def from_standard(self, s: np.ndarray) -> np.ndarray:
        return self.a + (s + 1) * self.radius


@dataclass(frozen=True)
class Equation:
    kernel: Function
    g: Function
    interval: Interval
    volterra: bool
    first_kind: bool
    mu: float
    nonlinearity: Nonlinearity | None

    @property
    def ill_posed(self) -> bool:
        return self.first_kind and not self.volterra
