"""The least-squares fit of a constant and multiquadrics, and its error at left-out points."""

import numpy as np
from scipy.linalg import qr

from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.kernels import get_kernel
from mqshape.rbf.polynomial import monomial_powers
from mqshape.surfaces.expansion import Expansion

# The most rows factorised at once.
BLOCK_ROWS = 4000
# Singular values below this share of the largest fade out, which keeps the error smooth in c.
DAMPING = 1e-11
# A smaller c changes no digit of a cone, and its square may underflow.
NEGLIGIBLE_C = 1e-16


def regress(sites: np.ndarray, values: np.ndarray, centres: np.ndarray, c: float) -> Expansion:
    """Least squares by QR, a block of rows at a time, so that a long table needs no more memory."""
    size, mean = len(centres) + 1, values.mean(0)
    triangle = np.empty((0, size + values.shape[1]))
    for rows in chunk_slices(len(sites), 1, BLOCK_ROWS):
        block = np.hstack([_design(sites[rows], centres, c), values[rows] - mean])
        triangle = qr(np.vstack([triangle, block]), mode="raw")[1][:size]
    left, singular, right = np.linalg.svd(triangle[:, :size], full_matrices=False)
    return _expansion(singular, right, left.T @ triangle[:, size:], mean, centres, c)


def cross_validate(
    sites: np.ndarray, values: np.ndarray, centres: np.ndarray, c: float
) -> tuple[Expansion, np.ndarray]:
    """The fit to a modest number of rows, and each value minus the fit to all the others."""
    left, singular, right = np.linalg.svd(_design(sites, centres, c), full_matrices=False)
    unfitted = 1 / (1 + (singular / (DAMPING * singular[0])) ** 2)
    mean = values.mean(0)
    parts, squares = left.T @ (values - mean), left**2
    residuals, freedom = left @ (unfitted[:, None] * parts), squares @ unfitted
    if left.shape[0] > left.shape[1]:
        residuals += values - mean - left @ parts
        freedom += np.maximum(1 - squares.sum(1), np.finfo(float).eps)
    return _expansion(singular, right, parts, mean, centres, c), residuals / freedom[:, None]


def _kernel_and_length(c: float) -> tuple[str, float]:
    return ("multiquadric", c) if c > NEGLIGIBLE_C else ("linear", 1.0)


def _design(points: np.ndarray, centres: np.ndarray, c: float) -> np.ndarray:
    """A column of ones, then each centre's kernel, all of about one size whatever c is."""
    name, length = _kernel_and_length(c)
    columns = get_kernel(name).matrix(points, centres, length) * min(length, 1)
    return np.column_stack([np.ones(len(points)), columns])


def _expansion(
    singular: np.ndarray,
    right: np.ndarray,
    parts: np.ndarray,
    mean: np.ndarray,
    centres: np.ndarray,
    c: float,
) -> Expansion:
    """The fit, from the design's SVD and the centred values' parts along its left vectors."""
    gain = singular / (singular**2 + (DAMPING * singular[0]) ** 2)
    solution = right.T @ (gain[:, None] * parts)
    name, length = _kernel_and_length(c)
    weights, powers = solution[1:] * min(length, 1), monomial_powers(centres.shape[1], 0)
    return Expansion(name, centres, length, weights, powers, solution[:1] + mean)
