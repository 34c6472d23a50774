"""The polynomial tail of an interpolant."""

from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np


def term_count(dim: int, degree: int) -> int:
    """How many monomials there are of total degree up to `degree`."""
    return comb(degree + dim, dim)


@cache
def monomial_powers(dim: int, degree: int) -> np.ndarray:
    """One row of exponents for each monomial of total degree up to `degree`, lowest first."""
    rows = [
        np.bincount(np.array(axes, dtype=int), minlength=dim)
        for total in range(degree + 1)
        for axes in combinations_with_replacement(range(dim), total)
    ]
    powers = np.array(rows, dtype=np.int64).reshape(len(rows), dim)
    powers.flags.writeable = False
    return powers


def monomials(points: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """Each monomial at each of the (..., n, d) points."""
    # Built with the monomials first, so that every product runs over contiguous memory.
    out = np.ones((len(powers), *points.shape[:-1]))
    for axis, highest in enumerate(powers.max(0, initial=0).tolist()):
        if highest:
            table = np.ones((highest + 1, *points.shape[:-1]))
            for power in range(1, len(table)):
                table[power] = table[power - 1] * points[..., axis]
            out *= table[powers[:, axis]]
    return out.transpose(*range(1, out.ndim), 0)


def monomial_slopes(points: np.ndarray, powers: np.ndarray, axis: int) -> np.ndarray:
    """The derivative of each monomial along one axis."""
    lowered = powers.copy()
    lowered[:, axis] = np.maximum(lowered[:, axis] - 1, 0)
    return monomials(points, lowered) * powers[:, axis]
