"""The frequencies of the few sines that best explain scattered data."""

import numpy as np
from scipy.optimize import least_squares

from mqshape.fourier.basis import harmonics
from mqshape.rbf.geometry import bounding_box, spread_indices

MAX_POINTS, MAX_CANDIDATES = 400, 1500
OVERSAMPLING = {1: 8, 2: 3}  # candidates for each whole wave across the box
EXPLAINED = 1e-3  # a residual this small, over the spread, ends the search


def find_tones(x: np.ndarray, y: np.ndarray, most: int) -> np.ndarray:
    """Angular frequencies of up to `most` sines in (n,) values, added greedily, then polished."""
    rows = spread_indices(len(x), MAX_POINTS)
    low, extent = bounding_box(x)
    unit, values = (x[rows] - low) / extent - 0.5, y[rows] - y[rows].mean()
    values = values / max(values.std(), 1e-300)
    (n, dim), finer = unit.shape, OVERSAMPLING.get(x.shape[1], 2)
    nyquist = np.pi * (n ** (1 / dim) - 1)
    candidates = 2 * np.pi / finer * harmonics(dim, MAX_CANDIDATES)
    candidates = candidates[np.abs(candidates).max(1) <= max(nyquist, np.pi)]
    waves = np.exp(1j * unit @ candidates.T)
    waves -= waves.mean(0)
    pairs = np.linalg.qr(np.stack([waves.real.T, waves.imag.T], axis=-1))[0]

    def residual(vectors: np.ndarray) -> np.ndarray:
        phase = unit @ vectors.reshape(-1, dim).T
        design = np.column_stack([np.ones(n), np.cos(phase), np.sin(phase)])
        return values - design @ np.linalg.lstsq(design, values, rcond=1e-10)[0]

    found, left, limit = np.empty(0), values, 1.01 * np.abs(candidates).max()
    for _ in range(min(most, max(1, (n - 2) // (dim + 2)))):
        strongest = candidates[np.linalg.norm(left @ pairs, axis=1).argmax()]
        polished = least_squares(
            residual, np.r_[found, strongest], bounds=(-limit, limit), max_nfev=12
        )
        if len(found) and polished.fun.std() > 0.8 * left.std():
            break
        found, left = polished.x, polished.fun
        if left.std() < EXPLAINED:
            break
    # A trend looks like a sine of vanishing frequency.
    slowest = 0.1 / extent.max()
    return np.maximum(np.linalg.norm(found.reshape(-1, dim) / extent, axis=1), slowest)
