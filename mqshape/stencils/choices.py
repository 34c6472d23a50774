"""Each stencil's kernel and degree: by a rule for stable weights, and else by the network."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mqshape.models.model import ShapeModel, shipped_model
from mqshape.models.stencil_outputs import DEGREE_STEPS, read_choices, widths_at
from mqshape.stencils.features import stencil_features
from mqshape.stencils.neighbourhoods import Neighbourhoods, usual_degree
from mqshape.stencils.system import Kernels

Chooser = Callable[[Neighbourhoods, KDTree], Kernels]


class Rule(NamedTuple):
    """One kernel for every stencil, at the usual degree or the highest below it that is borne.

    A kernel that differs from row to row would make a flow less stable.
    """

    c: float  # in stencil radii
    roughness: float
    low_roughness: float  # where the degree is below the usual
    growth: float
    most_size: float = np.inf  # of the weights that a degree above 1 may need

    def __call__(self, near: Neighbourhoods, tree: KDTree) -> Kernels:
        m, count, dim = near.stencils.nodes.shape
        degrees = near.degrees[:, DEGREE_STEPS.index(0)]
        degrees = np.minimum(degrees, np.maximum(near.borne_degrees(self.most_size), 1))
        roughness = np.where(degrees < usual_degree(dim, count), self.low_roughness, self.roughness)
        return Kernels(np.full(m, self.c), degrees, roughness, self.growth)


# A close pair of nodes needs large weights in a derivative. Lessening them makes heat unstable.
DERIVATIVES = Rule(c=1.0, roughness=0.05, low_roughness=1.0, growth=1e3)
VALUES = Rule(c=3.0, roughness=1e-8, low_roughness=1e-8, growth=3.0, most_size=1.5)
# Loads are mostly sent across surfaces, and come back evenly only if far nodes get little weight.
SHEET_VALUES = Rule(c=3.0, roughness=3e-7, low_roughness=3e-7, growth=2.0, most_size=1.0)
FOLDED_VALUES = Rule(c=3.0, roughness=1e-3, low_roughness=1e-3, growth=2.0)
NETWORK_GROWTH = 20.0


def by_network(
    near: Neighbourhoods, tree: KDTree, degree: int | None = None, model: ShapeModel | None = None
) -> Kernels:
    """The degree with the least regret, or that nearest the given one; and its c."""
    model = model or shipped_model("stencils")
    positions, regrets = read_choices(model(stencil_features(near, tree)))
    costs = regrets if degree is None else np.abs(near.degrees - degree)
    best = np.arange(len(costs)), costs.argmin(1)
    c = widths_at(positions[best])
    return Kernels(c, near.degrees[best], np.zeros(len(c)), NETWORK_GROWTH)
