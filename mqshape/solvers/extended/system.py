"""One double-double factorisation that serves every degree of the tail at a given c."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lstsq

from mqshape.caching import cached_property
from mqshape.rbf.holdout import left_out_errors
from mqshape.solvers.extended import wide
from mqshape.solvers.extended.basis import kernel_matrix, monomials, shifted
from mqshape.solvers.extended.levels import shared_levels
from mqshape.solvers.extended.tail import WideTail
from mqshape.solvers.extended.wide import Wide

# Times n and the largest kernel, this just exceeds what rounding does to the eigenvalues.
JITTER = 2.0**-104
JITTER_STEPS = (1.0, 1e1, 1e2, 1e4, 1e8, 1e16)


@dataclass(frozen=True)
class WideProblem:
    """What stays the same for every c. Each column of `y` is at most 1 in size."""

    kernel: str
    x: np.ndarray
    y: np.ndarray
    scale: np.ndarray
    smoothing: np.ndarray
    tail: WideTail

    @cached_property
    def groups(self) -> list[np.ndarray]:
        """Rows that a fair test must leave out together."""
        return shared_levels(self.x)


class System:
    """L D L^T of the rotated kernel matrix, whose leading blocks are the systems of each degree.

    A jitter on the diagonal keeps the pivots positive. Where c is large it also acts as a ridge
    at the level of rounding, so that the last bits of y are not amplified between the nodes.
    """

    def __init__(self, problem: WideProblem, c: float) -> None:
        self.problem, self.c, self.n = problem, c, len(problem.x)
        self._nodes = self._in_units_of_c(problem.x)
        kernels = kernel_matrix(problem.kernel, self._nodes, self._nodes)
        self._peak = kernels.rounded[0, 0]
        self._matrix = kernels + np.diag(problem.smoothing)
        rotated = problem.tail.rotate_symmetric(self._matrix)
        for step in JITTER_STEPS:
            self.jitter = step * JITTER * self.n * np.abs(self._matrix.rounded).max()
            self._rotated = rotated + self.jitter * np.eye(self.n)
            self._lower, self._pivots = wide.factorise(self._rotated)
            # The last pivot belongs to the constant, where the multiquadric's is negative.
            if (self._pivots.rounded[:-1] > 0).all() and np.isfinite(self._lower.rounded).all():
                break
        else:
            raise ValueError(
                f"The system overflows at c = {c:g}. Choose a c nearer the spacing of the points."
            )
        self._values = problem.tail.rotate(Wide.of(problem.y))
        self._differences = wide.solve_lower(self._lower, self._values)

    def solve(self, degree: int) -> tuple[Wide, Wide, np.ndarray]:
        """Kernel weights, tail coefficients, and each column's largest miss of its equations."""
        tail, free = self.problem.tail, self._free(degree)
        rotated = Wide.zeros(*self._values.shape)
        rotated[:free] = wide.solve_upper(
            self._lower[:free, :free].T, self._differences[:free] / self._pivots[:free, None]
        )
        weights = tail.rotate_back(rotated)
        coefficients = tail.coefficients(self._values[free:] - self._rotated[free:] @ rotated)
        nodes = shifted(self.problem.x, tail.origin, tail.unit)
        polynomial = monomials(nodes, tail.powers[: self.n - free]).T @ coefficients
        misses = self._matrix @ weights + polynomial - self.problem.y
        return weights, coefficients, np.abs(misses.rounded).max(0)

    def rough_weights(self, degree: int) -> np.ndarray:
        """The weights in float64: enough to measure them, though not to evaluate the surface."""
        free = self._free(degree)
        scaled = self._differences.rounded[:free] / self._pivots.rounded[:free, None]
        return self._inverse_factor[:free].T @ scaled

    def inverse_diagonal(self, degree: int) -> np.ndarray:
        """The diagonal of the map from values to weights."""
        free = self._free(degree)
        return (1 / self._pivots.rounded[:free]) @ self._inverse_factor[:free] ** 2

    def left_out_residuals(self, degree: int) -> np.ndarray:
        """Each value minus the fit to the others, by Rippa's formula; infinite if there is none."""
        diagonal = self.inverse_diagonal(degree) * ~self.problem.tail.essential_nodes(degree)
        return left_out_errors(self.rough_weights(degree), diagonal, np.inf)

    def group_residuals(self, degree: int, rows: np.ndarray) -> np.ndarray:
        """The values in `rows` minus the fit that leaves all of them out together."""
        free = self._free(degree)
        roots = np.sqrt(np.abs(self._pivots.rounded[:free, None]))
        # Rippa's formula for a block, as least squares, since its matrix squares the condition.
        factor, differences = self._inverse_factor[:free, rows], self._differences.rounded[:free]
        return lstsq(factor / roots, differences / roots, lapack_driver="gelsy")[0]

    def process_variance(self, degree: int) -> np.ndarray:
        """For each column, the likeliest variance of a Gaussian process with this kernel."""
        free = self._free(degree)
        squares = self._differences.rounded[:free] ** 2
        return np.abs(1 / self._pivots.rounded[:free]) @ squares / max(free, 1)

    def mean_squared_power(self, points: np.ndarray) -> np.ndarray:
        """The squared power function averaged over `points`, for tails of 0, 1, 2... terms."""
        tail = self.problem.tail
        kernels = kernel_matrix(self.problem.kernel, self._nodes, self._in_units_of_c(points))
        reduced = wide.solve_lower(self._lower, tail.rotate(kernels))
        scaled = reduced / self._pivots[:, None]
        without_tail = -(Wide.of(np.ones((1, self.n))) @ (reduced * scaled)) + self._peak
        # Each monomial fixes one coordinate of the best weights, which adds one square.
        last = slice(self.n - len(tail.powers), None)
        moves = scaled[last] - self._lower[last, last].T @ tail.reproducing_weights(points)
        costs = (moves * moves * self._pivots[last, None])[::-1]
        running_sum = Wide.of(np.tri(len(tail.powers) + 1, len(tail.powers), -1))
        return np.abs((without_tail + running_sum @ costs).rounded).mean(1)

    def condition(self, degree: int) -> float:
        """The 1-norm of the kernel matrix times that of the map from values to weights."""
        free = self._free(degree)
        factor = self._inverse_factor[:free]
        inverse = (factor.T / self._pivots.rounded[:free]) @ factor
        return max(1.0, float(np.linalg.norm(self._matrix.rounded, 1) * np.linalg.norm(inverse, 1)))

    @cached_property
    def _inverse_factor(self) -> np.ndarray:
        """L^-1 Q^T. Sums of its squares do not cancel, so float64 serves from here on."""
        return self.problem.tail.rotate_back(wide.invert_lower(self._lower).T).rounded.T.copy()

    def _free(self, degree: int) -> int:
        return self.n - self.problem.tail.terms(degree)

    def _in_units_of_c(self, points: np.ndarray) -> Wide:
        return shifted(points, self.problem.tail.origin, Wide.of(self.problem.scale) * self.c)
