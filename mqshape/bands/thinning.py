"""How the error grows as the nodes are thinned: a local variogram of interpolation errors.

Along a track, leaving out a node costs almost nothing. Thinned to a spacing as wide as the gap to
the next track, the same nodes show what is lost in that gap.
"""

import numpy as np

from mqshape.bands.spacing import NodeSearch, row_sums
from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.geometry import nearest_sites, squared_distances

POWER = 1.7  # of the distance, as the variogram; it suits rough ground and needs no length
FEWEST = 4


def thinned_errors(nodes: np.ndarray, y: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Around each node, once all are thinned to one in each cube of this side: the mean squared
    leave-one-out error, and the (n, 1) log spacing."""
    cubes, offsets = np.divmod((nodes - nodes.min(0)) / step + 0.5, 1)
    order = np.lexsort((row_sums((offsets - 0.5) ** 2)[:, 0], *cubes.T))
    rows = order[np.r_[True, np.diff(cubes[order], axis=0).any(1)]]
    rows = rows if len(rows) >= FEWEST else order
    search, y = NodeSearch(nodes[rows]), y[rows]
    mean, lengths = search.survey(search.nodes)

    def squares(around: np.ndarray) -> np.ndarray:
        places = search.nodes[around] - search.nodes[around[:, :1]]
        squared = squared_distances(places, places)
        matrix = 2 - (squared / (squared.max((1, 2), keepdims=True) + 1e-300)) ** (POWER / 2)
        # The first column of the inverse gives the first node's error, by Rippa's formula.
        right = np.c_[np.eye(search.count, 1), np.ones(search.count)]
        own, level = np.linalg.solve(matrix + 1e-9 * np.eye(search.count), right[None]).T
        weights = own - level * own.sum(0) / level.sum(0)
        return np.einsum("jm,mjk->mk", weights / weights[0], y[around]) ** 2

    around = mean.indices.reshape(len(y), -1)
    errors = in_chunks(squares, around, search.count * (search.count + y.shape[1]), threaded=True)
    cell = nearest_sites(search.nodes, nodes)
    return (mean @ errors)[cell], (mean @ np.log(lengths[:, :1]))[cell]
