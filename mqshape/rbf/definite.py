"""The interpolation system with its polynomials projected out, which makes it definite.

With Q an orthonormal basis of the polynomials and P = I - Q Q^T, it factorises P K P + s Q Q^T,
where s is about as large as the entries of K.
Read as a covariance, the kernel then also gives the likelihood and the variance at any point.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from mqshape.rbf.chunks import chunk_slices

STRIP = 64
Variance = Callable[[np.ndarray, np.ndarray], np.ndarray]


class DefiniteSystem:
    """A Cholesky factorisation: cheaper than `DenseSystem`, but it fails near the rounding limit.

    `matrix` is overwritten, and `tail` has orthonormal columns.
    """

    def __init__(self, matrix: np.ndarray, tail: np.ndarray, ridge: np.ndarray) -> None:
        matrix.ravel()[:: len(matrix) + 1] += ridge
        self._tail, self._along_tail = tail, matrix @ tail
        self._size = float(np.abs(matrix[-1]).max()) or 1.0
        corner = tail.T @ self._along_tail + self._size * np.eye(tail.shape[1])
        lever = self._along_tail - tail @ corner / 2
        projected = blas.dsyr2k(-1.0, tail, lever, 1.0, matrix.T, lower=1, overwrite_c=1)
        self._factor, status = lapack.dpotrf(projected, lower=1, overwrite_a=1)
        self.singular = status != 0

    def project(self, values: np.ndarray) -> np.ndarray:
        return values - self._tail @ (self._tail.T @ values)

    def weights(self, projected: np.ndarray) -> np.ndarray:
        """The kernel weights of values that the polynomials have been taken out of."""
        return self.project(lapack.dpotrs(self._factor, projected, lower=1)[0])

    def solve(self, values: np.ndarray) -> np.ndarray:
        """Kernel weights, then tail coefficients."""
        weights = self.weights(self.project(values))
        return np.vstack([weights, self._tail.T @ values - self._along_tail.T @ weights])

    def log_determinant(self) -> float:
        whole = 2 * np.log(self._factor.diagonal()).sum()
        return float(whole - self._tail.shape[1] * np.log(self._size))

    def inverse(self) -> np.ndarray:
        """The matrix that maps values to kernel weights."""
        lower = lapack.dpotri(self._factor, lower=1)[0]
        lower = blas.dsyrk(-1 / self._size, self._tail, 1.0, lower, lower=1, overwrite_c=1)
        inverse = np.add(lower, lower.T, order="C")
        inverse.ravel()[:: len(inverse) + 1] = lower.diagonal()
        return inverse

    def variance(self, peak: float) -> Variance:
        """Of (m, n) kernels and an (m, p) tail at m points, where kernel(0) is `peak`.

        It is as `whitened` would give, but by NumPy's products, which share the cores.
        """
        (n, terms), corner = self._tail.shape, self._along_tail.T @ self._tail
        inverse = np.tril(lapack.dtrtri(self._factor, lower=1)[0])
        whitening = np.vstack([-self.project(self._along_tail).T, -self._tail.T, np.eye(n)])
        whitening = whitening @ inverse.T
        # In strips, to spare most of the triangle's zeros.
        strips = [
            whitening[: 2 * terms + one.stop, one].copy() for one in chunk_slices(n, 1, STRIP)
        ]

        def variance(kernels: np.ndarray, tails: np.ndarray) -> np.ndarray:
            along = kernels @ self._tail
            columns = np.hstack([tails, along, kernels])
            gains = (columns[:, : len(strip)] @ strip for strip in strips)
            explained = sum(np.vecdot(gain, gain) for gain in gains)
            return peak - np.vecdot(2 * along - tails @ corner, tails) - explained

        return variance

    def whitened(self, kernels: np.ndarray, tails: np.ndarray) -> np.ndarray:
        """(n, m) combinations of the kernels at m points, which are independent in the field."""
        rest = kernels - tails @ self._along_tail.T
        rest -= (rest @ self._tail) @ self._tail.T
        return blas.dtrsm(1.0, self._factor, rest.T, lower=1, overwrite_b=1)

    def unwhitened(self, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The kernel weights and tail coefficients of these amounts of the combinations."""
        weights = self.project(blas.dtrsm(1.0, self._factor, amounts, lower=1, trans_a=1))
        return weights, -self._along_tail.T @ weights
