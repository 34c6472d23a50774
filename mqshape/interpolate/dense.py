"""One system for all the points."""

import numpy as np

from mqshape.interpolate.expansion import Expansion
from mqshape.interpolate.fit import Solution
from mqshape.rbf.kernels import Kernel
from mqshape.rbf.polynomial import monomials
from mqshape.rbf.system import DenseSystem, rounding_guard
from mqshape.rbf.tails import tail_basis

# Past the first condition number, rounding shapes the fit; past the second miss, it spoils it.
ROUNDING_CONDITION, SPOILT_MISS = 1e15, 1e-5
SHRINK, MOST_SHRINKS = 0.7, 30


def solve_dense(
    x: np.ndarray,
    y: np.ndarray,
    kernel: Kernel,
    c: float | np.ndarray,
    ridge: np.ndarray,
    degree: int,
    guarded: bool = False,
) -> tuple[Solution, float]:
    """The solution, and by how much of the values' range it misses its own equations."""
    powers, tail_scale = tail_basis(x, degree)
    matrix, tail = kernel.matrix(x, x, c), monomials(x / tail_scale, powers)
    system = DenseSystem(
        matrix, tail, ridge + guarded * rounding_guard(matrix), symmetric=np.ndim(c) == 0
    )
    level = y.mean(0) * (degree >= 0)
    with np.errstate(all="ignore"):
        weights, coefficients = np.split(system.solve(y - level), [len(x)])
        miss = np.abs(matrix @ weights + tail @ coefficients + ridge[:, None] * weights + level - y)
        inverse = system.inverse()
        left_out = weights / inverse.diagonal()[:, None]
        condition = np.linalg.norm(inverse, 1) * (np.linalg.norm(matrix, 1) + ridge.min())
    coefficients[:1] += level
    expansion = Expansion(kernel.name, x, c, weights, powers, coefficients, tail_scale)
    # With no more points than terms, a left-out point has nothing to be predicted from.
    left_out = np.where(np.isfinite(left_out), left_out, y - y.mean(0))
    solution = Solution(expansion, c, degree, left_out, max(float(condition), 1.0))
    return solution, np.inf if system.singular else relative_miss(miss.max(0), y)


def relative_miss(miss: np.ndarray, y: np.ndarray) -> float:
    """The worst column's miss, over its range."""
    shares = miss / (np.ptp(y, axis=0) + 1e-9 * np.abs(y).max(0) + 1e-300)
    return float(shares.max()) if np.isfinite(shares).all() else np.inf


def solve_dense_safely(
    x: np.ndarray,
    y: np.ndarray,
    kernel: Kernel,
    c: float,
    ridge: np.ndarray,
    degree: int,
    tried: bool,
) -> tuple[Solution, float]:
    """Lower c while rounding spoils the fit or, unless c was `tried` on it, while that helps."""
    best, miss = solve_dense(x, y, kernel, c, ridge, degree, guarded=True)
    for _ in range(MOST_SHRINKS):
        if miss < SPOILT_MISS and (tried or (best.condition or 0) < 100 * ROUNDING_CONDITION):
            break
        c *= SHRINK if miss < SPOILT_MISS else SHRINK**2
        smaller, smaller_miss = solve_dense(x, y, kernel, c, ridge, degree, guarded=True)
        if miss < SPOILT_MISS and not _typical(smaller) < _typical(best):
            break
        best, miss = smaller, smaller_miss
    return best, miss


def _typical(solution: Solution) -> float:
    return float(np.abs(np.asarray(solution.left_out)).mean())
