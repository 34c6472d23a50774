"""Which polynomial tail a set of nodes, and the values on it, can support."""

import numpy as np

from mqshape.rbf.polynomial import monomial_powers, monomials

PATCH_DEGREE = {1: 6, 2: 5, 3: 4, 4: 3}
# Each further degree must promise this much less error.
DEGREE_CHARGE = 1.5


def independent_powers(unit: np.ndarray, degree: int) -> np.ndarray:
    """The monomials up to `degree`, less those that lower ones already span on these nodes."""
    powers = monomial_powers(unit.shape[1], degree)
    basis, kept = np.empty((len(powers), len(unit))), np.zeros(len(powers), dtype=bool)
    for index, column in enumerate(monomials(unit, powers).T):
        known, rest = basis[: kept.sum()], column
        for _ in range(2):
            rest = rest - (known @ rest) @ known
        if np.linalg.norm(rest) > 1e-7 * np.linalg.norm(column):
            basis[len(known)], kept[index] = rest / np.linalg.norm(rest), True
    return powers[kept]


def tail_basis(x: np.ndarray, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """For nodes about the origin: the usable monomials, and what x is divided by for them."""
    reach = np.abs(x).max(0)
    reach[reach == 0] = 1
    return independent_powers(x / reach, degree), reach


class Tail:
    """An orthonormal `basis` of the polynomials on nodes about the origin."""

    def __init__(self, x: np.ndarray, degree: int) -> None:
        self.powers, self.reach = tail_basis(x, degree)
        self.basis, triangle = np.linalg.qr(monomials(x / self.reach, self.powers))
        self.to_monomials = np.linalg.inv(triangle)
        # Without one of these nodes, the others do not determine the polynomial.
        self.essential = (self.basis**2).sum(1) > 1 - 1e-10

    def at(self, points: np.ndarray) -> np.ndarray:
        return monomials(points / self.reach, self.powers) @ self.to_monomials


def patch_degrees(local: np.ndarray, values: np.ndarray, half_sides: np.ndarray) -> np.ndarray:
    """Each patch's degree: the one whose residual, magnified at the cell's corners, is least.

    Takes (patches, n, d) nodes about the cells' centres and (patches, n, k) centred values.
    """
    dim = local.shape[2]
    powers = monomial_powers(dim, PATCH_DEGREE[dim])
    terms, last = len(powers), np.cumsum(np.bincount(powers.sum(1))) - 1
    columns = np.concatenate([monomials(local, powers), values], axis=2)
    triangle = np.asarray(np.linalg.qr(columns, mode="r"))
    energy = (triangle[:, :, terms:] ** 2).sum(2)
    residual = np.cumsum(energy[:, ::-1], axis=1)[:, ::-1][:, last + 1]
    corners = half_sides[:, None] * (2 * np.indices((2,) * dim).reshape(dim, -1).T - 1)
    pivots = triangle[:, np.arange(terms), np.arange(terms)]
    determined = np.abs(pivots) >= 1e-9
    pivots = np.where(determined, pivots, 1e-9)
    gains = monomials(corners, powers)
    for term in range(terms):
        gains[:, :, term] /= pivots[:, term, None]
        gains[:, :, term + 1 :] -= (
            gains[:, :, term, None] * triangle[:, None, term, term + 1 : terms]
        )
    leverage = np.cumsum(gains**2, axis=2).max(1)[:, last]
    floor = 1e-24 * residual[:, :1] + 1e-300
    promise = (
        (residual + floor) * (1 + leverage) ** 1.5 * DEGREE_CHARGE ** (2 * np.arange(len(last)))
    )
    usable = (leverage < 1e12) & np.logical_and.accumulate(determined, axis=1)[:, last]
    return np.where(usable, promise, np.inf).argmin(1)
