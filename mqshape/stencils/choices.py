"""Each stencil's kernel and degree: by a rule for stable weights, and else by the network."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from mqshape.models.model import ShapeModel, shipped_model
from mqshape.models.stencil_outputs import DEGREE_STEPS, read_choices, widths_at
from mqshape.stencils.features import stencil_features
from mqshape.stencils.neighbourhoods import Neighbourhoods, clearances, inner_degree, usual_degree
from mqshape.stencils.system import Kernels

Chooser = Callable[[Neighbourhoods, KDTree], Kernels]
INNER = 0.7  # in radii: how far a stencil reaches behind its point, if no wall is near


@dataclass(frozen=True)
class Rule:
    """One kernel for every stencil, at the usual or the inner degree, or the highest that is borne.

    A kernel that differs from row to row would make a flow less stable.
    """

    c: float  # in stencil radii
    cubic: float
    nugget: float
    growth: float
    most_size: float = np.inf  # of the weights that a degree above 1 may need

    def __call__(self, near: Neighbourhoods, tree: KDTree) -> Kernels:
        degrees = near.degrees[:, DEGREE_STEPS.index(0)]
        _, count, dim = near.stencils.nodes.shape
        if inner_degree(dim, count, near.stencils.order) > usual_degree(dim, count):
            is_inner = (clearances(near.stencils.nodes) < -INNER) & ~near.stencils.is_mapped
            degrees = np.where(is_inner, near.degrees[:, DEGREE_STEPS.index(1)], degrees)
        return self.kernels(np.minimum(degrees, np.maximum(near.borne_degrees(self.most_size), 1)))

    def kernels(self, degrees: np.ndarray) -> Kernels:
        c, cubic, nugget = (np.full(len(degrees), one) for one in (self.c, self.cubic, self.nugget))
        return Kernels(c, degrees, cubic, nugget, self.growth)


# A close pair of nodes needs large weights in a derivative. Lessening them makes heat unstable.
SLOPES = Rule(c=1.5, cubic=0.014, nugget=0.0, growth=1e3)
SECOND_DERIVATIVES = Rule(c=1.0, cubic=0.04, nugget=0.0, growth=1e3)
STRETCHED_DERIVATIVES = Rule(c=1.0, cubic=10.0, nugget=0.0, growth=1e3)
VALUES = Rule(c=3.0, cubic=0.0, nugget=1e-8, growth=3.0, most_size=1.5)
# Loads are mostly sent across surfaces, and come back evenly only if far nodes get little weight.
SHEET_VALUES = Rule(c=3.0, cubic=0.0, nugget=2e-6, growth=1.0, most_size=1.0)
FOLDED_VALUES = Rule(c=3.0, cubic=0.0, nugget=1.5e-3, growth=2.0)
RULES = (VALUES, SLOPES, SECOND_DERIVATIVES)  # by the order of the derivative
NETWORK_GROWTH = 20.0


def by_network(
    near: Neighbourhoods, tree: KDTree, degree: int | None = None, model: ShapeModel | None = None
) -> Kernels:
    """The degree with the least regret, or that nearest the given one; and its c."""
    model = model or shipped_model("stencils")
    positions, regrets = read_choices(model(stencil_features(near, tree)))
    costs = regrets if degree is None else np.abs(near.degrees - degree)
    best = np.arange(len(costs)), costs.argmin(1)
    return Kernels.plain(widths_at(positions[best]), near.degrees[best], NETWORK_GROWTH)
