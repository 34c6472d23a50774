"""How a Fourier fit improves, stage by stage, as terms are added."""

from functools import cache

import numpy as np
from scipy.linalg import blas

from mqshape.fourier.basis import basis, orthogonalise, unit_box
from mqshape.fourier.first.layout import box_probes
from mqshape.rbf.geometry import snapped

STAGE_WIDTH = 10
LEVEL_FLOOR = 1e-10
FEW_COLUMNS = 8


def spectra(
    x: np.ndarray, y: np.ndarray, plans: tuple[tuple[float, int], ...], terms: int
) -> np.ndarray:
    """(sets, k, stages, STAGE_WIDTH) features of (sets, n, k) values on (sets, n, d) nodes.

    Each plan is a period and its number of stages; the stages of all are joined. For a few value
    columns the plans share every array operation, because calls then cost more than arithmetic.
    """
    sets, n, k = y.shape
    if k > FEW_COLUMNS and len(plans) > 1:
        return np.concatenate([spectra(x, y, (plan,), terms) for plan in plans], axis=2)
    probes = 0.96 * (box_probes(x.shape[2]) - 0.5)
    points = np.empty((sets, n + len(probes), x.shape[2]))
    # On a coarse grid, some terms differ only by rounding.
    points[:, :n], points[:, n:] = snapped(unit_box(x), 36), probes
    waves = basis(np.concatenate([points / period for period, _ in plans]), terms, 1.0)
    orthonormal, triangles = orthogonalise(waves[..., :n])
    at_probes = _divide(triangles, waves[..., n:].transpose(0, 2, 1), 0).transpose(0, 2, 1)
    most = max(stages for _, stages in plans)
    included = np.array([_stage_masks(terms, stages, most) for _, stages in plans]).repeat(sets, 0)
    staged, residual, inflation = _staged_fits(
        orthonormal, np.concatenate([y] * len(plans)), included
    )
    left_out = np.abs(residual) * inflation
    change = (staged @ at_probes).reshape(len(waves), k, most, -1)
    change[:, :, 1:] -= change[:, :, :-1].copy()
    energy = residual**2 + LEVEL_FLOOR**2
    total = energy.sum(-1)

    levels = np.empty((len(waves), k, most, STAGE_WIDTH))
    levels[..., 0] = np.sqrt(total / n)
    levels[..., 1] = _rms(left_out)
    levels[..., 2] = left_out.sum(-1) / n
    levels[..., 3] = _rms(change)  # between and beyond the nodes
    levels[..., 4] = _rms(_divide(triangles, staged, 1)).reshape(-1, k, most) + 1e-3
    levels[..., 5] = _rms(energy) * n / total  # large where a few nodes hold the residual
    levels[..., 6] = _rms(inflation)
    levels[..., 7] = np.sqrt(_rms(at_probes)[:, None] ** 2 @ included.mT)  # gain on noise
    levels[..., :8] = np.log(levels[..., :8] + LEVEL_FLOOR)
    # How near the boundary the residual lies, and how well the nodes tell the terms apart.
    outerness = np.concatenate([np.abs(points[:, :n].T, order="C").max(0).T] * len(plans))
    levels[..., 8] = np.einsum("skti,si->skt", energy, outerness) / total
    pivots = np.log(np.abs(triangles.diagonal(axis1=1, axis2=2)))
    levels[..., 9] = pivots[:, None] @ included.mT / included.sum(2)[:, None]
    parts = zip(levels.reshape(len(plans), sets, k, most, -1), plans, strict=True)
    return np.concatenate([part[:, :, :stages] for part, (_, stages) in parts], axis=2)


def residual_levels(
    x: np.ndarray, y: np.ndarray, period: float, terms: int, stages: int
) -> np.ndarray:
    """Only the log residual and log leave-one-out residual: (sets, k, stages, 2)."""
    orthonormal, _ = orthogonalise(basis(unit_box(x), terms, period))
    included = _stage_masks(terms, stages, stages)[None]
    _, residual, inflation = _staged_fits(orthonormal, y, included)
    return np.log(np.stack([_rms(residual), _rms(residual * inflation)], axis=-1) + LEVEL_FLOOR)


def _divide(triangles: np.ndarray, rows: np.ndarray, transposed: int) -> np.ndarray:
    """Each stack of rows times the inverse of its R, or of R^T."""
    return np.array(
        [
            blas.dtrsm(1.0, triangle.T, block.T, trans_a=1 - transposed).T
            for triangle, block in zip(triangles, rows, strict=True)
        ]
    )


def _staged_fits(
    orthonormal: np.ndarray, y: np.ndarray, included: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each stage's coordinates, its residual, and the factor that leaves each node out."""
    (sets, n, k), (_, stages, terms) = y.shape, included.shape
    coordinates = (orthonormal @ y).transpose(0, 2, 1)
    staged = (coordinates[:, :, None] * included[:, None]).reshape(sets, k * stages, terms)
    residual = y.transpose(0, 2, 1)[:, :, None] - (staged @ orthonormal).reshape(sets, k, stages, n)
    return staged, residual, 1 / np.maximum(1 - included @ orthonormal**2, 1e-5)[:, None]


@cache
def _stage_masks(terms: int, stages: int, rows: int) -> np.ndarray:
    """Which terms each stage includes. Rows beyond the last stage include them all."""
    counts = np.ceil(terms * (np.arange(1, rows + 1) / stages) ** 1.25)
    return (np.arange(terms) < np.maximum(counts, 2)[:, None]).astype(float)


def _rms(array: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...i,...i->...", array, array) / array.shape[-1])
