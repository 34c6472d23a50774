"""How far each node's leave-one-out error lies from what its neighbours' led one to expect."""

import numpy as np

from mqshape.bands.evidence import Evidence

GROWTH = 1.5  # the power of the gap to other nodes with which a squared error grows
SHARED = 0.15  # the weight of the whole set's level


def surprise(evidence: Evidence) -> np.ndarray:
    """(n, k), in standard errors."""
    search, squares, overall = evidence.search, evidence.squares, evidence.overall
    mean, lengths = evidence.around_nodes
    others = mean.copy()
    others.data[:: search.count] = 0
    noisy = np.minimum(np.exp(overall["noise"] - overall["error"]), 1)
    shapes = noisy + (1 - noisy) * (lengths[:, :1] / np.median(lengths[:, 0])) ** GROWTH + 1e-300
    energy = squares / shapes
    local = (others @ squares[search.rows]) / (others @ shapes[search.rows])
    shared = np.median(energy, axis=0) + 1e-4 * energy.mean(0)
    return np.sqrt(energy / ((1 - SHARED) * local + SHARED * shared + 1e-300))
