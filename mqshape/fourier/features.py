"""The network's inputs. Training and prediction both get them from `describe`."""

import math

import numpy as np

from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.fourier.basis import basis
from mqshape.fourier.cells import CELL_WIDTH, describe_cells
from mqshape.fourier.cosines import cosines, orders
from mqshape.fourier.layout import (
    CONTRAST_WIDTH,
    LAYOUT_WIDTH,
    MEDIAN_FOURTH,
    MEDIAN_GAP,
    Layout,
    box_probes,
)
from mqshape.fourier.spectrum import STAGE_WIDTH, spectrum
from mqshape.rbf.geometry import bounding_box, snapped, spread_indices

# Stored in data sets and models. Any change to the numbers made here needs new names. All three
# are the same numbers. Models of the last two met no symmetric values, and are shown those tilted;
# the last is labelled with a smoothing as well as a c.
FOURIER_FEATURES, SECOND_FEATURES, SMOOTHING_FEATURES = "fourier-3", "fourier-2", "smoothing-1"

# The cosine series acts like a flat kernel, and the series of a short period like a peaked one.
COSINE_STAGES, PERIODIC_STAGES, PERIOD = 10, 6, 1.5
TERMS = {1: 36, 2: 66, 3: 84}
MANY_INPUT_TERMS = 70
# Weights that fall with the order make a fit with more terms than nodes a smooth one.
DECAY, DECAYING_ORDERS = 0.35, 9
# Above the first size, the series are fitted to a sample and to the nodes beside the gaps.
WHOLE_SET, SAMPLE = 192, 136

# The spectra come first, stage by stage, so that a recurrent network can read them in order.
SEQUENCE_SHAPE = COSINE_STAGES + PERIODIC_STAGES, STAGE_WIDTH
FEATURE_COUNT = (
    SEQUENCE_SHAPE[0] * STAGE_WIDTH
    + CELL_WIDTH
    + CONTRAST_WIDTH
    + LAYOUT_WIDTH
    + len(LEARNED_KERNELS)
    + 2
)


def describe(x: np.ndarray, y: np.ndarray, kernel: str) -> tuple[np.ndarray, float]:
    """Features of (n, k) varying values on (n, d) distinct nodes in canonical order.

    Returns (k, FEATURE_COUNT) features, which ignore the units of x and y, and the node spacing h,
    the unit in which c is predicted.
    """
    n, k = y.shape
    low, extent = bounding_box(x)
    size = extent.max()
    x, extent = snapped((x - low) / size, 34), extent / size
    y = y - y.sum(0) / n
    y /= np.abs(y).max(0)
    spread = np.sqrt(np.einsum("ij,ij->j", y, y) / n)
    y /= spread

    layout = Layout(x, extent)
    own = [
        _spectra(x, y, extent, layout),
        describe_cells(x, y, layout.spacing, layout.beside_widest_gap),
        layout.contrasts(y),
        -np.log(spread)[:, None],
    ]
    flags = [name == kernel for name in LEARNED_KERNELS] + [n > WHOLE_SET]
    features = np.empty((k, FEATURE_COUNT), dtype=np.float32)
    split = sum(part.shape[1] for part in own)
    np.concatenate(own, axis=1, out=features[:, :split], casting="same_kind")
    features[:, split:] = np.concatenate([layout.features(), flags])
    return features, layout.spacing * size


def crowding(features: np.ndarray) -> tuple[float, float]:
    """The median distance to a fourth neighbour, and from a probe to a node, in spacings."""
    layout = features[0, -LAYOUT_WIDTH - len(LEARNED_KERNELS) - 1 :]
    return math.exp(layout[MEDIAN_FOURTH]), math.exp(layout[MEDIAN_GAP])


def _spectra(x: np.ndarray, y: np.ndarray, extent: np.ndarray, layout: Layout) -> np.ndarray:
    n, dim = x.shape
    if n > WHOLE_SET:
        chosen = np.zeros(n, dtype=bool)
        chosen[spread_indices(n, SAMPLE)] = chosen[layout.beside_gaps] = True
        rows = chosen.nonzero()[0]
        x, y = x.take(rows, axis=0), y.take(rows, axis=0)
    unit = np.empty((dim, len(x) + len(box_probes(dim))))
    unit[:, : len(x)] = x.T * (2 / extent[:, None]) - 1
    unit[:, len(x) :] = 1.92 * box_probes(dim).T - 0.96
    outerness = np.abs(unit[:, : len(x)]).max(0)
    # With more terms than nodes, the last stages interpolate, much as the kernel will.
    terms = min(TERMS.get(dim, MANY_INPUT_TERMS), 2 * n)
    waves = cosines(unit, terms)
    waves *= DECAY ** np.minimum(orders(dim, terms).sum(0), DECAYING_ORDERS)[:, None]
    periodic = basis(unit.T[None] / 2, terms | 1, PERIOD)[0]
    levels = [
        spectrum(waves, y, outerness, COSINE_STAGES),
        spectrum(periodic, y, outerness, PERIODIC_STAGES),
    ]
    return np.concatenate(levels, axis=1).reshape(y.shape[1], -1)
