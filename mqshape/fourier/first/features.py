"""The network's inputs. Training and prediction both get them from `describe`."""

import numpy as np

from mqshape.fourier.first.layout import LAYOUT_WIDTH, describe_layout
from mqshape.fourier.first.spectrum import STAGE_WIDTH, residual_levels, spectra
from mqshape.rbf.geometry import bounding_box, even_points, spread_indices, squared_distances

# Stored in data sets and models. Any change to the numbers made here needs a new name.
FIRST_FEATURES = "fourier-1"

# Period and stages. A long period acts like a flat kernel, and a short one like a peaked kernel.
SPECTRA = ((6.0, 12), (1.5, 8))
GLOBAL_POINTS, GLOBAL_TERMS = 224, 85
PATCHES, PATCH_STAGES, PATCH_PERIOD = 6, 6, 4.0
PATCH_POINTS = {1: 16, 2: 36, 3: 48, 4: 48}
WHOLE_SET_ONLY = 64  # up to this many nodes, the global fits already see every detail

# The spectra come first, stage by stage, so that a recurrent network can read them in order.
SEQUENCE_SHAPE = sum(stages for _, stages in SPECTRA), STAGE_WIDTH
SPECTRUM_WIDTH = SEQUENCE_SHAPE[0] * STAGE_WIDTH
PATCH_WIDTH = PATCH_STAGES * 6 + 3
FEATURE_COUNT = SPECTRUM_WIDTH + PATCH_WIDTH + LAYOUT_WIDTH + 2


def describe(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Features of (sets, n, k) values on (sets, n, d) distinct nodes in canonical order.

    Returns (sets, k, FEATURE_COUNT) features, which ignore the units of x and y, and each set's
    node spacing h, the unit in which c is predicted.
    """
    sets, n, k = y.shape
    low, extent = bounding_box(x)
    size = extent.max(1)
    x, extent = (x - low[:, None]) / size[:, None, None], extent / size[:, None]
    y = y - y.mean(1, keepdims=True)
    y = y / np.maximum(np.abs(y).max(1, keepdims=True), 1e-300)
    y /= np.maximum(np.sqrt(np.mean(y * y, axis=1, keepdims=True)), 1e-300)

    layout, spacing = describe_layout(x, extent)
    rows = spread_indices(n, GLOBAL_POINTS)
    # With more terms than nodes, the last stages interpolate, much as the multiquadric will.
    terms = min(GLOBAL_TERMS, 2 * n)
    levels = spectra(x.take(rows, axis=1), y.take(rows, axis=1), SPECTRA, terms)
    features = np.zeros((sets, k, FEATURE_COUNT), dtype=np.float32)
    features[..., :SPECTRUM_WIDTH] = levels.reshape(sets, k, -1)
    if n > WHOLE_SET_ONLY:
        local = _patches(x, y, extent, spacing)
        features[..., SPECTRUM_WIDTH : SPECTRUM_WIDTH + PATCH_WIDTH] = local
    features[..., SPECTRUM_WIDTH + PATCH_WIDTH : -2] = layout[:, None]
    features[..., -2] = n > WHOLE_SET_ONLY
    features[..., -1] = np.log(np.maximum(np.abs(y).max(1), 1.0))
    return features, spacing * size


def _patches(x: np.ndarray, y: np.ndarray, extent: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    """The spectra of a few small neighbourhoods, which see what the global fit cannot resolve."""
    sets, _, dim = x.shape
    size, k = PATCH_POINTS[dim], y.shape[2]
    centres = even_points(PATCHES, dim).copy()
    # Two sit in opposite corners, where interpolants go wrong first.
    centres[0], centres[-1] = 0.03 * centres[0], 1 - 0.03 * centres[-1]
    squared = squared_distances(centres * extent[:, None], x)
    rows = np.argpartition(squared, size, axis=-1)[..., :size]
    owner = np.arange(sets)[:, None, None]
    points, values = x[owner, rows].reshape(-1, size, dim), y[owner, rows].reshape(-1, size, k)
    errors = residual_levels(points, values, PATCH_PERIOD, size * 5 // 6, PATCH_STAGES)
    widths = np.log(bounding_box(points)[1].max(1).reshape(sets, PATCHES) / spacing[:, None])
    widths = np.broadcast_to(widths[:, :, None, None], (sets, PATCHES, k, 1))
    both = np.concatenate([errors.reshape(sets, PATCHES, k, -1), widths], axis=-1)
    return np.concatenate([both.min(1), both.mean(1), both.max(1)], axis=-1)
