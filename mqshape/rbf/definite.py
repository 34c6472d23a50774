"""The interpolation system with its polynomials projected out, which makes it definite."""

import numpy as np
from scipy.linalg import blas, lapack


class DefiniteSystem:
    """A Cholesky factorisation: cheaper than `DenseSystem`, but it fails near the rounding limit.

    `matrix` is overwritten, and `tail` has orthonormal columns.
    """

    def __init__(self, matrix: np.ndarray, tail: np.ndarray) -> None:
        self._tail = tail
        # An identity takes the polynomials' place.
        lever = matrix @ tail
        lever -= tail @ (tail.T @ lever + np.eye(tail.shape[1])) / 2
        projected = blas.dsyr2k(-1.0, tail, lever, 1.0, matrix.T, lower=1, overwrite_c=1)
        self._factor, status = lapack.dpotrf(projected, lower=1, overwrite_a=1)
        self.failed = status != 0

    def project(self, values: np.ndarray) -> np.ndarray:
        return values - self._tail @ (self._tail.T @ values)

    def weights(self, values: np.ndarray) -> np.ndarray:
        return self.project(lapack.dpotrs(self._factor, self.project(values), lower=1)[0])

    def log_determinant(self) -> float:
        return float(2 * np.log(self._factor.diagonal()).sum())

    def inverse(self) -> np.ndarray:
        """The matrix that maps values to kernel weights."""
        lower = lapack.dpotri(self._factor, lower=1)[0]
        inverse = np.add(lower, lower.T, order="C")
        np.fill_diagonal(inverse, lower.diagonal())
        inverse -= self._tail @ self._tail.T
        return inverse

    def inverse_diagonal(self) -> np.ndarray:
        root = lapack.dtrtri(self._factor, lower=1)[0]
        return np.einsum("ij,ij->j", root, root) - (self._tail**2).sum(1)
