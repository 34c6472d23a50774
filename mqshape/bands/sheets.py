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
UNTRIED = 5.0  # times the variance of held-out sites
NEGLIGIBLE = 1e-3
STEP, STEEP = 0.1, 0.15  # of the root of the variance; of the rise beside the sites
FAR = 0.3  # in sides of the box


class OpenSlopes:
    """`slopes` is each value column's mean squared slope along one side of the box.

    Along the `tested` axes, leaving out a table's levels shows what lies between them.
    """

    def __init__(self, sites: Block, warp: Warp, slopes: np.ndarray, tested: list[int]) -> None:
        (n, dim), warp = sites.x.shape, replace(warp, turn=None)
        # With c at one side of the box, the variance is about the squared distance in sides.
        settings = Settings(MULTIQUADRIC.name, warp, sites.data.extent, 1.0, 0.0, 0)
        self._kriging = Kriging(sites, np.zeros((n, 1)), settings)
        self.variances = self._kriging.held_out().variances
        steps = NUDGE * np.sqrt(12 / dim) * (even_points(n, dim) - 0.5)
        steps[:, tested] = 0
        nudged = sites.x + steps * sites.data.extent / warp.slopes(sites.x)
        self._left = left = np.median(self._kriging.at(nudged)[1]) / NUDGE**2
        self._sides, self._warp = sites.data.extent, warp
        openness = max(left**4 / (left**4 + OPEN**4) - NEGLIGIBLE, 0)
        self._factors = openness * slopes / (left + OPEN)

    def squared_errors(self, points: np.ndarray, nearby: np.ndarray) -> np.ndarray:
        """(m, k). The sheet's own gaps are spared by the most variance that `nearby` sites had."""
        if not self._factors.any():
            return np.zeros((len(points), len(self._factors)))
        variance = self._kriging.at(points)[1]
        tried = UNTRIED * np.maximum(np.quantile(self.variances, 0.9), nearby)
        excess = np.maximum(variance - tried, 0) ** 2 / variance
        rows = np.flatnonzero(excess)
        excess[rows] *= self._across(points[rows], variance[rows])
        return excess * self._factors

    def _across(self, points: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """From 0 in a gap or past the edge of the sheet, to 1 off it.

        Off it, the root of the variance rises as steeply as it does beside the sites.
        """
        steps = STEP * np.sqrt(variance) * self._sides / self._warp.slopes(points)
        rises = np.zeros_like(variance)
        for axis in np.eye(points.shape[1]):
            moved = self._kriging.at(points + axis * steps)[1]
            rises += (np.sqrt(moved / variance) - 1) ** 2 / STEP**2
        # Far from the sheet it levels off, but is then plainly large.
        steepness = (rises + variance / FAR**2) / self._left
        return np.clip(steepness / STEEP - 1, 0, 1) ** 2
