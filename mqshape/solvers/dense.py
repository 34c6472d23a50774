"""One system for all the points: [[K + diag(ridge), P], [P^T, 0]] [w, a] = [y, 0]."""

import numpy as np

from mqshape.caching import cached_property
from mqshape.rbf.definite import DefiniteSystem
from mqshape.rbf.holdout import left_out_errors
from mqshape.rbf.system import DenseSystem, rounding_guard
from mqshape.rbf.tails import Tail
from mqshape.solvers.problem import Problem, Solution, relative_miss, rounding_warnings
from mqshape.surfaces.expansion import Expansion
from mqshape.surfaces.frame import Framed

GUARDS = (1, 4, 30)  # multiples of the rounding guard, tried until the system is definite


class DenseFit:
    """A solved system. `miss` is how far it is from each of its own equations.

    A `steadied` one has so many rounding guards on its diagonal, and is solved as a covariance
    where the kernel is one. Otherwise it is exactly the system that SciPy solves.
    """

    def __init__(self, problem: Problem, steadied: float, tail: Tail | None = None) -> None:
        self.problem, settings, nodes = problem, problem.settings, problem.nodes
        # The polynomials ignore the scale, so that fits that differ only in it can share them.
        self.tail = tail or Tail(nodes * settings.scale, settings.degree)
        matrix, ridge = problem.kernel.matrix(nodes, nodes, settings.c), problem.ridge
        self.guard = float(rounding_guard(matrix)) * steadied
        self.system = self._factorised(matrix, ridge, steadied)
        self.level = problem.y.mean(0) * (settings.degree >= 0)
        self.values = problem.y - self.level
        with np.errstate(all="ignore"):
            solved = self.system.solve(self.values)
            self.weights, self.coefficients = solved[: len(nodes)], solved[len(nodes) :]
            self.shifts = ridge[:, None] * self.weights
            fitted = matrix @ self.weights + self.tail.basis @ self.coefficients
        self.miss = np.abs(fitted + self.shifts - self.values)
        if self.system.singular or not np.isfinite(self.miss).all():
            raise np.linalg.LinAlgError
        self._norm = np.abs(matrix, out=matrix).sum(0).max() + ridge.min()

    def _factorised(
        self, matrix: np.ndarray, ridge: np.ndarray, steadied: float
    ) -> DefiniteSystem | DenseSystem:
        problem = self.problem
        if steadied and problem.settings.degree >= problem.kernel.min_degree:
            for multiple in GUARDS:
                system = DefiniteSystem(
                    matrix.copy(), self.tail.basis, ridge + multiple * self.guard
                )
                if not system.singular:
                    return system
        symmetric = np.ndim(problem.settings.c) == 0
        return DenseSystem(matrix, self.tail.basis, ridge + self.guard, symmetric)

    @cached_property
    def inverse(self) -> np.ndarray:
        return self.system.inverse()

    def basis_at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        problem, inner = self.problem, self.problem.frame.inward(points)
        kernels = problem.kernel.matrix(inner, problem.nodes, problem.settings.c)
        return kernels, self.tail.at(inner * problem.settings.scale)

    def surface(self) -> Framed:
        return self.surface_of(self.weights, self.coefficients, self.level)

    def surface_of(self, weights: np.ndarray, amounts: np.ndarray, level: np.ndarray) -> Framed:
        """With these weights, `amounts` of the tail's basis, and constant."""
        problem, settings, tail = self.problem, self.problem.settings, self.tail
        coefficients = tail.to_monomials @ amounts
        coefficients[:1] += level
        expansion = Expansion(
            settings.kernel,
            problem.nodes,
            settings.c,
            weights,
            tail.powers,
            coefficients,
            tail.reach / settings.scale,
        )
        return Framed(problem.frame, expansion)

    def solution(self) -> Solution:
        problem, settings, tail = self.problem, self.problem.settings, self.tail
        # With no more points than terms, a left-out point has nothing to be predicted from.
        diagonal = self.inverse.diagonal() * ~tail.essential
        return Solution(
            self.surface(),
            settings.c,
            settings.degree,
            left_out_errors(self.weights, diagonal, problem.y - problem.y.mean(0)),
            max(float(np.linalg.norm(self.inverse, 1) * self._norm), 1.0),
            warnings=rounding_warnings(relative_miss(self.miss.max(0), problem.y)),
        )


def solve_dense(problem: Problem) -> Solution:
    return DenseFit(problem, steadied=problem.free.c).solution()
