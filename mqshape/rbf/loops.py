"""What several compiled loops share."""

import numpy as np

from mqshape.rbf.compiling import inner_loop


@inner_loop
def dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total
