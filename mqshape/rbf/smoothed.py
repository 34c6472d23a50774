"""The system with a constant tail at every smoothing s, from one eigendecomposition.

With V the eigenvectors of the kernel matrix among the weights that sum to zero, and L their
eigenvalues, the weights are V (L + s)^-1 V^T y.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import eigh

from mqshape.rbf.holdout import left_out_errors


class SmoothedSystem:
    def __init__(self, kernel_matrix: np.ndarray, values: np.ndarray) -> None:
        self._means, self._level = kernel_matrix.mean(0), values.mean(0)
        centred = kernel_matrix - self._means - self._means[:, None] + self._means.mean()
        # Centring leaves the constant an eigenvalue of zero; sent far below, it is easy to drop.
        centred -= np.abs(centred).max()
        sizes, vectors = eigh(centred, overwrite_a=True, check_finite=False, driver="evd")
        self._sizes, self._vectors = np.abs(sizes[1:]), vectors[:, 1:]
        self._coordinates = self._vectors.T @ (values - self._level)

    def fits(self, kernel_rows: np.ndarray, smoothings: np.ndarray) -> Iterator[np.ndarray]:
        """The (m, k) values at the points whose (m, n) kernels are given, for each smoothing."""
        modes = (kernel_rows - self._means) @ self._vectors
        for smoothing in smoothings:
            yield modes @ (self._coordinates / (self._sizes + smoothing)[:, None]) + self._level

    def residuals(self, smoothings: np.ndarray) -> np.ndarray:
        """Each value minus the fit: (smoothings, n, k)."""
        shares = smoothings[:, None] / (self._sizes + smoothings[:, None])
        return self._vectors @ (shares[:, :, None] * self._coordinates)

    def left_out_residuals(self, smoothings: np.ndarray) -> np.ndarray:
        """Each value minus the fit to all the others: (smoothings, n, k)."""
        diagonal = 1 / (self._sizes + smoothings[:, None]) @ (self._vectors**2).T
        weights = self.residuals(smoothings) / smoothings[:, None, None]
        return left_out_errors(weights, diagonal, np.inf)
