"""Rows of the Laplacian that keep an equation stable.

On uneven nodes, a wide kernel can give a row's own node a weight that is small, or even positive.
The row is still accurate, but a few such rows make Poisson's equation nearly singular.
"""

import numpy as np

from mqshape.stencils.neighbourhoods import clearances
from mqshape.stencils.system import MOST_GROWTH, Stencils

LEAST_SHARE, NARROWER = 0.18, (1.2, 0.4)  # the second are values of c, in radii
EDGE = 0.03  # in radii: a node with none this far behind it is on the boundary, and has no equation


def own_shares(weights: np.ndarray) -> np.ndarray:
    """1 for the five-point stencil, whose own node balances all the others."""
    return -2 * weights[:, 0] / np.abs(weights).sum(1)


def steadied(
    stencils: Stencils, weights: np.ndarray, c: np.ndarray, degrees: np.ndarray
) -> np.ndarray:
    """Each weak row takes the wider of two narrower kernels that mends it, at these degrees."""
    shares = own_shares(weights)
    weak = np.flatnonzero(shares < LEAST_SHARE)
    nodes = stencils.nodes[weak]
    weak = weak[(clearances(nodes) < -EDGE) & ~nodes[:, 0].any(1)]
    for width in NARROWER:
        rows = weak[c[weak] > width]
        tried = stencils.weights(np.full(len(rows), width), degrees[rows], MOST_GROWTH, rows)
        better = (found := own_shares(tried)) > shares[rows]
        weights[rows[better]], shares[rows[better]] = tried[better], found[better]
        weak = weak[shares[weak] < LEAST_SHARE]
    return weights
