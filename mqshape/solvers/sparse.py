"""Kernels of compact support: sparse assembly, a sparse solve, and sparse evaluation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu
from scipy.spatial import KDTree

from mqshape.caching import cached_property
from mqshape.rbf.chunks import chunk_slices, in_chunks
from mqshape.rbf.geometry import spread_indices, squared_distances
from mqshape.rbf.holdout import left_out_errors, solve_each
from mqshape.rbf.kernels import Kernel, get_kernel
from mqshape.rbf.polynomial import monomials
from mqshape.rbf.tails import tail_basis
from mqshape.solvers.problem import Problem, Solution
from mqshape.storage.records import storable
from mqshape.surfaces.expansion import Expansion
from mqshape.surfaces.frame import Framed

MAX_NONZEROS, DIRECT_LIMIT, INVERSE_LIMIT = 40_000_000, 6000, 1500
PRECONDITIONER_POINTS, LEFT_OUT_POINTS, MOST_ITERATIONS = 24, 40, 3000
JITTER = 1e-11


def widest_support(x: np.ndarray) -> float:
    """The largest automatic support: 200 points in each, falling to 30 as the set grows."""
    count = int(np.clip(4e6 / len(x), 30, 200))
    if len(x) <= count:
        return np.inf
    tree = KDTree(x, balanced_tree=False)
    # The lower quartile, because crowded places hold most of the non-zeros.
    return float(np.quantile(tree.query(x[spread_indices(len(x), 500)], [count])[0], 0.25))


@storable("sparse-expansion")
@dataclass(frozen=True)
class SparseExpansion:
    terms: Expansion
    neighbours: float  # centres in a typical support

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.terms.centres, balanced_tree=False)

    def values(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            squared = _scaled_squares(part, self._tree, float(self.terms.c))
            squared.data = get_kernel(self.terms.kernel).value(squared.data)
            return squared @ self.terms.weights + self.terms.tail(part)

        return in_chunks(chunk, points, int(self.neighbours) // 4)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            pairs, along = _scaled_squares(part, self._tree, float(self.terms.c)), []
            slopes = 2 / self.terms.c**2 * get_kernel(self.terms.kernel).slope(pairs.data)
            for offsets in (part[pairs.row] - self.terms.centres[pairs.col]).T:
                pairs.data = slopes * offsets
                along.append(pairs @ self.terms.weights)
            return np.stack(along, axis=-1) + self.terms.tail_gradients(part)

        return in_chunks(chunk, points, int(self.neighbours) // 4)

    def left_out(self, y: np.ndarray, ridge: np.ndarray) -> np.ndarray:
        """Each residual from the nearest nodes alone, with the tail held fixed."""
        x, kernel = self.terms.centres, get_kernel(self.terms.kernel)
        rest = y - self.terms.tail(x)

        def chunk(part: np.ndarray) -> np.ndarray:
            rows = self._tree.query(part, np.arange(2, LEFT_OUT_POINTS + 2))[1]
            offsets = (x[rows] - part[:, None]) / self.terms.c
            weights = _local_weights(kernel, offsets, ridge[rows])[0]
            return np.einsum("mj,mjk->mk", weights, rest[rows])

        return rest - in_chunks(chunk, x, LEFT_OUT_POINTS**2)


def _local_weights(
    kernel: Kernel, offsets: np.ndarray, ridge: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The weights that predict each target from its neighbours, and the variance that remains.

    `offsets` is (m, k, d): from each of m targets to its k neighbours, in units of c.
    """
    system = kernel.value(squared_distances(offsets, offsets))
    system.reshape(len(offsets), -1)[:, :: offsets.shape[1] + 1] += ridge + JITTER
    right = kernel.value(np.einsum("mkd,mkd->mk", offsets, offsets))
    weights = solve_each(system, right[..., None])[..., 0]
    return weights, np.maximum(1 - (weights * right).sum(1), 0)


def _scaled_squares(points: np.ndarray, tree: KDTree, c: float) -> sparse.coo_array:
    """(r / c)^2 for each pair closer than c; zeros are stored."""
    pairs = KDTree(points, balanced_tree=False).sparse_distance_matrix(
        tree, c, output_type="ndarray"
    )
    where = pairs["i"].astype(np.int32), pairs["j"].astype(np.int32)
    return sparse.coo_array(((pairs["v"] / c) ** 2, where), shape=(len(points), tree.n))


