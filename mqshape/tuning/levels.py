"""One level of the model: a solution, and the fits that it is the mean of."""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.geometry import spread_indices
from mqshape.solvers.problem import Settings, Solution, relative_miss, rounding_warnings
from mqshape.storage.records import storable
from mqshape.surfaces.mixture import Mixture
from mqshape.surfaces.protocol import deferred_left_out
from mqshape.tuning.samples import Data

MISS_PROBES = 2000


@storable("level")
@dataclass(frozen=True)
class Level:
    """A solution, with the `settings` and `weights` of the fits that it averages.

    Its c and degree are those of the best fit with the caller's kernel, which is `shown`. A local
    level is fitted to each row's residual times its `shrinkage`.
    """

    solution: Solution
    settings: tuple[Settings, ...]
    weights: np.ndarray
    shown: Settings | None = None
    shrinkage: np.ndarray | None = None

    @property
    def lead(self) -> Settings:
        return self.shown or self.settings[0]

    def left_out(self, x: np.ndarray, y: np.ndarray, nuggets: np.ndarray) -> np.ndarray:
        """The leave-one-out errors of `y`, which patches put off for their cost."""
        surface, errors = self.solution.surface, self.solution.left_out
        fitted = y if self.shrinkage is None else y * self.shrinkage[:, None]
        if errors is None:
            mixture = surface if isinstance(surface, Mixture) else Mixture((surface,), np.ones(1))
            ridges = [one.ridge(x, nuggets) for one in self.settings]
            if mixture.smoothings is not None:
                ridges = [factor * ridges[0] for factor in mixture.smoothings]
            pairs = zip(mixture.members, ridges, strict=False)
            errors = mixture.mean([deferred_left_out(one, fitted, ridge) for one, ridge in pairs])
        return errors + (y - fitted)


def with_misses_against(solution: Solution, rest: Data, y: np.ndarray) -> Solution:
    """Of an exact fit to residuals: it warns by its miss beside the values `y`, and not those."""
    rows = spread_indices(len(y), MISS_PROBES)
    miss = np.abs(rest.y[rows] - solution.surface.values(rest.x[rows])).max(0)
    return replace(solution, warnings=rounding_warnings(relative_miss(miss, y)))
