"""Weights whose kernel is made rougher, a step at a time, until their row is sound.

Whether a row is sound hangs on the exact places of its nodes, so it cannot be foreseen from
features. The network's labels are made by this same solve.
"""

import numpy as np
from scipy.special import binom

from mqshape.stencils.neighbourhoods import clearances
from mqshape.stencils.request import is_laplacian
from mqshape.stencils.system import MOST_SUBTRACTED, Kernels, Stencils

MOST_GAINS = {1: 4.5, 2: 4.5, 3: 5.5}  # for values, by the stencil's inputs
# Each factor on the nugget, and the excess over that gain which calls for it. The large factors
# cost much accuracy for a little less gain.
NUGGET_STEPS = ((10.0, 1.0), (1e2, 1.0), (1e3, 1.4), (1e5, 1.4))
LEAST_SHARE = 0.18  # see `own_shares`; a few rows below it make Poisson's equation nearly singular
CUBIC_FACTORS = (1e-3, 1e-1, 1e2)  # over what the polynomial leaves of the multiquadric
EDGE = 0.03  # in radii: a node with none this far behind it is on the boundary, and has no equation


def own_shares(weights: np.ndarray) -> np.ndarray:
    """1 for the five-point Laplacian, whose own node balances all the others."""
    return -2 * weights[:, 0] / gains_of(weights)


def gains_of(weights: np.ndarray) -> np.ndarray:
    """The most by which each row can magnify a field."""
    return np.abs(weights).sum(1)


def sound_weights(stencils: Stencils, kernels: Kernels) -> np.ndarray:
    weights = stencils.weights(kernels)
    if not stencils.order and kernels.nugget.any():
        _lessen_gains(stencils, kernels, weights)
    elif is_laplacian(stencils.operator) and not kernels.cubic.any():
        _strengthen_own_nodes(stencils, kernels, weights)
    return weights


def _lessen_gains(stencils: Stencils, kernels: Kernels, weights: np.ndarray) -> None:
    rows, most = np.arange(len(weights)), MOST_GAINS[stencils.nodes.shape[2]]
    for factor, excess in NUGGET_STEPS:
        rows = rows[gains_of(weights[rows]) > excess * most]
        weights[rows] = stencils.weights(kernels._replace(nugget=factor * kernels.nugget), rows)


def _strengthen_own_nodes(stencils: Stencils, kernels: Kernels, weights: np.ndarray) -> None:
    # The weights across thin cells hide a weakness along them.
    is_weak = (own_shares(weights) < LEAST_SHARE) | stencils.is_mapped
    rows = np.flatnonzero(is_weak & ~stencils.nodes[:, 0].any(1))
    rows = rows[clearances(stencils.nodes[rows]) < -EDGE]
    # The first term of the multiquadric's series that the polynomial does not make redundant.
    powers = np.minimum(kernels.degrees, MOST_SUBTRACTED) + 1
    sizes = np.abs(binom(0.5, powers)) / np.maximum(kernels.c, 1) ** (2 * powers)
    for factor in CUBIC_FACTORS:
        weights[rows] = stencils.weights(kernels._replace(cubic=factor * sizes), rows)
        rows = rows[own_shares(weights[rows]) < LEAST_SHARE]
