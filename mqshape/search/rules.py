"""Rules that give c from the nodes alone, as surveyed by Wang, Gong and Wang (2020)."""

from collections.abc import Callable

import numpy as np

from mqshape.rbf.geometry import bounding_box, diameter, neighbour_distances

RULES: dict[str, Callable[[np.ndarray], float]] = {
    "hardy": lambda x: 0.815 * neighbour_distances(x).mean(),
    "franke": lambda x: 1.25 * diameter(x) / np.sqrt(len(x)),
    # Stated for the unit domain, so scaled by the longest side of the data's box.
    "fasshauer": lambda x: 2 * bounding_box(x)[1].max() / np.sqrt(len(x)),
}