def solve_sparse(problem: Problem) -> Solution:
    x, y, kernel, ridge = problem.nodes, problem.y, problem.kernel, problem.ridge
    c, degree = float(problem.settings.c), problem.settings.degree
    n, tree = len(x), KDTree(x, balanced_tree=False)
    matrix = _assemble(tree, kernel, c) + sparse.diags_array(ridge)
    powers, tail_scale = tail_basis(x, degree)
    tail, level = monomials(x / tail_scale, powers), y.mean(0) * (degree >= 0)
    direct = n <= DIRECT_LIMIT or x.shape[1] == 1 or x.shape[1] > kernel.max_dim
    solve = _factorised(matrix) if direct else _iterative(matrix, tree, kernel, c, ridge)
    # The tail is eliminated by its Schur complement, which keeps the matrix sparse.
    solved_tail, weights = np.split(solve(np.hstack([tail, y - level])), [len(powers)], axis=1)
    schur = np.linalg.pinv(tail.T @ solved_tail)
    coefficients = schur @ (tail.T @ weights)
    weights = weights - solved_tail @ coefficients
    coefficients[:1] += level
    miss = matrix @ weights + tail @ coefficients - y
    if not (np.abs(miss) <= 1e-4 * np.ptp(y, axis=0) + 1e-8 * np.abs(y).max(0)).all():
        raise np.linalg.LinAlgError
    terms = Expansion(kernel.name, x, c, weights, powers, coefficients, tail_scale)
    surface = Framed(problem.frame, SparseExpansion(terms, matrix.nnz / n))
    solution = Solution(surface, c, degree, None, None, matrix.nnz / n**2)
    if n > INVERSE_LIMIT:
        return solution
    inverse = solve(np.eye(n))
    diagonal = inverse.diagonal() - ((solved_tail @ schur) * solved_tail).sum(1)
    return replace(
        solution,
        left_out=left_out_errors(weights, diagonal, y - y.mean(0)),
        condition=float(np.linalg.norm(inverse, 1) * abs(matrix).sum(0).max()),
    )


def _assemble(tree: KDTree, kernel: Kernel, c: float) -> sparse.csr_array:
    sample = tree.data[spread_indices(tree.n, 300)]
    expected = tree.n * tree.query_ball_point(sample, c, return_length=True).mean()
    if expected > MAX_NONZEROS:
        raise ValueError(
            f"A support of {c:g} makes about {expected:.2g} non-zeros, and the limit is "
            f"{MAX_NONZEROS:,}. Choose a smaller c, or the multiquadric kernel."
        )
    strips = []
    for rows in chunk_slices(tree.n, int(expected / tree.n), 10**6):
        pairs = _scaled_squares(tree.data[rows], tree, c)
        pairs.data = kernel.value(pairs.data)
        strips.append(pairs.tocsr())
    return sparse.vstack(strips, format="csr")


def _factorised(matrix: sparse.csr_array) -> Callable[[np.ndarray], np.ndarray]:
    try:
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True}).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError from error


def _iterative(
    matrix: sparse.csr_array, tree: KDTree, kernel: Kernel, c: float, ridge: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """Conjugate gradients, preconditioned by predicting each node from its earlier neighbours."""
    n, count, strips = tree.n, PRECONDITIONER_POINTS, []
    for own in (np.r_[rows] for rows in chunk_slices(n, count**2)):
        rows = tree.query(tree.data[own], np.arange(2, 2 * count + 2))[1]
        rows = np.take_along_axis(rows, np.argsort(rows > own[:, None], 1, kind="stable"), 1)[
            :, :count
        ]
        earlier = rows < own[:, None]
        offsets = (tree.data[rows] - tree.data[own, None]) / c
        weights, variance = _local_weights(kernel, offsets, np.where(earlier, ridge[rows], 1e20))
        entries = np.column_stack([np.ones(len(own)), -weights * earlier])
        entries /= np.sqrt(variance + ridge[own] + 1e-14)[:, None]
        where = np.column_stack([own, rows]).ravel(), np.arange(len(own) + 1) * (count + 1)
        strips.append(sparse.csr_array((entries.ravel(), *where), shape=(len(own), n)))
    factor = sparse.vstack(strips, format="csr")
    preconditioner = LinearOperator((n, n), lambda v: factor.T @ (factor @ v), dtype=float)

    def solve(right: np.ndarray) -> np.ndarray:
        solved = [
            cg(matrix, b, rtol=1e-12, maxiter=MOST_ITERATIONS, M=preconditioner) for b in right.T
        ]
        if any(status for _, status in solved):
            raise np.linalg.LinAlgError
        return np.column_stack([column for column, _ in solved])

    return solve
