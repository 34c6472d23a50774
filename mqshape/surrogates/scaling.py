"""Inputs mapped to [-1, 1], so that their units do not matter."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mqshape.rbf.geometry import bounding_box, varying_columns
from mqshape.storage.records import storable


@storable("surrogate-box")
@dataclass(frozen=True)
class Box:
    """The map (x - middle) * factor. A constant input has factor 0, so nothing depends on it."""

    middle: np.ndarray
    factor: np.ndarray

    @classmethod
    def around(cls, x: np.ndarray) -> Self:
        low, extent = bounding_box(x)
        varying = varying_columns(x)
        if not varying.any():
            raise ValueError("Every row of x is the same point; give at least two distinct points.")
        return cls(low + extent / 2, 2 / np.where(varying, extent, np.inf))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        # One input to a row, because NumPy is slow along a short last axis.
        scaled = np.subtract(points.T, self.middle[:, None], order="C")
        scaled *= self.factor[:, None]
        return scaled.T
