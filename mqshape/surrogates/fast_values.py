"""The values of a small multiquadric expansion near the origin, by two matrix products."""

import numpy as np

from mqshape.rbf.chunks import chunk_slices
from mqshape.surfaces.expansion import Expansion

# The working matrix stays within a level-2 cache.
CACHE_ENTRIES = 2**16
# Expanding |u - v|^2 errs by about 1e-15, which matters under a root only below this.
CANCELLATION = 1e-6


def fast_values(expansion: Expansion, points: np.ndarray) -> np.ndarray:
    """`expansion.values(points)` for multiquadrics or cones in [-1, 1]^d with a constant tail."""
    centres, dim = expansion.centres, points.shape[1]
    c_squared = expansion.c**2 if expansion.kernel == "multiquadric" else 0.0
    # The kernels are -sqrt(r^2 + c^2) / c, and r^2 + c^2 is linear in (u, |u|^2, 1).
    weights = expansion.weights.T / -expansion.c
    linear = np.column_stack([-2 * centres, np.ones(len(centres)), (centres**2).sum(1) + c_squared])
    chunks = chunk_slices(len(points), len(centres), CACHE_ENTRIES) if len(points) else []
    step = chunks[0].stop if chunks else 0
    lifted, work = np.ones((dim + 2, step)), np.empty((len(centres), step))
    out = np.empty((len(points), len(weights)))
    for rows in chunks:
        part, result = points[rows], out[rows]
        terms, squared = lifted[:, : len(part)], work[:, : len(part)]
        terms[:dim] = part.T
        np.einsum("ij,ij->j", terms[:dim], terms[:dim], out=terms[dim])
        np.matmul(linear, terms, out=squared)
        if c_squared < CANCELLATION and (close := squared.min(0) < CANCELLATION).any():
            gaps = part[close] - centres[:, None]
            squared[:, close] = np.einsum("ijk,ijk->ij", gaps, gaps) + c_squared
        result[:] = (weights @ np.sqrt(squared, out=squared)).T
        result += expansion.coefficients
    return out
