"""Normal fields with the errors' correlation, by sequential simulation in blocks.

The points are drawn in rounds, each of which has four times as many as went before. The first is
exact. After it, each compact block of points is drawn given the earlier ones around it, as in
Vecchia (1988). So the time grows as the number of points does.
"""

from functools import partial

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial import KDTree

from mqshape.bands.correlation import Correlation, Places
from mqshape.rbf.cells import halving_order
from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.parallel import in_parallel

FIRST_ROUND, GROWTH = 1500, 4
BLOCK, NEAREST, MOST_GIVEN = 256, 16, 384
JITTER = 1e-9


def correlated_normals(
    correlation: Correlation, places: Places, count: int, rng: np.random.Generator
) -> np.ndarray:
    """(m, count) numbers of mean 0 and variance 1."""
    _, distinct, node_of = np.unique(places.nodes, axis=0, return_index=True, return_inverse=True)
    order = rng.permutation(len(distinct))
    places = places.subset(distinct[order])
    nodes, fields = places.nodes, rng.standard_normal((len(distinct), count))
    done = min(FIRST_ROUND, len(nodes))
    fields[:done] = _factor(correlation, places.subset(np.arange(done))) @ fields[:done]
    while done < len(nodes):
        new = done + halving_order(nodes[done : GROWTH * done], BLOCK)
        blocks = [new[rows] for rows in chunk_slices(len(new), 1, BLOCK)]
        in_parallel(partial(_draw, correlation, places, fields, KDTree(nodes[:done])), blocks)
        done += len(new)
    return fields[np.argsort(order)[node_of.ravel()]]


def _draw(
    correlation: Correlation,
    places: Places,
    fields: np.ndarray,
    earlier: KDTree,
    block: np.ndarray,
) -> None:
    """Replace the block's independent numbers by a draw, given the nearest `earlier` points."""
    by_rank = earlier.query(places.nodes[block], NEAREST)[1].T.ravel()
    first_places = np.unique(by_rank, return_index=True)[1]
    given = by_rank[np.sort(first_places)[:MOST_GIVEN]]
    factor, known = _factor(correlation, places.subset(np.r_[given, block])), len(given)
    causes = solve_triangular(factor[:known, :known], fields[given], lower=True, check_finite=False)
    fields[block] = factor[known:] @ np.vstack([causes, fields[block]])


def _factor(correlation: Correlation, places: Places) -> np.ndarray:
    matrix = correlation.matrix(places)
    matrix.ravel()[:: len(matrix) + 1] += JITTER
    return cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
