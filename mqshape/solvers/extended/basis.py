"""Kernels and monomials in double-double, with the signs and order of their float64 twins."""

from collections.abc import Callable

import numpy as np

from mqshape.solvers.extended.wide import Wide, squared_distances

Profile = Callable[[Wide], Wide]

# Functions of s = (r / c)^2, and their derivatives in s.
VALUES: dict[str, Profile] = {
    "multiquadric": lambda s: -(s + 1.0).sqrt(),
    "inverse_multiquadric": lambda s: 1.0 / (s + 1.0).sqrt(),
    "inverse_quadratic": lambda s: 1.0 / (s + 1.0),
    "gaussian": lambda s: (-s).exp(),
}
SLOPES: dict[str, Profile] = {
    "multiquadric": lambda s: -0.5 / (s + 1.0).sqrt(),
    "inverse_multiquadric": lambda s: -0.5 / (s + 1.0).sqrt() / (s + 1.0),
    "inverse_quadratic": lambda s: -1.0 / (s + 1.0) / (s + 1.0),
    "gaussian": lambda s: -(-s).exp(),
}


def shifted(points: np.ndarray, origin: np.ndarray, unit: Wide | np.ndarray) -> Wide:
    """(points - origin) / unit, with no rounding to float64 on the way."""
    return (Wide.of(points) - origin) / unit


def kernel_matrix(kernel: str, centres: Wide, points: Wide) -> Wide:
    """(n, m) kernels, for centres and points in units of c."""
    return VALUES[kernel](squared_distances(centres, points))


def power_table(numbers: Wide, highest: int) -> Wide:
    """(highest + 1, m) powers of m numbers."""
    table = Wide.of(np.ones((highest + 1, *numbers.shape)))
    for power in range(highest):
        table[power + 1] = table[power] * numbers
    return table


def monomials(points: Wide, powers: np.ndarray) -> Wide:
    """(p, m) monomials at (m, d) points."""
    out = Wide.of(np.ones((len(powers), points.shape[0])))
    for axis in np.flatnonzero(powers.any(0)):
        out = out * power_table(points[:, axis], powers[:, axis].max())[powers[:, axis]]
    return out


def monomial_slopes(points: Wide, powers: np.ndarray, axis: int) -> Wide:
    lowered = powers.copy()
    lowered[:, axis] = np.maximum(lowered[:, axis] - 1, 0)
    return monomials(points, lowered) * powers[:, axis, None]
