"""The tree of the distinct nodes, and offsets in it. Inputs with a period wrap round."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mqshape.rbf.cells import cell_means
from mqshape.rbf.geometry import group_sites, spread_indices, within_periods
from mqshape.rbf.threads import core_count

SAME, MOST_TWINS = 1e-5, 16  # the first is in stencil radii
ROUNDING = 1e-14  # of the largest coordinate
SHORT_PERIOD, MOST_DOUBLINGS = 2.2, 4  # the first is in stencil radii


def nearest(tree: KDTree, points: np.ndarray, count: int) -> np.ndarray:
    """The (m, count) rows of each point's nearest nodes; or of all, if there are fewer."""
    return tree.query(points, np.arange(min(count, tree.n)) + 1)[1]


def offsets_to(tree: KDTree, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(m, k, d): from each point to its `rows` of the nodes, the short way round."""
    offsets = tree.data.take(rows, axis=0) - points[:, None]
    if tree.boxsize is not None:
        offsets -= tree.boxsize * np.round(offsets / np.where(tree.boxsize > 0, tree.boxsize, 1))
    return offsets


def reached(tree: KDTree, points: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """From each point to the node that is nearest its step's end."""
    return offsets_to(tree, nearest(tree, points + steps, 1), points)[:, 0]


def lengths_of(offsets: np.ndarray) -> np.ndarray:
    """Several times faster than `np.linalg.norm`, along so short an axis."""
    return np.sqrt(np.einsum("...d,...d->...", offsets, offsets))


def merged(x: np.ndarray, periods: np.ndarray, count: int) -> tuple[KDTree, csr_array | None]:
    """The tree of the distinct nodes; and the matrix that averages each one's copies, if any.

    Nodes that repeat one another but for rounding count as one too.
    """
    x = within_periods(x, periods)
    order, starts = group_sites(x)
    distinct = _tree(x if len(starts) == len(x) else x[order[starts]], periods)
    labels = _twin_labels(distinct, min(count, distinct.n))
    if labels.max() + 1 == len(x):
        return distinct, None
    firsts = np.unique(labels, return_index=True)[1]
    # Measured from the first copy, the mean of equal nodes is exactly that node.
    shifts = -offsets_to(distinct, firsts[labels, None], distinct.data)[:, 0]
    if distinct.n < len(x):
        sites = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(x)))[np.argsort(order)]
        labels, shifts = labels[sites], shifts[sites]
    means = cell_means(labels, np.ones(len(x)))[0]
    centres = within_periods(distinct.data[firsts] + means @ shifts, periods)
    return _tree(centres, periods), csr_array(means)


def repeated(tree: KDTree, count: int) -> KDTree:
    """With copies of all the nodes, one after another, along each period that is too short.

    The tree finds each node only once, so no stencil may reach half way round.
    """
    for _ in range(MOST_DOUBLINGS if tree.boxsize is not None else 0):
        sample = tree.data[spread_indices(tree.n, 64)]
        reach = tree.query(sample, [count])[0].max()
        periods = np.where(tree.boxsize > 0, tree.boxsize, np.inf)
        if periods.min() > SHORT_PERIOD * reach:
            break
        shift = periods.min() * (np.arange(tree.m) == periods.argmin())
        doubled = tree.boxsize + shift
        tree = _tree(within_periods(np.r_[tree.data, tree.data + shift], doubled), doubled)
    return tree


def _tree(x: np.ndarray, periods: np.ndarray) -> KDTree:
    return KDTree(x, balanced_tree=False, boxsize=periods if periods.any() else None)


def _twin_labels(tree: KDTree, count: int) -> np.ndarray:
    x, rounding = tree.data, ROUNDING * np.abs([tree.mins, tree.maxes]).max()
    reach = max(SAME * np.median(tree.query(x[spread_indices(len(x), 64)], [count])[0]), rounding)
    gaps = tree.query(x[tree.indices], [2], distance_upper_bound=reach, workers=core_count())[0]
    if not len(close := tree.indices[np.isfinite(gaps[:, 0])]):
        return np.arange(len(x))
    # Where a mesh is very fine, close nodes are no twins; but a crowd of twins is no fine mesh.
    distances, rows = tree.query(x[close], [*range(1, min(MOST_TWINS, count) + 1), count])
    first, rank = np.nonzero(distances < np.maximum(SAME * distances[:, -1:], rounding))
    links = coo_array((np.ones(len(first)), (close[first], rows[first, rank])), (len(x), len(x)))
    return connected_components(links, directed=False)[1]
