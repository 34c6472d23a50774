"""A weighted sum of kernels plus a polynomial, evaluated in double-double.

The compiled code is imported inside the methods, so that registering the record needs no Numba.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mqshape.rbf.chunks import in_chunks
from mqshape.storage.records import storable

if TYPE_CHECKING:
    from mqshape.solvers.extended.wide import Wide

# Counting each double-double as this many numbers keeps a chunk's temporaries in the cache.
ENTRY_COST = 8


@storable("extended-expansion")
@dataclass(frozen=True)
class ExtendedExpansion:
    """Kernels at (n, d) centres with (2, n, k) weights, and monomials with (2, p, k) coefficients.

    The first axis holds high and low parts. Kernels take (x - centre) / (`scale` * `c`), monomials
    take (x - `origin`) / `tail_scale`, and the sum is multiplied by the (k,) `magnitude`.
    """

    kernel: str
    centres: np.ndarray
    c: float
    scale: np.ndarray
    weights: np.ndarray
    powers: np.ndarray
    coefficients: np.ndarray
    origin: np.ndarray
    tail_scale: np.ndarray
    magnitude: np.ndarray

    def values(self, points: np.ndarray) -> np.ndarray:
        """(m, k) values at (m, d) points."""
        from mqshape.solvers.extended.basis import kernel_matrix, monomials

        centres = self._for_kernels(self.centres)

        def chunk(part: np.ndarray) -> np.ndarray:
            kernels = kernel_matrix(self.kernel, centres, self._for_kernels(part))
            return self._combine(kernels, monomials(self._for_tail(part), self.powers))

        return in_chunks(chunk, points, self._width())

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """(m, k, d) derivatives."""
        from mqshape.solvers.extended.basis import SLOPES, monomial_slopes
        from mqshape.solvers.extended.wide import squared_distances

        centres, rates = self._for_kernels(self.centres), 2.0 / self._kernel_unit()

        def chunk(part: np.ndarray) -> np.ndarray:
            near, inside = self._for_kernels(part), self._for_tail(part)
            slopes = SLOPES[self.kernel](squared_distances(centres, near))
            along = [
                self._combine(
                    slopes * (near[None, :, axis] - centres[:, axis, None]) * rates[axis],
                    monomial_slopes(inside, self.powers, axis) / self.tail_scale[axis],
                )
                for axis in range(part.shape[1])
            ]
            return np.stack(along, axis=-1)

        return in_chunks(chunk, points, self._width())

    def integral(self, bounds: np.ndarray) -> np.ndarray:
        """(k,) integrals over the box with (d, 2) `bounds`."""
        from mqshape.solvers.extended.integrals import kernel_integrals, monomial_integrals

        centres, corners = self._for_kernels(self.centres), self._for_kernels(bounds.T)
        inside, unit = self._for_tail(bounds.T), self._kernel_unit()
        with np.errstate(over="ignore"):
            kernels = kernel_integrals(self.kernel, corners[0] - centres, corners[1] - centres)
        tail = monomial_integrals(inside[0], inside[1], self.powers)
        for axis in range(len(bounds)):
            kernels, tail = kernels * unit[axis], tail * self.tail_scale[axis]
        return self._combine(kernels[:, None], tail[:, None])[0]

    def _combine(self, kernels: "Wide", monomials: "Wide") -> np.ndarray:
        """(m, k) sums of (n, m) kernels and (p, m) monomials, rounded only once they are added."""
        from mqshape.solvers.extended.wide import Wide

        total = Wide(self.weights).T @ kernels + Wide(self.coefficients).T @ monomials
        out = (total * self.magnitude[:, None]).rounded.T
        if not np.isfinite(out).all():
            raise ValueError("The surface overflows this far from the data. Stay nearer to it.")
        return out

    def _for_kernels(self, points: np.ndarray) -> "Wide":
        from mqshape.solvers.extended.basis import shifted

        return shifted(points, self.origin, self._kernel_unit())

    def _for_tail(self, points: np.ndarray) -> "Wide":
        from mqshape.solvers.extended.basis import shifted

        return shifted(points, self.origin, self.tail_scale)

    def _kernel_unit(self) -> "Wide":
        from mqshape.solvers.extended.wide import Wide

        return Wide.of(self.scale) * self.c

    def _width(self) -> int:
        return ENTRY_COST * max(*self.centres.shape, len(self.magnitude))
