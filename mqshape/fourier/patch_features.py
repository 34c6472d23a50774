"""The inputs of the patch network: few, because a large data set has thousands of patches."""

import numpy as np

from mqshape.fourier.basis import RIDGE, basis, unit_box
from mqshape.fourier.first.layout import MAX_DIM
from mqshape.rbf.geometry import bounding_box

# Stored in data sets and models. Any change to the numbers made here needs a new name.
PATCH_FEATURES = "patch-1"
PERIOD, STAGES = 6.0, 8
TERMS = {1: 13, 2: 25, 3: 41, 4: 47}
PATCH_FEATURE_COUNT = 2 * STAGES + 8 + MAX_DIM


def describe_patches(
    local: np.ndarray, values: np.ndarray, squared: np.ndarray, degrees: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(patches, k, PATCH_FEATURE_COUNT) features, and each patch's node spacing.

    Takes (patches, n, d) nodes in units of the patch's radius, (patches, n, k) centred values,
    the nodes' squared distances, and the degrees of the tails.
    """
    (patches, n, k), dim = values.shape, local.shape[2]
    terms = TERMS[dim]
    stacked = np.zeros((patches, terms + k, n + terms))
    stacked[:, :terms, :n] = basis(unit_box(local), terms, PERIOD)
    stacked[:, :terms, n:] = RIDGE * np.sqrt(n) * np.eye(terms)
    stacked[:, terms:, :n] = values.transpose(0, 2, 1)
    # With the values as its last columns, R alone holds the residual after every term.
    triangle = np.asarray(np.linalg.qr(stacked.transpose(0, 2, 1), mode="r"))
    energy = np.cumsum(triangle[:, ::-1, terms:] ** 2, axis=1)[:, ::-1]
    ends = np.ceil(terms * (np.arange(1, STAGES + 1) / STAGES) ** 1.25).astype(int).clip(2)
    residuals = 0.5 * np.log(energy[:, ends] / (energy[:, :1] + 1e-300) + 1e-20)
    pivots = np.cumsum(np.log(np.abs(triangle.diagonal(axis1=1, axis2=2)[:, :terms])), axis=1)

    nearest = np.sqrt(np.where(squared > 0, squared, np.inf).min(1))
    spacing = nearest.mean(1)
    extent = bounding_box(local)[1]
    lengths = [nearest.min(1), nearest.max(1), extent.min(1), extent.max(1), np.ones(patches)]
    features = np.empty((patches, k, PATCH_FEATURE_COUNT), dtype=np.float32)
    features[..., :STAGES] = residuals.transpose(0, 2, 1)
    features[..., STAGES:] = np.column_stack(
        [
            pivots[:, ends - 1] / ends,
            np.log(np.column_stack(lengths) / spacing[:, None] + 1e-6),
            np.log(nearest / spacing[:, None]).mean(1),
            np.log(np.linalg.norm(np.ones(n) @ local / n, axis=1) + 0.1),
            degrees,
            np.tile(np.arange(1, MAX_DIM + 1) == dim, (patches, 1)),
        ]
    )[:, None]
    return features, spacing
