"""Small fits to the nearest nodes of many points at once."""

import numpy as np

from mqshape.rbf.geometry import squared_distances
from mqshape.rbf.kernels import Kernel
from mqshape.rbf.polynomial import monomial_powers, monomials

JITTER = 1e-11


def local_weights(
    kernel: Kernel, offsets: np.ndarray, ridge: np.ndarray | float, degree: int
) -> tuple[np.ndarray, np.ndarray]:
    """The weights that predict each target from its neighbours, and the variance that remains.

    `offsets` is (m, k, d): from each of m targets to its k neighbours, in units of c.
    """
    m, k, dim = offsets.shape
    powers = monomial_powers(dim, degree)
    size = k + len(powers)
    squared = np.einsum("mkd,mkd->mk", offsets, offsets)
    reach = np.sqrt(squared.max(1))[:, None, None] + 1e-300
    system, right = np.zeros((m, size, size)), np.zeros((m, size))
    system[:, :k, :k] = kernel.value(squared_distances(offsets, offsets))
    magnitude = np.abs(system[:, :k, :k]).max((1, 2))[:, None] + 1e-300
    system[:, :k, k:] = monomials(offsets / reach, powers)
    system[:, k:, :k] = system[:, :k, k:].transpose(0, 2, 1)
    diagonal = system.reshape(m, -1)[:, :: size + 1]
    diagonal[:, :k] += ridge + JITTER * magnitude
    diagonal[:, k:] -= JITTER / magnitude  # for neighbours that lie on a line
    right[:, :k], right[:, k : k + 1] = kernel.value(squared), 1.0
    solution = np.linalg.solve(system, right[..., None])[..., 0]
    variance = kernel.value(np.zeros(1)) - (solution * right).sum(1)
    return solution[:, :k], np.maximum(variance, 0)
