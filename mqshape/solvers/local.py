"""The interpolation systems of many small neighbourhoods, solved at once."""

from collections.abc import Sequence

import numpy as np

from mqshape.caching import cached_property
from mqshape.rbf.fallback import ran_compiled
from mqshape.rbf.geometry import squared_distances
from mqshape.rbf.holdout import left_out_errors, solve_each
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel
from mqshape.rbf.polynomial import monomial_powers, monomial_slopes, monomials
from mqshape.rbf.system import rounding_guard
from mqshape.solvers.problem import SPOILT_MISS

ROUNDING_DEVIATIONS = 5.0  # in the most that a solution may miss by


def blending_weight(t: np.ndarray) -> np.ndarray:
    """Wendland's C2 bump of the distance over the radius."""
    rest = np.maximum(1 - t, 0)
    rest *= rest
    return rest * rest * (4 * t + 1)


class LocalSystems:
    """(patches, n, d) nodes in units of each radius, with their rows in the whole data.

    A solution need not follow each column of `y` more closely than its `rounding`.
    """

    def __init__(
        self,
        local: np.ndarray,
        members: np.ndarray,
        y: np.ndarray,
        rounding: np.ndarray | float = 0.0,
    ) -> None:
        self.local, self.members, self._y, self._rounding = local, members, y, rounding
        values = y[members]
        self.level = values.mean(1, keepdims=True)
        self.values = values - self.level
        order = np.argsort(members, axis=1, kind="stable")
        self.repeated = np.zeros(members.shape, dtype=bool)
        again = np.diff(np.take_along_axis(members, order, 1)) == 0
        np.put_along_axis(self.repeated, order[:, 1:], again, 1)

    @cached_property
    def squared(self) -> np.ndarray:
        return squared_distances(self.local, self.local)

    def subset(self, patches: np.ndarray) -> "LocalSystems":
        return LocalSystems(self.local[patches], self.members[patches], self._y, self._rounding)

    def rounding_ridge(self) -> np.ndarray:
        """For each system, the variance of rounding over that of the values; the least of any
        column's. As a ridge, it leaves the rounding unfitted."""
        noise = self._rounding / ROUNDING_DEVIATIONS
        return ((noise / (np.hypot(self.values.std(1), noise) + 1e-300)) ** 2).min(1)

    def system(
        self, kernel: Kernel, c: np.ndarray, degrees: np.ndarray, ridge: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Matrices and right-hand sides. Unused terms and repeated nodes get identity rows."""
        (patches, n, dim), k = self.local.shape, self.values.shape[2]
        powers = monomial_powers(dim, int(degrees.max()))
        used, size = powers.sum(1) <= degrees[:, None], n + len(powers)
        matrix, right = np.zeros((patches, size, size)), np.zeros((patches, size, k))
        matrix[:, :n, :n] = kernel.value(self.squared * (1 / c**2)[:, None, None])
        matrix[:, :n, n:] = monomials(self.local, powers) * used[:, None]
        matrix[:, n:, :n] = matrix[:, :n, n:].transpose(0, 2, 1)
        right[:, :n] = self.values + self.level * (degrees < 0)[:, None, None]
        patch, node = np.nonzero(self.repeated)
        matrix[patch, node], matrix[patch, :, node], right[patch, node] = 0, 0, 0
        diagonal = matrix.reshape(patches, -1)[:, :: size + 1]
        diagonal[:, :n] += ridge + self.repeated + rounding_guard(matrix[:, :n, :n])[:, None]
        # The speck keeps a degree that was fixed by hand solvable on nodes along a line. It stands
        # beside the inverse of the kernel matrix, whose size may be anything if there is no c.
        largest = np.abs(matrix[:, 0, :n]).max(1, keepdims=True)
        diagonal[:, n:] = np.where(used, -1e-18 / np.where(largest > 0, largest, 1), 1)
        return matrix, right

    def inverse(self, matrix: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The matrices that map values to kernel weights, and those weights."""
        n = self.local.shape[1]
        identity = np.broadcast_to(np.eye(matrix.shape[1], n), (*matrix.shape[:2], n))
        solved = solve_each(matrix, np.concatenate([identity, right], axis=2))
        return solved[:, :n, :n], solved[:, :n, n:]

    def left_out(self, matrix: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each member's leave-one-out residual, and this patch's weight at that member."""
        inverse, weights = self.inverse(matrix, right)
        residuals = left_out_errors(weights, inverse.diagonal(0, 1, 2), self.values)
        return residuals, blending_weight(np.linalg.norm(self.local, axis=2)) * ~self.repeated

    def solve(self, matrix: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The solutions, and which of them rounding has spoilt."""
        solution, n = solve_each(matrix, right), self.local.shape[1]
        return solution, self._spoilt(matrix[:, :n] @ solution - right[:, :n], right)

    def solve_compiled(
        self, c: np.ndarray, degrees: np.ndarray, ridge: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `solve`, for the multiquadric with a polynomial, where no node is repeated."""
        (patches, n, dim), k = self.local.shape, self.values.shape[2]
        powers = monomial_powers(dim, int(degrees.max()))
        nodes, tails = (one.mT.copy() for one in (self.local, monomials(self.local, powers)))
        terms, size = np.searchsorted(powers.sum(1), degrees, "right"), n + len(powers)
        out, misses = np.zeros((patches, k, size)), np.empty((patches, n, k))
        guard, work = float(rounding_guard(np.ones((1, n)))), np.empty((2, size, size + k))
        values = np.ascontiguousarray(self.values)
        arguments = nodes, tails, terms, c, ridge, values, guard, work, out, misses
        if not ran_compiled("mqshape.solvers.patches.loops", "solve_all", *arguments):
            return self.solve(*self.system(MULTIQUADRIC, c, degrees, ridge))
        return out.mT, self._spoilt(misses, values)

    def _spoilt(self, misses: np.ndarray, values: np.ndarray) -> np.ndarray:
        allowed = SPOILT_MISS * np.abs(values).max(1) + self._rounding
        return ~(np.abs(misses).max(1) <= allowed).all(1)


def local_values(
    kernel: Kernel,
    c: np.ndarray,
    nodes: np.ndarray,
    unknowns: Sequence[np.ndarray],
    powers: np.ndarray,
    points: np.ndarray,
    slopes: bool = False,
) -> np.ndarray:
    """Each solved system at its own (m, d) points: (systems, m, k, 1), or 1 + d with slopes.

    The `unknowns` are the kernel weights and the tail coefficients.
    """
    weights, coefficients = unknowns
    factor, squared = 1 / c[:, None, None] ** 2, squared_distances(points, nodes)
    squared *= factor
    parts = [kernel.value(squared) @ weights + monomials(points, powers) @ coefficients]
    if slopes:
        rates = 2 * factor * kernel.slope(squared)
        for axis in range(points.shape[2]):
            along = (rates * (points[..., axis, None] - nodes[:, None, :, axis])) @ weights
            parts.append(along + monomial_slopes(points, powers, axis) @ coefficients)
    return np.stack(parts, axis=-1)
