"""What a fit pays for the parameters that the values chose."""

from typing import NamedTuple

import numpy as np

from mqshape.solvers.problem import Settings
from mqshape.tuning.samples import Data


class Fitted(NamedTuple):
    """How many parameters of each kind lead from a start, which the layout chose, to a fit."""

    lengths: float = 0
    bends: float = 0
    angles: float = 0
    logarithm: float = 0
    uneven_noise: float = 0
    degrees: float = 0

    def optimism(self, rows: int) -> float:
        """The log of the true error over the held-out one, when all the rows chose these.

        It is two terms of the series for -log(1 - p / n), the factor of generalised
        cross-validation. They stay finite where there are more parameters than rows.
        """
        share = sum(self) / rows
        return share + share**2 / 2

    @property
    def freedoms(self) -> float:
        """Beyond the lengths. Among fits that tie, the one with fewest does best off the nodes."""
        kinds = self.bends, self.angles, self.logarithm, self.uneven_noise
        return np.count_nonzero(kinds) + self.degrees


def fitted_parameters(settings: Settings, start: Settings, data: Data) -> Fitted:
    is_rescaled = bool((settings.scale != start.scale).any())
    is_turned = settings.warp.turn is not start.warp.turn
    return Fitted(
        lengths=(len(start.scale) - 1) * is_rescaled,
        bends=int((settings.warp.bends != start.warp.bends).sum()),
        angles=_angles(settings, data) if is_turned else 0,
        logarithm=settings.logarithmic,
        uneven_noise=settings.noise is not None,
        degrees=settings.degree - max(settings.least_degree, start.degree),
    )


def _angles(settings: Settings, data: Data) -> float:
    """Those that fix k directions among d, where k is the effective number of short lengths."""
    weights = (data.thinned.warped(settings.warp).std(0) / settings.lengths) ** 2
    directions = weights.sum() ** 2 / (weights**2).sum()
    return float(directions * (len(weights) - (directions + 1) / 2))
