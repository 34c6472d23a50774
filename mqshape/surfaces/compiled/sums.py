"""The compiled kernel sum, and the expansions and patches that are made of it.

Centres are stored an axis at a time and weights a column at a time, so that every inner loop runs
over contiguous memory, in vector registers.
"""

import math

import numpy as np

from mqshape.rbf.compiling import inner_loop
from mqshape.surfaces.compiled.codes import Form
from mqshape.surfaces.compiled.elementary import decay, logarithm

Array = np.ndarray


@inner_loop
def _squares(point: Array, centres: Array, factor: float, out: Array) -> None:
    """`factor` times the squared distances. Two axes a pass halve the traffic to `out`."""
    n, dim = len(out), len(point)
    if dim % 2:
        a, last = point[dim - 1], centres[(dim - 1) * n :]
        for j in range(n):
            out[j] = factor * (last[j] - a) ** 2
    for axis in range(0, dim - 1, 2):
        a, b = point[axis], point[axis + 1]
        first, second = centres[axis * n :], centres[(axis + 1) * n :]
        if axis or dim % 2:
            for j in range(n):
                out[j] += factor * ((first[j] - a) ** 2 + (second[j] - b) ** 2)
        else:
            for j in range(n):
                out[j] = factor * ((first[j] - a) ** 2 + (second[j] - b) ** 2)


@inner_loop
def _apply_kernel(kernel: Array, s: Array) -> None:
    """In place. `kernel` is its form, then a compact one's power, term count and coefficients."""
    form, n = int(kernel[0]), len(s)
    if form == Form.MULTIQUADRIC:
        for j in range(n):
            s[j] = -math.sqrt(1 + s[j])
    elif form == Form.INVERSE_MULTIQUADRIC:
        for j in range(n):
            s[j] = 1 / math.sqrt(1 + s[j])
    elif form == Form.INVERSE_QUADRATIC:
        for j in range(n):
            s[j] = 1 / (1 + s[j])
    elif form == Form.GAUSSIAN:
        for j in range(n):
            s[j] = math.exp(-s[j])
    elif form == Form.THIN_PLATE_SPLINE:
        for j in range(n):
            s[j] = 0.5 * s[j] * logarithm(s[j])
    elif form == Form.COMPACT and kernel[1] == 3 and kernel[2] == 1:
        for j in range(n):  # the one that automatic fits use, without the loops below
            s[j] = max(1 - math.sqrt(s[j]), 0.0) ** 3
    elif form == Form.COMPACT:
        for j in range(n):
            t, value = math.sqrt(s[j]), 0.0
            if t < 1:
                for term in range(int(kernel[2]) + 2, 2, -1):
                    value = value * t + kernel[term]
                for _ in range(int(kernel[1])):
                    value *= 1 - t
            s[j] = value
    else:
        linear, cubic, quintic = form == Form.LINEAR, form == Form.CUBIC, form == Form.QUINTIC
        for j in range(n):
            s[j] = math.sqrt(s[j]) * (s[j] * (cubic - quintic * s[j]) - linear)


@inner_loop
def _matern_product(point: Array, centres: Array, rate: float, out: Array, total: Array) -> None:
    n = len(out)
    for j in range(n):
        out[j], total[j] = 1.0, 0.0
    for axis in range(len(point)):
        own, others = point[axis], centres[axis * n :]
        for j in range(n):
            r = rate * abs(others[j] - own)
            out[j] *= (r * (1 / 3) + 1) * r + 1
            total[j] += r
    for j in range(n):
        out[j] = out[j] * decay(min(total[j], 700.0)) if total[j] < 700 else 0.0


@inner_loop
def _add_products(row: Array, columns: Array, share: float, out: Array) -> None:
    n = len(row)
    for index in range(len(out)):
        column, total = columns[index * n :], 0.0
        for j in range(n):
            total += row[j] * column[j]
        out[index] += share * total


@inner_loop
def add_expansion(
    point: Array, kernel: Array, shape: Array, terms: Array, share: float, out: Array, buffer: Array
) -> None:
    """Add `share` of one expansion to `out`.

    `shape` is the number of centres, of factors 1 / c^2 and of monomials, the degree, then the
    exponents. `terms` is the factors, centres, weights, the tail's scale and its coefficients.
    """
    n, factors, monomials, degree, dim = shape[0], shape[1], shape[2], shape[3], len(point)
    row = buffer[:n]
    if int(kernel[0]) == Form.MATERN_PRODUCT:
        _matern_product(point, terms[factors:], math.sqrt(terms[0]), row, buffer[n:])
    else:
        _squares(point, terms[factors:], terms[0] if factors == 1 else 1.0, row)
        for j in range(n if factors > 1 else 0):
            row[j] *= terms[j]
        _apply_kernel(kernel, row)
    _add_products(row, terms[factors + dim * n :], share, out)

    tail = terms[factors + (dim + len(out)) * n :]
    row, table = buffer[:monomials], buffer[monomials:]
    for term in range(monomials):
        row[term] = 1.0
    for axis in range(dim if degree > 0 else 0):
        u, exponents = point[axis] / tail[axis], shape[4 + axis * monomials :]
        table[0] = 1.0
        for power in range(degree):
            table[power + 1] = table[power] * u
        for term in range(monomials):
            row[term] *= table[np.uint64(exponents[term])]
    _add_products(row, tail[dim:], share, out)


@inner_loop
def _add_patch(
    point: Array, kernel: Array, shape: Array, patch: Array, out: Array, buffer: Array
) -> float:
    """`patch` is its centre, radius and terms. Returns its weight at the point."""
    dim, squared = len(point), 0.0
    for axis in range(dim):
        buffer[axis] = (point[axis] - patch[axis]) / patch[dim]
        squared += buffer[axis] ** 2
    if squared >= 1:
        return 0.0
    t = math.sqrt(squared)
    weight = (1 - t) ** 4 * (4 * t + 1)
    add_expansion(buffer[:dim], kernel, shape, patch[dim + 1 :], weight, out, buffer[dim:])
    return weight


@inner_loop
def patches(
    point: Array, kernel: Array, shape: Array, floats: Array, out: Array, buffer: Array
) -> None:
    """`shape` is the tree's number of leaves and where each starts, then an expansion's shape.

    `floats` has the boxes of a binary tree in heap order, then the patches.
    """
    leaves, dim, node, total = shape[0], len(point), 1, 0.0
    while node:
        box, inside = floats[2 * dim * node :], True
        for axis in range(dim):
            inside &= (box[axis] < point[axis]) & (point[axis] < box[dim + axis])
        if inside and node < leaves:
            node *= 2
            continue
        if inside:
            patch = floats[shape[1 + node - leaves] :]
            total += _add_patch(point, kernel, shape[1 + leaves :], patch, out, buffer)
        while node % 2:
            node //= 2
        node += node > 0
    for column in range(len(out)):
        out[column] /= total
