"""The texture of a field, as two nested Matern structures and a nugget.

With r the distance over a `length`, the covariance is

    (1 + (1 - roughness) (r + r^2 / 3)) exp(-r)

which is Matern's of order 1/2 for a roughness of 1, and of order 5/2 for 0. The fit's own kernel
would not do: it is chosen for the best values, and is often far smoother than the field.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

LEVEL = 10.0  # the variance of the unknown mean, in sills
WHITE = 1e-10  # in sills: a nugget that even exact data gets, to stand above the rounding
# The starts and the bounds of the search. Lengths are in diagonals of the nodes' box.
LENGTHS, ROUGHNESSES, NUGGETS = (0.03, 0.3), (1e-3, 0.3), (1e-3, 0.3)
BOUNDS = (1e-4, 2.0), (1e-6, 1.0), (1e-9, 100.0)
MOST_EVALUATIONS = 80


class Readings(NamedTuple):
    nodes: np.ndarray
    y: np.ndarray  # (n, k)
    nuggets: np.ndarray  # each one's noise variance, over that of a usual reading


@dataclass(frozen=True)
class Variogram:
    """The `nugget` is the variance of a usual reading's noise, in sills."""

    length: float
    roughness: float
    nugget: float = 0.0

    def field(self, distances: np.ndarray) -> np.ndarray:
        r = distances / self.length
        return (1 + (1 - self.roughness) * r * (1 + r / 3)) * np.exp(-r)

    def of_readings(self, distances: np.ndarray, nuggets: np.ndarray) -> np.ndarray:
        """The covariance of (..., n) readings, with their noise and their unknown mean."""
        matrix = self.field(distances) + LEVEL
        diagonal = np.arange(nuggets.shape[-1])
        matrix[..., diagonal, diagonal] += self.nugget * nuggets + WHITE
        return matrix


def likeliest_variogram(blocks: list[Readings], is_noisy: bool) -> Variogram:
    """By maximum likelihood. The blocks count as independent, and each column has its own sill."""
    diagonal = float(np.linalg.norm(np.ptp(blocks[0].nodes, axis=0)))
    distances = [cdist(block.nodes, block.nodes) for block in blocks]
    count = sum(len(block.nodes) for block in blocks)

    def variogram_at(logs: np.ndarray) -> Variogram:
        length, *others = np.exp(logs).tolist()
        return Variogram(length * diagonal, *others)

    def cost(logs: np.ndarray) -> float:
        log_determinant, squares = 0.0, 1e-100
        for block, apart in zip(blocks, distances, strict=True):
            matrix = variogram_at(logs).of_readings(apart, block.nuggets)
            factor = cholesky(matrix, lower=True, check_finite=False)
            log_determinant += 2 * np.log(factor.diagonal()).sum()
            squares += (solve_triangular(factor, block.y, lower=True) ** 2).sum(0)
        return float(count * np.log(squares).mean() + log_determinant) / 2

    size = 3 if is_noisy else 2
    start = min(np.log(list(product(*(LENGTHS, ROUGHNESSES, NUGGETS)[:size]))), key=cost)
    simplex = np.vstack([start, start + np.eye(size)])
    options = {"initial_simplex": simplex, "xatol": 0.2, "fatol": 0.1, "maxfev": MOST_EVALUATIONS}
    found = minimize(
        cost, start, method="Nelder-Mead", bounds=np.log(BOUNDS[:size]), options=options
    )
    return variogram_at(found.x)
