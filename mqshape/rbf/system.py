"""The dense interpolation system, and what its inverse says about left-out points."""

import numpy as np
from scipy.linalg import lapack

from mqshape.rbf.holdout import left_out_errors


def rounding_guard(matrices: np.ndarray) -> np.ndarray:
    """A diagonal about as large as the rounding in each (..., n, n) kernel matrix.

    Without it, rounding now and then leaves an eigenvalue at zero and the error a hundred times
    larger. It is too small to move a well-conditioned fit.
    """
    return 3e-16 * np.sqrt(matrices.shape[-1]) * np.abs(matrices[..., -1, :]).max(-1)


class DenseSystem:
    """The LU factors of [[K + diag(smoothing), P], [P^T, 0]], the system that SciPy solves."""

    def __init__(
        self,
        kernel_matrix: np.ndarray,
        tail: np.ndarray,
        smoothing: float | np.ndarray = 0.0,
        symmetric: bool = True,
    ) -> None:
        self.n = n = len(kernel_matrix)
        self.size = n + tail.shape[1]
        matrix = np.empty((self.size, self.size))
        matrix[:n, :n] = kernel_matrix if symmetric else kernel_matrix.T
        matrix[:n, n:], matrix[n:, :n], matrix[n:, n:] = tail, tail.T, 0.0
        matrix.ravel()[: n * (self.size + 1) : self.size + 1] += smoothing
        # The transpose is in Fortran order, so LAPACK factorises it in place.
        self._factors, self._pivots, status = lapack.dgetrf(matrix.T, overwrite_a=True)
        self.singular = status != 0

    def solve(self, right: np.ndarray) -> np.ndarray:
        """Kernel weights, then tail coefficients, for (n, k) values or full right-hand sides."""
        padded = np.zeros((self.size, right.shape[1]), order="F")
        padded[: len(right)] = right
        return lapack.dgetrs(self._factors, self._pivots, padded, overwrite_b=True)[0]

    def inverse(self) -> np.ndarray:
        """The block of the inverse that maps values to kernel weights."""
        work = 64 * self.size
        return lapack.dgetri(self._factors, self._pivots, lwork=work)[0][: self.n, : self.n]

    def left_out_residuals(self, values: np.ndarray) -> np.ndarray:
        """Each value minus the fit to all the others, by Rippa's formula; infinite if singular."""
        if self.singular:
            return np.full(values.shape, np.inf)
        return left_out_errors(self.solve(values)[: self.n], self.inverse().diagonal(), np.inf)
