"""Cosines and sines on the data's box, ordered by wave number, and their nested fits."""

from functools import cache

import numpy as np
from scipy.linalg import blas, lapack

from mqshape.rbf.geometry import bounding_box

# Keeps terms that the nodes cannot tell apart from turning into rounding noise.
RIDGE = 1e-9


@cache
def harmonics(dim: int, count: int) -> np.ndarray:
    """The `count` shortest integer wave vectors, one of each pair +k and -k."""
    vectors: list[tuple[int, ...]] = []
    total = 0
    while len(vectors) < count:
        total += 1
        vectors += [k for k in _of_total_order(dim, total) if k > (0,) * dim]
    vectors.sort(key=lambda k: (sum(map(abs, k)), sum(i * i for i in k)))
    table = np.array(vectors[:count], dtype=int).reshape(-1, dim)
    table.flags.writeable = False
    return table


def _of_total_order(dim: int, total: int) -> list[tuple[int, ...]]:
    if dim == 1:
        return [(-total,), (total,)] if total else [(0,)]
    firsts = range(-total, total + 1)
    return [(i, *rest) for i in firsts for rest in _of_total_order(dim - 1, total - abs(i))]


def unit_box(points: np.ndarray) -> np.ndarray:
    """Map each set of (..., n, d) points onto [-1/2, 1/2] along each axis on which it varies."""
    low, extent = bounding_box(points)
    side = np.maximum(extent, 1e-7 * extent.max(-1, keepdims=True))
    return (points - (low + extent / 2)[..., None, :]) / side[..., None, :]


def basis(
    unit: np.ndarray, terms: int, period: float, vectors: np.ndarray | None = None
) -> np.ndarray:
    """The first `terms` of 1, cos, sin, cos, ... at (sets, n, d) points, as (sets, terms, n).

    A period longer than the unit box leaves room for data that is not periodic to close up.
    `vectors` replaces the first terms // 2 harmonics.
    """
    sets, n, dim = unit.shape
    vectors = harmonics(dim, terms // 2) if vectors is None else vectors
    # Powers of one complex exponential cost far less than a sine for every term.
    reach = int(np.abs(vectors).max(initial=1))
    powers = np.empty((2 * reach + 1, dim, sets, n), dtype=complex)
    angle = np.multiply(unit.transpose(2, 0, 1), 2 * np.pi / period, order="C")
    powers[0], powers[1].real, powers[1].imag = 1, np.cos(angle), np.sin(angle)
    for order in range(2, reach + 1):
        np.multiply(powers[order - 1], powers[1], out=powers[order])
    # The first axis has no negative orders.
    np.conjugate(powers[reach:0:-1, 1:], out=powers[reach + 1 :, 1:])
    waves = powers[vectors[:, 0], 0]
    for axis in range(1, dim):
        waves *= powers[vectors[:, axis], axis]
    waves, out = waves.transpose(1, 0, 2), np.empty((sets, terms, n))
    out[..., 0, :] = 1
    out[..., 1::2, :] = waves.real
    out[..., 2::2, :] = waves.imag[..., : (terms - 1) // 2, :]
    return out


def orthogonalise(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """QR of each ridge-augmented basis in a (sets, terms, n) stack.

    Returns Q^T on the nodes, (sets, terms, n), whose first k rows give the fit by k terms, and
    R^T, (sets, terms, terms), of which only the lower triangle has meaning.
    """
    sets, terms, n = rows.shape
    stacked, orthonormal = np.empty((sets, terms, terms + n)), np.empty((sets, terms, n))
    stacked[..., :terms], stacked[..., terms:] = 0, rows
    stacked.reshape(sets, -1)[:, :: terms + n + 1] = RIDGE * np.sqrt(n)
    for i in range(sets):
        # With one block, Q = I - [I; V] T [I; V]^T, so its first columns are [I - T; -V T].
        factors, block, _ = lapack.dgeqrt(terms, stacked[i].T, overwrite_a=True)
        stacked[i], orthonormal[i] = factors.T, blas.dtrmm(-1.0, block, factors[terms:], side=1).T
    return orthonormal, stacked[..., :terms]
