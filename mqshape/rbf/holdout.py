"""The errors at nodes that are left out of a fit, without fitting again.

With B the matrix that maps values to kernel weights w, the errors e of a group G that is left out
solve B[G, G] e = w[G], and have the covariance inv(B[G, G]). For one node this is Rippa's formula.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mqshape.caching import cached_property


def left_out_errors(
    weights: np.ndarray, diagonal: np.ndarray, fallback: np.ndarray | float = np.nan
) -> np.ndarray:
    """Each of (..., n, k) values minus the fit to the others, or `fallback` if there is none."""
    with np.errstate(all="ignore"):
        errors = weights / diagonal[..., None]
    return np.where(np.isfinite(errors), errors, fallback)


@dataclass(frozen=True)
class Groups:
    """Each row of `rows` is left out together, padded with -1. Its first `targets` are scored."""

    rows: np.ndarray
    targets: int

    @cached_property
    def _present(self) -> np.ndarray:
        return self.rows >= 0

    @cached_property
    def _pairs(self) -> np.ndarray:
        return self._present[:, :, None] & self._present[:, None]

    @cached_property
    def _identities(self) -> np.ndarray:
        return np.broadcast_to(np.eye(self.rows.shape[1]), self._pairs.shape)

    def errors(self, inverse: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
        rows = self.rows
        if rows.shape[1] == 1:
            variances = 1 / inverse.diagonal()[rows]
            return variances * weights[rows[:, 0]], np.abs(variances[:, 0]), rows[:, 0]
        entries = inverse.take((rows * len(inverse))[:, :, None] + rows[:, None], mode="clip")
        matrices = np.where(self._pairs, entries, self._identities)
        covariance = solve_each(matrices, self._identities[:, :, : self.targets])
        errors = covariance.mT @ (weights[rows] * self._present[..., None])
        wanted = self._present[:, : self.targets]
        variances = np.abs(covariance.diagonal(0, 1, 2)[wanted])
        return errors[wanted], variances, rows[:, : self.targets][wanted]


def group_errors(
    inverse: np.ndarray, weights: np.ndarray, batches: list[Groups]
) -> tuple[np.ndarray, ...]:
    """At the targets of all the groups: (m, k) errors, their (m,) variances, and their rows."""
    parts = [batch.errors(inverse, weights) for batch in batches]
    return tuple(np.concatenate(part) for part in zip(*parts, strict=True))


def solve_each(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve a stack of systems; a singular one gives NaN and spares the rest."""
    with suppress(np.linalg.LinAlgError):
        return np.linalg.solve(matrix, right)
    solution = np.full(right.shape, np.nan)
    for index in range(len(matrix)):
        with suppress(np.linalg.LinAlgError):
            solution[index] = np.linalg.solve(matrix[index], right[index])
    return solution
