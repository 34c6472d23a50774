"""An even or odd function on symmetric nodes lacks half of its Fourier terms.

Networks that never met one would misread the stages that add nothing, so they are shown it tilted.
"""

import numpy as np

from mqshape.rbf.geometry import bounding_box

# Values this like their mirror image are tilted. The size of the tilt hardly matters.
SYMMETRY, TILT = 0.9995, 0.1


def without_symmetry(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """`y` itself if no column is symmetric."""
    # Canonical order puts each node's mirror image at the same place from the other end.
    sums = x[:8] + x[:-9:-1]
    if np.abs(sums - sums[0]).max() > 1e-6 * np.abs(x[-1] - x[0]).max():
        return y
    centred, (low, extent) = y - y.mean(0), bounding_box(x)
    centred /= np.abs(centred).max(0)
    symmetric = np.abs((centred * centred[::-1]).sum(0)) > SYMMETRY * (centred**2).sum(0)
    if not symmetric.any():
        return y
    slope = ((x - low) / extent - 0.5) @ 0.62 ** np.arange(x.shape[1])
    return np.where(symmetric, centred * (1 + TILT * slope[:, None]), y)
