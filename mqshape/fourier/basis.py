"""Cosines and sines on the data's box, ordered by wave number, and their nested fits."""

from functools import cache
from itertools import product

import numpy as np
from scipy.linalg import lapack

from mqshape.rbf.geometry import bounding_box

# Keeps terms that the nodes cannot tell apart from turning into rounding noise.
RIDGE = 1e-9


@cache
def harmonics(dim: int, count: int) -> np.ndarray:
    """The `count` shortest integer wave vectors, one of each pair +k and -k."""
    reach = 1
    while (reach + 1) ** dim < 4 * count + 2:
        reach += 1
    vectors = [k for k in product(range(-reach, reach + 1), repeat=dim) if k > (0,) * dim]
    vectors.sort(key=lambda k: (sum(map(abs, k)), sum(i * i for i in k)))
    table = np.array(vectors[:count], dtype=int).reshape(-1, dim)
    table.flags.writeable = False
    return table


def unit_box(points: np.ndarray) -> np.ndarray:
    """Map each set of (..., n, d) points onto [-1/2, 1/2] along each axis on which it varies."""
    low, extent = bounding_box(points)
    side = np.maximum(extent, 1e-7 * extent.max(-1, keepdims=True))
    return (points - (low + extent / 2)[..., None, :]) / side[..., None, :]


def basis(unit: np.ndarray, terms: int, period: float) -> np.ndarray:
    """The first `terms` of 1, cos, sin, cos, ... at (..., n, d) points, as (..., terms, n).

    A period longer than the unit box leaves room for data that is not periodic to close up.
    """
    vectors = harmonics(unit.shape[-1], terms // 2)
    waves = np.ones((*unit.shape[:-2], len(vectors), unit.shape[-2]), dtype=complex)
    for axis, orders in enumerate(vectors.T):
        # Powers of one complex exponential cost far less than a sine for every term.
        turn = np.exp(2j * np.pi / period * unit[..., None, :, axis])
        powers = np.repeat(turn, np.abs(orders).max(initial=0) + 1, axis=-2)
        powers[..., 0, :] = 1
        np.cumprod(powers, axis=-2, out=powers)
        signed = np.concatenate([powers, powers[..., :0:-1, :].conj()], axis=-2)
        waves *= signed[..., orders, :]
    out = np.ones((*unit.shape[:-2], terms, unit.shape[-2]))
    out[..., 1::2, :] = waves.real
    out[..., 2::2, :] = waves.imag[..., : (terms - 1) // 2, :]
    return out


def orthogonalise(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """QR of each ridge-augmented basis in a (sets, terms, n) stack.

    Returns Q^T on the nodes, (sets, terms, n), whose first k rows give the fit by k terms, and
    R^T, (sets, terms, terms), of which only the lower triangle has meaning.
    """
    sets, terms, n = rows.shape
    stacked, mixing = np.empty((sets, terms, terms + n)), np.empty((sets, terms, terms))
    stacked[..., :terms], stacked[..., terms:] = RIDGE * np.sqrt(n) * np.eye(terms), rows
    for i in range(sets):
        # With one block, Q = I - [I; V] T [I; V]^T, so its first columns are [I - T; -V T].
        factors, block, _ = lapack.dgeqrt(terms, stacked[i].T, overwrite_a=True)
        stacked[i], mixing[i] = factors.T, block.T
    return -np.tril(mixing) @ stacked[..., terms:], stacked[..., :terms]
