"""The stencil network's outputs: for each of three degrees, a c and the regret to expect."""

from typing import Any

import numpy as np

DEGREE_STEPS = (-1, 0, 1)  # from the usual degree
# Stored in data sets and models. Any change to the numbers of `stencil_features` needs a new name.
STENCIL_FEATURES, STENCIL_FEATURE_COUNT = "stencil-1", 29
STENCIL_OUTPUT_COUNT = 2 * len(DEGREE_STEPS)
UNIT, WIDTHS = 0.6, (0.3, 60.0)  # in stencil radii: the h of log(c / h), and the range of c


def read_choices(outputs: Any) -> tuple[Any, Any]:
    """For each choice of degree: log(c / h), and the log regret to expect."""
    return outputs[..., : len(DEGREE_STEPS)], outputs[..., len(DEGREE_STEPS) :]


def widths_at(positions: np.ndarray | float) -> np.ndarray:
    """c in radii, from log(c / h)."""
    return np.clip(UNIT * np.exp(positions), *WIDTHS)
