"""The network's inputs. Training and prediction both get them from `describe`."""

from functools import cache
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from mqshape.fourier.basis import basis, orthogonalise, unit_box
from mqshape.rbf.geometry import bounding_box, even_points, spread_indices

# Stored in data sets and models. Any change to the numbers below needs a new name.
FOURIER_FEATURES = "fourier-1"
MAX_DIM = 4

GLOBAL_POINTS, GLOBAL_STAGES = 224, 12
GLOBAL_TERMS = {1: 64, 2: 85, 3: 85, 4: 85}
PATCHES, PATCH_STAGES = 6, 6
PATCH_POINTS = {1: 16, 2: 36, 3: 48, 4: 48}
WHOLE_SET_ONLY = 64  # up to this many nodes, the global fit already sees every detail
SPACING_SAMPLE = 384
LEVEL_FLOOR = 1e-10

# The spectrum comes first, stage by stage, so that a recurrent network can read it in order.
STAGE_WIDTH = 5
SPECTRUM_WIDTH = GLOBAL_STAGES * STAGE_WIDTH
PATCH_WIDTH = PATCH_STAGES * 6 + 3
FEATURE_COUNT = SPECTRUM_WIDTH + PATCH_WIDTH + 23


def describe(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Features of (sets, n, k) values on (sets, n, d) distinct nodes in canonical order.

    Returns (sets, k, FEATURE_COUNT) features, which ignore the units of x and y, and each set's
    node spacing h, the unit in which c is predicted.
    """
    sets, n, dim = x.shape
    low, extent = bounding_box(x)
    size = extent.max(1)
    x, extent = (x - low[:, None]) / size[:, None, None], extent / size[:, None]
    y = y - y.mean(1, keepdims=True)
    y = y / np.maximum(np.abs(y).max(1, keepdims=True), 1e-300)
    y /= np.maximum(np.sqrt(np.mean(y * y, axis=1, keepdims=True)), 1e-300)

    layout, spacing = _layout(x, extent)
    rows = spread_indices(n, GLOBAL_POINTS)
    spectrum = _spectrum(x[:, rows], y[:, rows], GLOBAL_TERMS[dim], GLOBAL_STAGES)
    features = np.zeros((sets, y.shape[2], FEATURE_COUNT), dtype=np.float32)
    features[..., :SPECTRUM_WIDTH] = spectrum.reshape(sets, -1, SPECTRUM_WIDTH)
    if n > WHOLE_SET_ONLY:
        local = _patches(x, y, extent, spacing)
        features[..., SPECTRUM_WIDTH : SPECTRUM_WIDTH + PATCH_WIDTH] = local
    features[..., SPECTRUM_WIDTH + PATCH_WIDTH : -1] = layout[:, None]
    features[..., -1] = np.log(np.maximum(np.abs(y).max(1), 1.0))
    return features, spacing * size


def _spectrum(x: np.ndarray, y: np.ndarray, most_terms: int, stages: int) -> np.ndarray:
    """How the fit improves as terms are added: (sets, k, stages, STAGE_WIDTH) logarithms.

    For each stage: the residual, the RMS and mean leave-one-out residuals, the size of the
    coefficients, and how far the most isolated nodes outweigh the rest.
    """
    sets, n, k = y.shape
    terms = min(most_terms, n - 1)
    orthonormal, to_coefficients = orthogonalise(basis(unit_box(x), terms))
    included = _stage_masks(terms, stages)
    coordinates = (orthonormal @ y).transpose(0, 2, 1)
    staged = (coordinates[:, :, None] * included).reshape(sets, k * stages, terms)
    residual = y.transpose(0, 2, 1)[:, :, None] - (staged @ orthonormal).reshape(sets, k, stages, n)
    inflation = 1 / np.maximum(1 - included @ orthonormal**2, 1e-5)[:, None]
    left_out = np.abs(residual) * inflation
    levels = np.empty((sets, k, stages, STAGE_WIDTH))
    levels[..., 0] = _rms(residual)
    levels[..., 1] = _rms(left_out)
    levels[..., 2] = left_out.mean(-1)
    levels[..., 3] = _rms(staged @ to_coefficients).reshape(sets, k, stages) + 1e-3
    levels[..., 4] = _rms(inflation)
    return np.log(levels + LEVEL_FLOOR)


@cache
def _stage_masks(terms: int, stages: int) -> np.ndarray:
    counts = np.ceil(terms * (np.arange(1, stages + 1) / stages) ** 1.25)
    return (np.arange(terms) < np.maximum(counts, 2)[:, None]).astype(float)


def _rms(array: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...i,...i->...", array, array) / array.shape[-1])


def _patches(x: np.ndarray, y: np.ndarray, extent: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    """The spectra of a few small neighbourhoods, which see what the global fit cannot resolve."""
    sets, _, dim = x.shape
    size, k = PATCH_POINTS[dim], y.shape[2]
    centres = even_points(PATCHES, dim).copy()
    # Two sit in opposite corners, where interpolants go wrong first.
    centres[0], centres[-1] = 0.03 * centres[0], 1 - 0.03 * centres[-1]
    squared = _squared_distances(centres * extent[:, None], x)
    rows = np.argpartition(squared, size, axis=-1)[..., :size]
    owner = np.arange(sets)[:, None, None]
    points, values = x[owner, rows].reshape(-1, size, dim), y[owner, rows].reshape(-1, size, k)
    spectra = _spectrum(points, values, size * 5 // 6, PATCH_STAGES)
    errors = spectra[..., :2].reshape(sets, PATCHES, k, -1)
    widths = np.log(bounding_box(points)[1].max(1).reshape(sets, PATCHES) / spacing[:, None])
    both = np.concatenate(
        [errors, np.broadcast_to(widths[:, :, None, None], (sets, PATCHES, k, 1))], axis=-1
    )
    return np.concatenate([both.min(1), both.mean(1), both.max(1)], axis=-1)


def _layout(x: np.ndarray, extent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Features of the nodes alone (count, shape, evenness, gaps), and their mean spacing."""
    sets, n, dim = x.shape
    near, gaps = _neighbours_and_gaps(x, _gap_probes(dim) * extent[:, None])
    near = np.maximum(near, 1e-15)
    spacing = near[..., 0].mean(1)
    nearest = np.sort(near[..., 0], axis=1)
    closest = nearest[:, 0]
    if n > SPACING_SAMPLE:
        # The sample can miss a near-duplicate, but canonical order puts such a pair side by side.
        steps = np.diff(x, axis=1)
        closest = np.minimum(closest, np.sqrt(np.einsum("sij,sij->si", steps, steps).min(1)))
    corner_gaps, inner_gaps = gaps[:, : 2**dim], gaps[:, 2**dim :]
    ranks = (np.array([0.05, 0.25, 0.5, 0.9, 1.0]) * (nearest.shape[1] - 1)).astype(int)
    sides = np.zeros((sets, MAX_DIM))
    sides[:, :dim] = -np.sort(-extent, axis=1)
    lengths = np.column_stack(
        [
            nearest[:, ranks],
            near[..., 1].mean(1),
            near[..., 1].min(1),
            inner_gaps.mean(1),
            inner_gaps.max(1),
            corner_gaps.mean(1),
            corner_gaps.max(1),
            sides,
        ]
    )
    features = np.column_stack(
        [
            np.log(lengths / spacing[:, None] + 0.02),
            np.log(closest / spacing + 1e-8),
            np.tile([np.log(n), n > WHOLE_SET_ONLY, *(np.arange(1, MAX_DIM + 1) == dim)], (sets, 1)),
        ]
    )
    return features, spacing


@cache
def _gap_probes(dim: int) -> np.ndarray:
    return np.vstack([list(product((0.0, 1.0), repeat=dim)), even_points(48, dim)])


def _neighbours_and_gaps(x: np.ndarray, probes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distances from nodes to their first and fourth neighbours, and from probes to a node."""
    n = x.shape[1]
    if n <= WHOLE_SET_ONLY:
        near = np.sort(_squared_distances(x, x), axis=-1)[..., [1, min(4, n - 1)]]
        return np.sqrt(near), np.sqrt(_squared_distances(x, probes).min(1))
    rows = spread_indices(n, SPACING_SAMPLE)
    trees = [KDTree(nodes, balanced_tree=False, compact_nodes=False) for nodes in x]
    return (
        np.array([tree.query(tree.data[rows], [2, 5])[0] for tree in trees]),
        np.array([tree.query(points)[0] for tree, points in zip(trees, probes, strict=True)]),
    )


def _squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    total = np.zeros((*a.shape[:2], b.shape[1]))
    for axis in range(a.shape[2]):
        difference = a[:, :, None, axis] - np.ascontiguousarray(b[:, None, :, axis])
        difference *= difference
        total += difference
    return total
