"""`Stencils`' factorisation and weights, compiled, for tens of thousands of stencils.

Every row of k numbers is padded with zeros to a whole number of vector registers.
"""

import math

import numpy as np

from mqshape.rbf.compiling import inner_loop, outer_loop
from mqshape.rbf.loops import dot

Array = np.ndarray


@inner_loop
def _four_dots(a: Array, rows: Array, i: int) -> tuple[float, float, float, float]:
    """With `rows` from i on. Four sums keep the processor busier than one."""
    p = q = r = s = 0.0
    first, second, third, fourth = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
    for j in range(len(a)):
        p, q = p + a[j] * first[j], q + a[j] * second[j]
        r, s = r + a[j] * third[j], s + a[j] * fourth[j]
    return p, q, r, s


@inner_loop
def _dots(a: Array, rows: Array, count: int, out: Array) -> None:
    for i in range(0, count - 3, 4):
        out[i], out[i + 1], out[i + 2], out[i + 3] = _four_dots(a, rows, i)
    for i in range(count - count % 4, count):
        out[i] = dot(a, rows[i])


@inner_loop
def _reflect(mirror: Array, rows: Array, amounts: Array) -> None:
    """`mirror` has a length of sqrt(2), or is 0."""
    _dots(mirror, rows, len(rows), amounts)
    for i in range(len(rows)):
        row, amount = rows[i], amounts[i]
        for j in range(len(row)):
            row[j] -= amount * mirror[j]


@inner_loop
def _monomials(nodes: Array, parents: Array, out: Array) -> None:
    """Of (k, d) nodes. Each is an earlier one times one input."""
    for j in range(out.shape[1]):
        out[0, j] = j < len(nodes)
    for term in range(1, len(out)):
        row, (parent, axis) = out[term], parents[term]
        if parent:
            first, second = out[parent], out[1 + axis]
            for j in range(len(row)):
                row[j] = first[j] * second[j]
        else:
            for j in range(len(row)):
                row[j] = nodes[j, axis] if j < len(nodes) else 0.0


@outer_loop
def factorise(nodes: Array, parents: Array, mirrors: Array, triangles: Array, work: Array) -> None:
    """Householder's QR of each stencil's monomials. `triangles` is R, with the stencils last."""
    for stencil in range(len(nodes)):
        rows = mirrors[stencil]
        _monomials(nodes[stencil], parents, rows)
        for term in range(len(rows)):
            row = rows[term]
            for earlier in range(term):
                triangles[earlier, term, stencil], row[earlier] = row[earlier], 0.0
            size = math.copysign(math.sqrt(dot(row, row)), row[term])
            triangles[term, term, stencil] = -size
            row[term] += size
            scale = 1 / math.sqrt(size * row[term]) if size * row[term] > 1e-290 else 0.0
            for j in range(len(row)):
                row[j] *= scale
            _reflect(row, rows[term + 1 :], work)


@inner_loop
def _kernel(nodes: Array, coefficients: Array, cubic: float, work: Array, width: int) -> None:
    """The kernel between (k, d) nodes, into the first of three flat (k, padded k) matrices.

    There is an odd number of `coefficients`.
    """
    (count, dim), places = nodes.shape, work[2]
    out, w = work[0, : count * width], work[1, : count * width]
    for j in range(len(w)):
        w[j] = 0.0
    for axis in range(dim):
        for j in range(width):
            places[j] = nodes[j, axis] if j < count else 0.0
        for i in range(count):
            row, own = w[i * width :], places[i]
            for j in range(width):
                row[j] += (places[j] - own) ** 2
    # The rough part waits in the third matrix, since w is about to replace the squared distances.
    extra = work[2, : count * width]
    if cubic:
        for j in range(len(w)):
            extra[j] = cubic * w[j] * math.sqrt(w[j])
    for j in range(len(w)):
        w[j], out[j] = w[j] / (math.sqrt(1 + w[j]) + 1), coefficients[len(coefficients) - 1]
    for power in range(len(coefficients) - 2, 0, -2):
        a, b = coefficients[power], coefficients[power - 1]
        for j in range(len(w)):
            out[j] = (out[j] * w[j] + a) * w[j] + b
    if cubic:
        for j in range(len(w)):
            out[j] += extra[j]


@inner_loop
def _solve_definite(matrix: Array, ridge: float, right: Array, lower: Array, out: Array) -> float:
    """By Cholesky on the lower triangle. Returns the solution's norm, or NaN if not definite."""
    for i in range(len(out)):
        for j in range(i + 1):
            rest = matrix[i, j] - dot(lower[i, :j], lower[j])
            lower[i, j] = rest * lower[j, j] if j < i else 1 / math.sqrt(rest + ridge)
        out[i] = (right[i] - dot(lower[i, :i], out)) * lower[i, i]
    for i in range(len(out) - 1, -1, -1):
        out[i] *= lower[i, i]
        for j in range(i):
            out[j] -= lower[i, j] * out[i]
    return math.sqrt(dot(out, out))


@outer_loop
def solve(
    rows: Array,
    nodes: Array,
    mirrors: Array,
    exact: Array,
    applied: Array,
    coefficients: Array,
    cubic: Array,
    nuggets: Array,
    guard: float,
    ridges: Array,
    bounds: Array,
    work: Array,
    out: Array,
) -> None:
    """`work` is six padded matrices of zeros."""
    count, terms, width = nodes.shape[1], exact.shape[1], mirrors.shape[2]
    free, flat = count - terms, work.reshape(len(work), width * width)
    kernel, basis, product, matrix, amounts = work[0], work[3], work[4, 0], work[5], work[4, 1]
    for place in range(len(rows)):
        _kernel(nodes[place], coefficients, cubic[place], flat, width)
        for j in range(count):
            kernel[j, j] += nuggets[place, j]
        # The free columns of Q, and then the least weights.
        for i in range(free + 1):
            for j in range(width):
                basis[i, j] = j == terms + i and i < free
        for j in range(terms):
            basis[free, j] = exact[place, j]
        for term in range(terms - 1, -1, -1):
            _reflect(mirrors[rows[place], term], basis[: free + 1], amounts)
        largest = 0.0
        for j in range(count):
            largest = max(largest, abs(kernel[count - 1, j]))
        for i in range(free + 1):
            _dots(basis[i], kernel, count, product)
            _dots(product, basis, min(i + 1, free), matrix[i])
            matrix[i, i] += guard * largest
        right, mean = matrix[free], 0.0
        for i in range(free):
            right[i] = dot(applied[place], basis[i]) - right[i]
            mean += abs(matrix[i, i]) / free
        for ridge in ridges:
            if (
                _solve_definite(matrix, ridge * mean, right, work[1], amounts[:free])
                <= bounds[place]
            ):
                break
        for i in range(free):
            for j in range(width):
                basis[free, j] += amounts[i] * basis[i, j]
        for j in range(count):
            out[place, j] = basis[free, j]
