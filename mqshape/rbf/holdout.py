"""The errors at nodes that are left out of a fit, without fitting again.

With B the matrix that maps values to kernel weights w, the errors e of a group G that is left out
solve B[G, G] e = w[G], and have the covariance inv(B[G, G]). For one node this is Rippa's formula.
"""

from contextlib import suppress

import numpy as np


def left_out_errors(
    weights: np.ndarray, diagonal: np.ndarray, fallback: np.ndarray | float = np.nan
) -> np.ndarray:
    """Each of (..., n, k) values minus the fit to the others, or `fallback` if there is none."""
    with np.errstate(all="ignore"):
        errors = weights / diagonal[..., None]
    return np.where(np.isfinite(errors), errors, fallback)


def group_errors(
    inverse: np.ndarray, weights: np.ndarray, groups: np.ndarray, targets: int
) -> tuple[np.ndarray, np.ndarray]:
    """(m, k) errors and their (m,) variances, at the first `targets` rows of every group.

    `groups` has a row of node numbers for each group, padded with -1.
    """
    present, size = groups >= 0, groups.shape[1]
    blocks = inverse[groups[:, :, None], groups[:, None]]
    blocks *= present[:, :, None] & present[:, None]
    blocks[:, np.arange(size), np.arange(size)] += ~present
    covariance = solve_each(
        blocks, np.broadcast_to(np.eye(size, targets), (*groups.shape, targets))
    )
    errors, wanted = covariance.mT @ (weights[groups] * present[..., None]), present[:, :targets]
    return errors[wanted], np.abs(covariance.diagonal(0, 1, 2)[wanted])


def solve_each(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve a stack of systems; a singular one gives NaN and spares the rest."""
    with suppress(np.linalg.LinAlgError):
        return np.linalg.solve(matrix, right)
    solution = np.full(right.shape, np.nan)
    for index in range(len(matrix)):
        with suppress(np.linalg.LinAlgError):
            solution[index] = np.linalg.solve(matrix[index], right[index])
    return solution
