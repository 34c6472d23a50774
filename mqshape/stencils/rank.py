"""Whether nodes fill their inputs, or lie on a sheet: a curve or a surface."""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.geometry import spread_indices
from mqshape.stencils.cells import Cells, is_occupied, offsets_around
from mqshape.stencils.nodes import lengths_of, nearest

SAMPLE, WIDEST_POOL = 96, 4000  # nodes that tell the rank, and how many others each is held against
INNER_SHARE = 0.02  # nearly all of a small or thin volume's nodes may lie on its boundary
FEWEST_ON_A_SHEET = 25  # for each input; fewer nodes may have no inner ones to tell the rank
UPRIGHT = 0.75  # a side's height over its length; a chord of a sheet has less than the next layer
FLAT = 0.1  # the thickness of all the nodes, over their width


def rank_of(tree: KDTree) -> int:
    """1 if the nodes lie on a curve, 2 on a surface or in a plane, and 3 in a volume."""
    if tree.n < FEWEST_ON_A_SHEET * tree.m:
        return tree.m
    # A volume's few inner nodes would be missed among those of a finely divided boundary.
    places = np.random.default_rng(0).random((SAMPLE, tree.m))
    roomy = nearest(tree, tree.mins + places * (tree.maxes - tree.mins), 1)[:, 0]
    return rank_at(tree, np.union1d(tree.indices[spread_indices(tree.n, SAMPLE)], roomy))


def rank_at(tree: KDTree, rows: np.ndarray) -> int:
    """In how many directions the innermost of these nodes have others on both sides."""
    nodes, dim = tree.data[rows[spread_indices(len(rows), 2 * SAMPLE)]], tree.m
    if dim == 1 or tree.n <= 2 * dim:
        return dim
    for pool in 8 * dim, WIDEST_POOL:
        offsets = offsets_around(tree, nodes, pool)
        cells = Cells.of(offsets, dim)
        has_node = partial(is_occupied, tree, nodes, cells.directions)
        is_inner = has_node(cells.heights, -1)
        # A graded mesh's next step is longer.
        spacings = np.maximum(cells.heights, lengths_of(offsets[:, 2 * dim - 1, None]))
        for factor in 1.5, 4, 12:
            is_inner |= has_node(np.minimum(factor * cells.heights, 1.5 * spacings), -1)
        # Among scattered nodes, a side is short by chance.
        is_inner |= has_node(spacings, 1) & has_node(spacings, -1)
        is_inner[:, -1] &= cells.heights[:, -1] > UPRIGHT * lengths_of(cells.sides[:, -1])
        rank = int(np.quantile(is_inner.sum(1), 1 - INNER_SHARE))
        if rank == dim:
            break
    return max(rank, 1)


def is_flat(tree: KDTree, rank: int) -> bool:
    """Whether a sheet of this rank is nearly a line or a plane."""
    squares = np.linalg.eigvalsh(np.cov(tree.data.T))[::-1]
    return squares[rank] < FLAT**2 * squares[rank - 1]
