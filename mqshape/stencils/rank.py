"""Whether nodes fill their inputs, or lie on a sheet: a curve or a surface."""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.geometry import spread_indices
from mqshape.rbf.parallel import in_parallel
from mqshape.stencils.cells import Cells, is_occupied, offsets_around
from mqshape.stencils.nodes import lengths_of, nearest

SAMPLE, WIDEST_POOL = 96, 4000  # nodes that tell the rank, and how many others each is held against
INNER_SHARE = 0.03  # nearly all of a small or thin volume's nodes may lie on its boundary
UPRIGHT = 0.75  # a side's height over its length; a chord of a sheet has less than the next layer
GRADINGS = (1.5, 4.0, 12.0)  # how much longer than a side the next step of a graded mesh may be
THIN = 0.1  # the thickness of all the nodes, over their width


def rank_of(tree: KDTree, points: np.ndarray) -> int:
    """1 if the nodes lie on a curve, 2 on a surface or in a plane, and 3 if any fill a volume."""
    # A few inner nodes may be missed among those of a finely divided boundary, so the nodes
    # nearest to the points, and to places all over the box, are asked too.
    shares = np.random.default_rng(0).random((SAMPLE, tree.m))
    samples = [tree.indices]
    for places in tree.mins + shares * (tree.maxes - tree.mins), points:
        if len(places):
            rows = nearest(tree, places[spread_indices(len(places), SAMPLE)], 1)
            samples.append(np.unique(rows))
    return rank_at(tree, samples)


def rank_at(tree: KDTree, samples: list[np.ndarray], share: float = INNER_SHARE) -> int:
    """In how many directions the innermost share of any sample's rows have nodes on both sides."""
    dim = tree.m
    if dim == 1 or tree.n <= 2 * dim:
        return dim

    def within(pool: int, rows: np.ndarray) -> int:
        nodes = tree.data[rows[spread_indices(len(rows), SAMPLE)]]
        counts = np.sort(_inner_directions(tree, nodes, pool))[::-1]
        return int(counts[int(share * len(nodes))])

    if any(within(8 * dim, rows) == dim for rows in samples):
        return dim
    return max(1, *in_parallel(partial(within, WIDEST_POOL), samples))


def _inner_directions(tree: KDTree, nodes: np.ndarray, pool: int) -> np.ndarray:
    offsets = offsets_around(tree, nodes, pool)
    cells = Cells.of(offsets, tree.m)
    is_inner = is_occupied(tree, nodes, -cells.steps(cells.heights))
    spacings = np.maximum(cells.heights, lengths_of(offsets[:, 2 * tree.m - 1, None]))
    for grading in GRADINGS:
        lengths = np.minimum(grading * cells.heights, GRADINGS[0] * spacings)
        is_inner |= is_occupied(tree, nodes, -cells.steps(lengths))
    # Among scattered nodes, a side is short by chance.
    steps = cells.steps(spacings)
    is_inner |= is_occupied(tree, nodes, steps) & is_occupied(tree, nodes, -steps)
    is_inner[:, -1] &= cells.heights[:, -1] > UPRIGHT * lengths_of(cells.sides[:, -1])
    return is_inner.sum(1)


def is_flat(tree: KDTree, rank: int) -> bool:
    """Whether a sheet of this rank is nearly a line or a plane."""
    squares = np.linalg.eigvalsh(np.cov(tree.data.T))[::-1]
    return squares[rank] < THIN**2 * squares[rank - 1]
