"""The records that hold a fitted Interpolator. Their fields are part of the file format."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mqshape.storage.records import storable


@storable("frame")
@dataclass(frozen=True)
class Frame:
    """From the caller's coordinates to the solver's: the axes that vary, shifted and scaled."""

    axes: np.ndarray
    origin: np.ndarray
    scale: np.ndarray

    def inward(self, points: np.ndarray) -> np.ndarray:
        return (points[:, self.axes] - self.origin) / self.scale


@storable("solution")
@dataclass(frozen=True)
class Solution:
    """What a solver returns. `surface` has `values(points)` and `gradients(points)`.

    Where `left_out` is None, `surface.left_out` works it out when it is first needed.
    """

    surface: Any
    c: float | np.ndarray
    degree: int
    left_out: np.ndarray | None
    condition: float | None
    nonzero_share: float = 1.0
    notes: tuple[str, ...] = ()


@storable("fit")
@dataclass(frozen=True)
class Fit:
    """`x`, `y` and `rows` describe the merged sites; `ridge` is the smoothing at each."""

    solver: str
    kernel: str
    frame: Frame
    solution: Solution
    x: np.ndarray
    y: np.ndarray
    rows: np.ndarray
    ridge: np.ndarray
    smoothing: float | np.ndarray
    notes: tuple[str, ...]
    scatter: np.ndarray | float = 0.0  # as in `Sites`

    @property
    def surface_frame(self) -> Frame:
        """The extended solver shifts and scales for itself, so that no digit is lost."""
        if self.solver != "extended":
            return self.frame
        axes = self.frame.axes
        return Frame(axes, np.zeros(len(axes)), np.ones(len(axes)))
