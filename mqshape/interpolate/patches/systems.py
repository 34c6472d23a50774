"""The interpolation systems of a batch of patches."""

from contextlib import suppress

import numpy as np

from mqshape.interpolate.dense import SPOILT_MISS
from mqshape.rbf.geometry import even_points, squared_distances
from mqshape.rbf.kernels import Kernel
from mqshape.rbf.polynomial import monomial_powers, monomials
from mqshape.rbf.system import rounding_guard
from mqshape.rbf.tails import PATCH_DEGREE


def blending_weight(t: np.ndarray) -> np.ndarray:
    """Wendland's C2 bump of the distance over the radius."""
    rest = np.maximum(1 - t, 0)
    rest *= rest
    return rest * rest * (4 * t + 1)


class PatchBatch:
    """(patches, n, d) nodes in units of each radius, with their rows in the whole data."""

    def __init__(self, local: np.ndarray, members: np.ndarray, y: np.ndarray) -> None:
        self.local, self.members, self._y = local, members, y
        self.squared = squared_distances(local, local)
        values = y[members]
        self.level = values.mean(1, keepdims=True)
        self.values = values - self.level
        order = np.argsort(members, axis=1, kind="stable")
        self.repeated = np.zeros(members.shape, dtype=bool)
        again = np.diff(np.take_along_axis(members, order, 1)) == 0
        np.put_along_axis(self.repeated, order[:, 1:], again, 1)

    def subset(self, patches: np.ndarray) -> "PatchBatch":
        return PatchBatch(self.local[patches], self.members[patches], self._y)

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
        # The speck keeps a degree that was fixed by hand solvable on nodes along a line.
        diagonal[:, n:] = np.where(used, -1e-18, 1)
        return matrix, right

    def left_out(self, matrix: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each member's leave-one-out residual, and this patch's weight at that member."""
        n = self.local.shape[1]
        identity = np.broadcast_to(np.eye(matrix.shape[1], n), (*matrix.shape[:2], n))
        solved = solve_each(matrix, np.concatenate([identity, right], axis=2))
        with np.errstate(all="ignore"):
            residuals = solved[:, :n, n:] / solved[:, :n, :n].diagonal(0, 1, 2)[..., None]
        weights = blending_weight(np.linalg.norm(self.local, axis=2)) * ~self.repeated
        return np.where(np.isfinite(residuals), residuals, self.values), weights

    def solve(self, matrix: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The solutions, and which of them rounding has spoilt."""
        solution, n = solve_each(matrix, right), self.local.shape[1]
        miss = np.abs(matrix[:, :n] @ solution - right[:, :n]).max(1)
        return solution, ~(miss <= SPOILT_MISS * np.abs(right).max(1)).all(1)

    def inner_values(self, kernel: Kernel, c: np.ndarray, solution: np.ndarray) -> np.ndarray:
        """(patches, places, k) values of solved patches, at a few places around their centres."""
        patches, n, dim = self.local.shape
        places = np.broadcast_to((2 * even_points(8, dim) - 1) * 0.7 / dim**0.5, (patches, 8, dim))
        powers = monomial_powers(dim, PATCH_DEGREE[dim])[: solution.shape[1] - n]
        kernels = kernel.value(squared_distances(places, self.local) / c[:, None, None] ** 2)
        return np.concatenate([kernels, monomials(places, powers)], axis=2) @ solution


def solve_each(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve a stack of systems; a singular one gives NaN and spares the rest."""
    with suppress(np.linalg.LinAlgError):
        return np.linalg.solve(matrix, right)
    solution = np.full(right.shape, np.nan)
    for index in range(len(matrix)):
        with suppress(np.linalg.LinAlgError):
            solution[index] = np.linalg.solve(matrix[index], right[index])
    return solution
