"""How a Fourier fit to the whole set improves, stage by stage, as terms are added."""

from functools import cache

import numpy as np
from scipy.linalg import blas, lapack

STAGE_WIDTH = 10
FLOOR, RIDGE = 1e-10, 1e-12


def spectrum(waves: np.ndarray, y: np.ndarray, outerness: np.ndarray, stages: int) -> np.ndarray:
    """(k, stages, STAGE_WIDTH) features of (n, k) values.

    Each row of `waves` is a term at the n nodes, and then at probes between and beyond them.
    """
    (n, k), terms = y.shape, len(waves)
    gram = blas.dsyrk(1.0, waves[:, :n].T, trans=1)
    gram.ravel("K")[:: terms + 1] += RIDGE * n
    triangle = lapack.dpotrf(gram, overwrite_a=True)[0]
    # The first rows of this basis give the fit by as many terms.
    nested = blas.dtrsm(1.0, triangle, waves.T, side=1).T
    included = _stage_masks(terms, stages)
    staged = ((nested[:, :n] @ y).T[:, None] * included).reshape(-1, terms)
    fits = (staged @ nested).reshape(k, stages, -1)
    leverage = included @ nested**2
    inflation = 1 / np.maximum(1 - leverage[:, :n], 1e-5)
    energy = (y.T[:, None] - fits[..., :n]) ** 2 + FLOOR**2
    left_out, total = energy * inflation**2, energy.sum(-1)
    change = fits[..., n:].copy()
    change[:, 1:] -= fits[:, :-1, n:]

    levels = np.empty((STAGE_WIDTH, k, stages))
    levels[0] = total / n
    levels[1] = left_out.sum(-1) / n
    levels[2] = (np.sqrt(left_out).sum(-1) / n) ** 2
    levels[3] = _mean_square(change)
    levels[4] = _mean_square(blas.dtrsm(1.0, triangle, staged.T).T).reshape(k, stages) + 1e-6
    levels[5] = _mean_square(energy) / levels[0] ** 2  # large where a few nodes hold the residual
    levels[6] = _mean_square(inflation)
    levels[7] = leverage[:, n:].sum(1)  # the gain on noise
    levels[:8] = 0.5 * np.log(levels[:8] + FLOOR**2)
    # How near the boundary the residual lies, and how well the nodes tell the terms apart.
    levels[8] = energy @ outerness / total
    levels[9] = included @ np.log(triangle.diagonal() / n**0.5) / included.sum(1)
    return levels.transpose(1, 2, 0)


@cache
def _stage_masks(terms: int, stages: int) -> np.ndarray:
    counts = np.ceil(terms * (np.arange(1, stages + 1) / stages) ** 1.4)
    return (np.arange(terms) < np.maximum(counts, 2)[:, None]).astype(float)


def _mean_square(array: np.ndarray) -> np.ndarray:
    return np.vecdot(array, array) / array.shape[-1]
