"""`LocalSystems.system` and `solve` for the multiquadric, compiled, for thousands of patches."""

import math

import numpy as np

from mqshape.rbf.compiling import inner_loop, outer_loop
from mqshape.rbf.loops import dot

Array = np.ndarray


@inner_loop
def _fill(nodes: Array, tail: Array, factor: float, matrix: Array) -> None:
    """From (d, n) nodes and their (p, n) monomials."""
    (dim, n), terms = nodes.shape, len(tail)
    for i in range(n):
        row = matrix[i]
        for j in range(n):
            row[j] = 1.0
        for axis in range(dim):
            places, own = nodes[axis], nodes[axis, i]
            for j in range(n):
                row[j] += factor * (places[j] - own) ** 2
        for j in range(n):
            row[j] = -math.sqrt(row[j])
        for term in range(terms):
            row[n + term] = matrix[n + term, i] = tail[term, i]
    for i in range(n, n + terms):
        for j in range(n, n + terms):
            matrix[i, j] = 0.0


@inner_loop
def _pivot(matrix: Array, size: int, step: int) -> None:
    best = step
    for i in range(step + 1, size):
        if abs(matrix[i, step]) > abs(matrix[best, step]):
            best = i
    one, other = matrix[step], matrix[best]
    for j in range(len(one) if best != step else 0):
        one[j], other[j] = other[j], one[j]


@inner_loop
def _eliminate(matrix: Array, size: int) -> None:
    """With row pivoting, four columns a pass, so that each row is read a quarter as often."""
    for first in range(0, size, 4):
        last = min(first + 4, size)
        for step in range(first, last):
            _pivot(matrix, size, step)
            lead, scale = matrix[step], 1 / matrix[step, step]
            for earlier in range(first, step):
                share, rest, above = lead[earlier], lead[last:], matrix[earlier, last:]
                for j in range(len(rest)):
                    rest[j] -= share * above[j]
            for i in range(step + 1, size):
                matrix[i, step] = share = matrix[i, step] * scale
                for j in range(step + 1, last):
                    matrix[i, j] -= share * lead[j]
        if last < size:
            a, b = matrix[first, last:], matrix[first + 1, last:]
            c, d = matrix[first + 2, last:], matrix[first + 3, last:]
            for i in range(last, size):
                row, rest = matrix[i, first:], matrix[i, last:]
                p, q, r, s = row[0], row[1], row[2], row[3]
                for j in range(len(rest)):
                    rest[j] -= p * a[j] + q * b[j] + r * c[j] + s * d[j]


@outer_loop
def solve_all(
    nodes: Array,
    tails: Array,
    terms: Array,
    c: Array,
    ridge: Array,
    values: Array,
    guard: float,
    work: Array,
    out: Array,
    misses: Array,
) -> None:
    """Patch i has (d, n) nodes and the first `terms[i]` of its (p, n) monomials.

    `work` is two matrices with room for the values beside them. `out` is (patches, k, n + p).
    """
    matrix, kept, (_, n, k) = work[0], work[1], values.shape
    right = matrix.shape[1] - k
    for patch in range(len(nodes)):
        size, largest = n + terms[patch], 0.0
        _fill(nodes[patch], tails[patch, : terms[patch]], 1 / c[patch] ** 2, kept)
        for j in range(n):
            largest = max(largest, -kept[n - 1, j])
        for i in range(size):
            kept[i, i] += ridge[patch, i] + guard * largest if i < n else -1e-18 / largest
            source, target = kept[i], matrix[i]
            for j in range(right):
                target[j] = source[j] if j < size else 0.0
            for column in range(k):
                target[right + column] = values[patch, i, column] if i < n else 0.0
        _eliminate(matrix, size)
        for column in range(k):
            found = out[patch, column]
            for i in range(size - 1, -1, -1):
                rest = matrix[i, right + column] - dot(matrix[i, i + 1 : size], found[i + 1 :])
                found[i] = rest / matrix[i, i]
            for i in range(n):
                misses[patch, i, column] = dot(kept[i, :size], found) - values[patch, i, column]
