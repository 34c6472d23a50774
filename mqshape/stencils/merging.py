"""Nodes that repeat one another, exactly or but for rounding, count as one."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mqshape.rbf.cells import cell_means
from mqshape.rbf.geometry import group_sites, spread_indices
from mqshape.rbf.threads import core_count

SAME, MOST_TWINS = 1e-5, 16  # the first is in stencil radii
ROUNDING = 1e-14  # of the largest coordinate


def merged(x: np.ndarray, count: int) -> tuple[KDTree, csr_array | None]:
    """The tree of the distinct nodes; and the matrix that averages each one's copies, if any."""
    order, starts = group_sites(x)
    distinct = KDTree(x if len(starts) == len(x) else x[order[starts]], balanced_tree=False)
    labels = _twin_labels(distinct, min(count, distinct.n))
    if labels.max() + 1 == len(x):
        return distinct, None
    if distinct.n < len(x):
        sites = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(x)))
        labels = labels[sites][np.argsort(order)]
    means, firsts = cell_means(labels, np.ones(len(x)))[0], x[np.unique(labels, True)[1]]
    # Measured from the first copy, the mean of equal nodes is exactly that node.
    return KDTree(firsts + means @ (x - firsts[labels]), balanced_tree=False), csr_array(means)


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
