"""Nodes on a curve or sheet say nothing of the slope across it.

No held-out error shows that, and the fit's own settings may deny it. So one fixed, smooth kernel
says how far a point lies from all that the sites pin down.
"""

from dataclasses import replace

import numpy as np

from mqshape.bands.kriging import Kriging
from mqshape.rbf.geometry import even_points
from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.solvers.problem import Settings
from mqshape.surfaces.frame import Warp
from mqshape.tuning.samples import Block

NUDGE = 1e-3  # in sides of the box
OPEN = 0.003  # a slope counts as unknown if the sites leave this share of its variance
UNTRIED = 5.0  # times the variance that nine in ten held-out sites stay under
NEGLIGIBLE = 1e-3


class OpenSlopes:
    """`slopes` is each value column's mean squared slope along one side of the box.

    Along the `tested` axes, leaving out a table's levels shows what lies between them.
    """

    def __init__(self, sites: Block, warp: Warp, slopes: np.ndarray, tested: list[int]) -> None:
        (n, dim), warp = sites.x.shape, replace(warp, turn=None)
        # With c at one side of the box, the variance is about the squared distance in sides.
        settings = Settings(MULTIQUADRIC.name, warp, sites.data.extent, 1.0, 0.0, 0)
        self._kriging = Kriging(sites, np.zeros((n, 1)), settings)
        self._tried = UNTRIED * np.quantile(self._kriging.held_out().variances, 0.9)
        steps = NUDGE * np.sqrt(12 / dim) * (even_points(n, dim) - 0.5)
        steps[:, tested] = 0
        nudged = sites.x + steps * sites.data.extent / warp.slopes(sites.x)
        left = np.median(self._kriging.at(nudged)[1]) / NUDGE**2
        self.openness = max(left**4 / (left**4 + OPEN**4) - NEGLIGIBLE, 0)
        self._factors = self.openness * slopes / (left + OPEN)

    def squared_errors(self, points: np.ndarray) -> np.ndarray:
        """(m, k)."""
        if not self.openness:
            return np.zeros((len(points), len(self._factors)))
        variance = self._kriging.at(points)[1]
        return np.maximum(variance - self._tried, 0) ** 2 / variance * self._factors
