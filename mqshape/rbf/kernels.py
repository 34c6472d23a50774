"""Radial kernels as functions of s = (r / c)^2, with the signs that SciPy gives them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.rbf.validation import one_of

Profile = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Kernel:
    """A kernel's value and its derivative with respect to s."""

    name: str
    value: Profile
    slope: Profile
    min_degree: int = -1  # the least polynomial tail that makes every system solvable
    has_shape: bool = True  # False where c only rescales the weights

    def matrix(self, points: np.ndarray, centres: np.ndarray, c: float | np.ndarray) -> np.ndarray:
        """The kernel of each centre at each point; `c` is one number, or one a centre."""
        squared = cdist(points, centres, "sqeuclidean")
        squared *= 1 / np.square(c)
        return self.value(squared)

    def __reduce__(self) -> tuple[Callable[[str], "Kernel"], tuple[str]]:
        return get_kernel, (self.name,)


def _multiquadric(s: np.ndarray) -> np.ndarray:
    # In place: this is the inner loop of labelling.
    out = s + 1.0
    np.sqrt(out, out=out)
    return np.negative(out, out=out)


def _log(s: np.ndarray) -> np.ndarray:
    return np.log(np.where(s > 0, s, 1.0))


def _inverse_root(s: np.ndarray) -> np.ndarray:
    """1 / sqrt(s), and 0 at the tip of a cone, where the one-sided slopes cancel."""
    return 1 / np.sqrt(np.where(s > 0, s, np.inf))


KERNELS = {
    kernel.name: kernel
    for kernel in (
        Kernel("multiquadric", _multiquadric, lambda s: -0.5 / np.sqrt(1 + s), 0),
        Kernel(
            "inverse_multiquadric",
            lambda s: 1 / np.sqrt(1 + s),
            lambda s: -0.5 / ((1 + s) * np.sqrt(1 + s)),
        ),
        Kernel("inverse_quadratic", lambda s: 1 / (1 + s), lambda s: -1 / (1 + s) ** 2),
        Kernel("gaussian", lambda s: np.exp(-s), lambda s: -np.exp(-s)),
        Kernel("linear", lambda s: -np.sqrt(s), lambda s: -0.5 * _inverse_root(s), 0, False),
        Kernel(
            "thin_plate_spline", lambda s: 0.5 * s * _log(s), lambda s: 0.5 * (_log(s) + 1), 1, False
        ),
        Kernel("cubic", lambda s: s * np.sqrt(s), lambda s: 1.5 * np.sqrt(s), 1, False),
        Kernel("quintic", lambda s: -s * s * np.sqrt(s), lambda s: -2.5 * s * np.sqrt(s), 2, False),
    )
}
MULTIQUADRIC = KERNELS["multiquadric"]


def get_kernel(name: str) -> Kernel:
    return KERNELS[one_of(name, "kernel", KERNELS)]
