"""A weighted sum of kernels plus a polynomial."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.kernels import get_kernel
from mqshape.rbf.polynomial import monomial_slopes, monomials
from mqshape.storage.records import storable


@storable("expansion")
@dataclass(frozen=True)
class Expansion:
    """Kernels at (n, d) centres with (n, k) weights, and monomials with (p, k) coefficients.

    `c` is one length or one a centre. The monomials take x / `tail_scale`.
    """

    kernel: str
    centres: np.ndarray
    c: float | np.ndarray
    weights: np.ndarray
    powers: np.ndarray
    coefficients: np.ndarray
    tail_scale: float | np.ndarray = 1.0

    def values(self, points: np.ndarray) -> np.ndarray:
        kernel = get_kernel(self.kernel)

        def chunk(part: np.ndarray) -> np.ndarray:
            return kernel.matrix(part, self.centres, self.c) @ self.weights + self.tail(part)

        return in_chunks(chunk, points, len(self.centres))

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """(m, k, d) derivatives."""
        kernel, factor = get_kernel(self.kernel), 1 / np.square(self.c)

        def chunk(part: np.ndarray) -> np.ndarray:
            slopes = 2 * factor * kernel.slope(factor * cdist(part, self.centres, "sqeuclidean"))
            along = [
                (slopes * (part[:, axis, None] - self.centres[:, axis])) @ self.weights
                for axis in range(part.shape[1])
            ]
            return np.stack(along, axis=-1) + self.tail_gradients(part)

        return in_chunks(chunk, points, len(self.centres))

    def tail(self, points: np.ndarray) -> np.ndarray:
        return monomials(points / self.tail_scale, self.powers) @ self.coefficients

    def tail_gradients(self, points: np.ndarray) -> np.ndarray:
        along = [
            monomial_slopes(points / self.tail_scale, self.powers, axis) @ self.coefficients
            for axis in range(points.shape[1])
        ]
        return np.stack(along, axis=-1) / self.tail_scale
