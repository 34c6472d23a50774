"""Radial kernels as functions of s = (r / c)^2, with the signs that SciPy gives them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyder, polymul, polysub, polyval
from scipy.spatial.distance import cdist

from mqshape.rbf.chunks import chunk_slices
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
    max_dim: float = np.inf  # the most inputs in which it is (conditionally) positive definite
    power: int = 0  # of 1 - r / c, for a kernel that is zero beyond r = c
    factor: tuple[float, ...] = ()  # and the polynomial in r / c that multiplies that

    @property
    def compact(self) -> bool:
        return self.power > 0

    def matrix(self, points: np.ndarray, centres: np.ndarray, c: float | np.ndarray) -> np.ndarray:
        """The kernel of each centre at each point; `c` is one number, or one a centre."""
        squared = cdist(points, centres, "sqeuclidean")
        squared *= 1 / np.square(c)
        return self.value(squared)

    def slopes(
        self, points: np.ndarray, centres: np.ndarray, c: float | np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Some axes, and the derivative of `matrix` by the squared offset along any of them."""
        factor = 1 / np.square(c)
        slopes = factor * self.slope(factor * cdist(points, centres, "sqeuclidean"))
        yield np.arange(points.shape[1]), slopes

    def doubts(self, dim: int) -> list[str]:
        if dim <= self.max_dim:
            return []
        return [
            f"The {self.name} kernel is positive definite only up to dimension {self.max_dim}, and "
            f"the data has {dim} inputs, so its system may be singular. Choose a `kernel` made for "
            "this dimension."
        ]

    def __reduce__(self) -> tuple[Callable[[str], "Kernel"], tuple[str]]:
        return kernel_named, (self.name,)


class MaternProduct(Kernel):
    """One Matern 5/2 kernel an input, multiplied. It suits sums and products of curves."""

    def matrix(self, points: np.ndarray, centres: np.ndarray, c: float | np.ndarray) -> np.ndarray:
        out, columns = np.empty((len(points), len(centres))), np.ascontiguousarray(centres.T / c)
        for rows in chunk_slices(len(points), len(centres), 2**13):
            # Of a symmetric matrix, the columns before these rows are known already.
            first = rows.start if points is centres else 0
            part, rest = points[rows] / c, columns[:, first:]
            product = np.exp(-cdist(part, rest.T, "cityblock"))
            for own, others in zip(part.T, rest, strict=True):
                product *= _matern_factor(np.abs(own[:, None] - others))
            out[rows, first:] = product
            out[rows, :first] = out[:first, rows].T if first else 0
        return out

    def slopes(
        self, points: np.ndarray, centres: np.ndarray, c: float | np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        whole = self.matrix(points, centres, c) / (-6 * np.square(c))
        for axis in range(points.shape[1]):
            r = points[:, axis, None] / c - centres[:, axis] / c
            factor = _matern_factor(np.abs(r, out=r))
            r += 1
            r /= factor
            r *= whole
            yield np.array([axis]), r


def _matern_factor(r: np.ndarray) -> np.ndarray:
    """1 + r + r^2 / 3."""
    factor = r * (1 / 3)
    factor += 1
    factor *= r
    factor += 1
    return factor


def _multiquadric(s: np.ndarray) -> np.ndarray:
    out = s + 1.0
    np.sqrt(out, out=out)
    return np.negative(out, out=out)


def _log(s: np.ndarray) -> np.ndarray:
    return np.log(np.where(s > 0, s, 1.0))


def _inverse_root(s: np.ndarray) -> np.ndarray:
    """1 / sqrt(s), and 0 at the tip of a cone, where the one-sided slopes cancel."""
    return 1 / np.sqrt(np.where(s > 0, s, np.inf))


def _compact(name: str, max_dim: int, power: int, *coefficients: int) -> Kernel:
    """(1 - t)^power times a polynomial in t = r / c, scaled to be 1 at its centre."""
    factor = np.array(coefficients) / coefficients[0]
    # The derivative in t is (1 - t)^(power - 1) times this polynomial.
    rate = polysub(polymul([1, -1], polyder(factor)), power * factor)

    def value(s: np.ndarray) -> np.ndarray:
        t = np.sqrt(np.minimum(s, 1))
        return (1 - t) ** power * polyval(t, factor)

    def slope(s: np.ndarray) -> np.ndarray:
        t = np.sqrt(np.minimum(s, 1))
        return 0.5 * (t < 1) * (1 - t) ** (power - 1) * polyval(t, rate) * _inverse_root(s)

    return Kernel(name, value, slope, max_dim=max_dim, power=power, factor=tuple(factor))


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
            "thin_plate_spline",
            lambda s: 0.5 * s * _log(s),
            lambda s: 0.5 * (_log(s) + 1),
            1,
            False,
        ),
        Kernel("cubic", lambda s: s * np.sqrt(s), lambda s: 1.5 * np.sqrt(s), 1, False),
        Kernel("quintic", lambda s: -s * s * np.sqrt(s), lambda s: -2.5 * s * np.sqrt(s), 2, False),
        _compact("wendland-1-0", 1, 1, 1),
        _compact("wendland-3-0", 3, 2, 1),
        _compact("wendland-5-0", 5, 3, 1),
        _compact("wendland-1-1", 1, 3, 1, 3),
        _compact("wendland-1-2", 1, 5, 1, 5, 8),
        _compact("wendland-3-1", 3, 4, 1, 4),
        _compact("wendland-3-2", 3, 6, 3, 18, 35),
        _compact("wendland-3-3", 3, 8, 1, 8, 25, 32),
        _compact("wu-0-3", 1, 7, 5, 35, 101, 147, 101, 35, 5),
        _compact("wu-1-3", 3, 6, 6, 36, 82, 72, 30, 5),
        _compact("wu-2-3", 5, 5, 8, 40, 48, 25, 5),
        _compact("wu-3-3", 7, 4, 16, 29, 20, 5),
    )
}
MULTIQUADRIC = KERNELS["multiquadric"]
# Only the dense solvers take it, so it is a candidate of the automatic fit and no argument.
MATERN_PRODUCT = MaternProduct(
    "matern_product",
    lambda s: _matern_factor(np.sqrt(s)) * np.exp(-np.sqrt(s)),
    lambda s: (1 + np.sqrt(s)) * np.exp(-np.sqrt(s)) / -6,
)


def kernel_named(name: str) -> Kernel:
    """As `get_kernel`, for a name that a fit has stored."""
    return MATERN_PRODUCT if name == MATERN_PRODUCT.name else get_kernel(name)


def get_kernel(name: str) -> Kernel:
    return KERNELS[one_of(name, "kernel", KERNELS)]
