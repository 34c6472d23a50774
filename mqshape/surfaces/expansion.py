"""A weighted sum of kernels plus a polynomial."""

from dataclasses import dataclass

import numpy as np

from mqshape.rbf.chunks import CACHED_ENTRIES, chunk_slices, in_chunks
from mqshape.rbf.kernels import MULTIQUADRIC, kernel_named
from mqshape.rbf.polynomial import monomial_slopes, monomials
from mqshape.storage.records import storable
from mqshape.surfaces.compiled.codes import Form, Op
from mqshape.surfaces.compiled.program import Place, Program
from mqshape.surfaces.compiled.routing import Compilable

MANY = 2**21  # kernel entries
SLOWER = 3  # NumPy takes about this many times as long over other kernels
FLAT = 6.0  # how many times c the centres may lie from the origin


@storable("expansion")
@dataclass(frozen=True)
class Expansion(Compilable):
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

    def plain_values(self, points: np.ndarray) -> np.ndarray:
        kernel = kernel_named(self.kernel)
        if kernel is MULTIQUADRIC and len(points) * len(self.centres) > MANY and self._is_flat:
            return in_chunks(self._by_products, points, len(self.centres) // 8, threaded=True)

        def chunk(part: np.ndarray) -> np.ndarray:
            return kernel.matrix(part, self.centres, self.c) @ self.weights + self.tail(part)

        return in_chunks(chunk, points, len(self.centres), threaded=True)

    @property
    def _is_flat(self) -> bool:
        return np.ndim(self.c) == 0 and (self.centres**2).sum(1).max() < (FLAT * self.c) ** 2

    def _by_products(self, points: np.ndarray) -> np.ndarray:
        """1 + |x - z|^2 as one matrix product: thrice as quick, and as exact if c is long."""
        x, z = points / self.c, self.centres / self.c
        left = np.column_stack([x, np.ones(len(x)), (x**2).sum(1)])
        right = np.vstack([-2 * z.T, 1 + (z**2).sum(1), np.ones(len(z))])
        out = self.tail(points)
        for rows in chunk_slices(len(x), len(z), CACHED_ENTRIES):
            squares = left[rows] @ right
            out[rows] -= np.sqrt(squares, out=squares) @ self.weights
        return out

    def own_entries(self) -> int:
        return len(self.centres) * (1 if self.kernel == MULTIQUADRIC.name else SLOWER)

    def steps(self, program: Program, at: Place) -> Place:
        factors, scale = 1 / np.square(self.c), np.broadcast_to(self.tail_scale, at.size)
        terms = program.floats(factors, self.centres.T, self.weights.T, scale, self.coefficients.T)
        shape, buffer = expansion_shape(len(self.centres), np.size(factors), self.powers)
        arguments = terms, program.integers(shape), kernel_constants(program, self.kernel)
        return program.step(Op.EXPANSION, at, self.weights.shape[1], *arguments, buffer=buffer)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """(m, k, d) derivatives."""

        def chunk(part: np.ndarray) -> np.ndarray:
            along = [
                2 * (slopes * (part[:, axis, None] - self.centres[:, axis])) @ self.weights
                for axes, slopes in kernel_named(self.kernel).slopes(part, self.centres, self.c)
                for axis in axes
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


def expansion_shape(centres: int, factors: int, powers: np.ndarray) -> tuple[np.ndarray, int]:
    """What the compiled sum must know of an expansion's size, and the buffer that it needs."""
    degree = powers.max(initial=0)
    shape = np.r_[centres, factors, len(powers), degree, powers.T.ravel()]
    return shape, max(2 * centres, len(powers) + degree + 1)


def kernel_constants(program: Program, name: str) -> int:
    kernel = kernel_named(name)
    form = Form.COMPACT if kernel.compact else Form[name.upper()]
    return program.floats([form, kernel.power, len(kernel.factor), *kernel.factor])
