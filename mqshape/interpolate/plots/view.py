"""What every panel needs to know: one value column of a surface, and its data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from mqshape.grids.domain import Domain
from mqshape.rbf.dates import as_dates
from mqshape.storage.figures import plain_text
from mqshape.surfaces.wrap import Wrap


def label_dates(ticks: Axis) -> None:
    ticks.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
    ticks.set_major_formatter(ConciseDateFormatter(locator))


@dataclass(frozen=True)
class View:
    """`x` and `y` are the readings to draw, and `held_out` their predictions, if there are any.

    They are a sample of the `count` readings, if those are many.
    """

    surface: Any
    domain: Domain
    column: int
    title: str
    x: np.ndarray
    y: np.ndarray
    has_std: bool
    count: int
    held_out: np.ndarray | None = None
    wrap: Wrap | None = None

    def values(self, points: np.ndarray) -> np.ndarray:
        return self.surface(points).reshape(len(points), -1)[:, self.column]

    def std(self, points: np.ndarray) -> np.ndarray:
        return self.surface.std(points).reshape(len(points), -1)[:, self.column]

    def label(self, axis: int) -> str:
        return plain_text(self.domain.names[axis])

    def shown(self, axis: int, coordinates: np.ndarray) -> np.ndarray:
        return as_dates(coordinates) if axis in self.domain.labels.dates else coordinates
