"""Fourier cosine series in the angle arccos(x), which suit data that is not periodic.

cos(k arccos x) is Chebyshev's polynomial, and its terms stay far from parallel on a box, so the
fits can use the normal equations.
"""

from functools import cache

import numpy as np

from mqshape.rbf.polynomial import monomial_powers


@cache
def orders(dim: int, terms: int) -> np.ndarray:
    """The first `terms` wave vectors, by total order; within one, the most mixed come last."""
    degree = 0
    while len(monomial_powers(dim, degree)) < terms:
        degree += 1
    vectors = monomial_powers(dim, degree)
    return vectors[np.lexsort((-(vectors**2).sum(1), vectors.sum(1)))[:terms]].T.copy()


def cosines(unit: np.ndarray, terms: int) -> np.ndarray:
    """(terms, ...) products of cos(k arccos x) at (d, ...) points of the cube from -1 to 1."""
    return cosines_of(unit, orders(len(unit), terms))


def cosines_of(unit: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The same for any (d, terms) wave vectors."""
    table, doubled = np.empty((max(vectors.max(), 1) + 1, *unit.shape)), 2 * unit
    table[0], table[1] = 1, unit
    for order in range(2, len(table)):
        np.multiply(doubled, table[order - 1], out=table[order])
        table[order] -= table[order - 2]
    waves = table[vectors[0], 0]
    for axis in range(1, len(unit)):
        waves *= table[vectors[axis], axis]
    return waves
