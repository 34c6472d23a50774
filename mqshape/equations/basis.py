"""Well-conditioned bases for multiquadrics with a polynomial tail, on [-1, 1]."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.chebyshev import chebpts1, chebpts2, chebvander
from numpy.polynomial.polynomial import polyval
from scipy.linalg import qr, svd
from scipy.special import binom

CUT_OFF = 2e-15  # relative to the kernel's size; smaller singular values are rounding noise
MOST_TAYLOR_TERMS = 8


@dataclass(frozen=True)
class Basis:
    """Functions, smoothest first. Each is a column of Chebyshev coefficients and of weights."""

    tail: np.ndarray
    weights: np.ndarray
    c: float = 1.0

    def __call__(self, s: np.ndarray) -> np.ndarray:
        degree = len(self.tail) - 1
        values = chebvander(s, degree) @ self.tail
        if self.weights.any():
            values += _kernels(s, len(self.weights), self.c, degree) @ self.weights
        return values

    def combined(self, coefficients: np.ndarray) -> "Basis":
        """One function, whose values have the shape of its argument."""
        return replace(self, tail=self.tail @ coefficients, weights=self.weights @ coefficients)


def centres(n: int) -> np.ndarray:
    return chebpts2(n)


def polynomial_basis(size: int) -> Basis:
    return Basis(np.eye(size), np.empty((0, size)))


def multiquadric_basis(n: int, c: float, degree: int) -> Basis:
    """At most n nearly orthogonal functions that span n multiquadrics and their tail.

    The weights obey the usual side conditions, so the tail adds no unknowns.
    """
    size = degree + 1
    allowed = qr(chebvander(centres(n), degree))[0][:, size:]
    samples = chebpts1(3 * n)
    kernels, tail = _kernels(samples, n, c, degree), chebvander(samples, degree)
    columns = kernels @ allowed
    overlap = (tail.T @ columns) / np.square(tail).sum(0)[:, None]
    _, singular, directions = svd(columns - tail @ overlap, full_matrices=False)
    kept = singular > CUT_OFF * np.abs(kernels).max() * np.sqrt(len(samples))
    modes = directions[kept].T * np.sqrt(len(samples) / 2) / singular[kept]
    return Basis(
        np.hstack([np.eye(size), -overlap @ modes]),
        np.hstack([np.zeros((n, size)), allowed @ modes]),
        c,
    )


def _kernels(s: np.ndarray, n: int, c: float, degree: int) -> np.ndarray:
    """sqrt(1 + (r / c)^2) less the start of its Taylor series, up to a constant factor.

    Under the side conditions, terms up to r^(2 degree) add only what the tail already holds.
    For a large c they are nearly all of the kernel, and would bury the rest in rounding error.
    """
    largest = _excess(np.square(2 / c))
    terms = min(
        range(min(degree, MOST_TAYLOR_TERMS) + 1),
        key=lambda terms: abs(largest**terms * polyval(largest, _remainder(terms))),
    )
    excess = _excess(np.square((s[:, None] - centres(n)) / c))
    return (excess / largest) ** (terms + 1) * polyval(excess, _remainder(terms))


def _excess(squared: np.ndarray) -> np.ndarray:
    """sqrt(1 + squared) - 1, without cancellation."""
    return squared / (1 + np.sqrt(1 + squared))


@cache
def _remainder(terms: int) -> np.ndarray:
    """The Taylor remainder is d^(terms + 1) times this polynomial in the excess d."""
    excess = Polynomial([0, 1])
    series = Polynomial(binom(0.5, np.arange(terms + 1)))
    return (1 + excess - series(excess * (excess + 2))).coef[terms + 1 :]
