"""The weights w of many stencils at once: K w + P a = L k and P^T w = L p.

L is the operator at the stencil's point, K the kernel between its nodes, and P the monomials there.
With P = Q R, the first columns of Q carry the least weights that are exact for polynomials.
The kernel decides only the others, so those polynomials stay exact whatever rounding does to it.

The kernel is the multiquadric -sqrt(1 + (r / c)^2). The weights are then the best ones for a smooth
field, whatever they do to a rough one. A rough part in the kernel charges them for that:

- For a derivative, it is a multiple of r^3.
- For values, it is a nugget on K's diagonal, which grows as the fourth power of the node's distance
  from the point. It vanishes at the point, so the weights still interpolate.
"""

from functools import partial
from itertools import product
from math import factorial, prod
from typing import Any, NamedTuple

import numpy as np

from mqshape.rbf.geometry import squared_distances
from mqshape.rbf.holdout import solve_each
from mqshape.rbf.polynomial import monomial_powers, monomials, term_count
from mqshape.rbf.system import rounding_guard
from mqshape.stencils.remainder import remainder
from mqshape.stencils.request import Operator

DEPENDENT = 1e-10  # a monomial is, on the nodes, a sum of earlier ones if this share of it is left
MOST_SUBTRACTED = 6  # terms of the kernel's series; more would swamp it at the stencil's rim
RIDGES = (1e-12, 1e-9, 1e-6, 1e-4, 1e-2, 1, 1e6)  # in mean eigenvalues
USUAL_NORMS = (1.0, 3.0, 15.0)  # of good weights on a stencil of radius 1, by the operator's order
IMPOSSIBLE = 1e30  # as a size


class Kernels(NamedTuple):
    """What each of m stencils interpolates with. Lengths are in stencil radii."""

    c: np.ndarray
    degrees: np.ndarray
    cubic: np.ndarray  # the factor on r^3
    nugget: np.ndarray  # at the stencil's rim
    growth: float  # weights over this many times the least, or the usual, are lessened by a ridge

    @classmethod
    def plain(cls, c: np.ndarray, degrees: np.ndarray, growth: float) -> "Kernels":
        """The multiquadric alone."""
        return cls(c, degrees, np.zeros(len(c)), np.zeros(len(c)), growth)

    def at(self, rows: np.ndarray) -> "Kernels":
        return Kernels(
            self.c[rows], self.degrees[rows], self.cubic[rows], self.nugget[rows], self.growth
        )


class Stencils:
    """(m, k, d) nodes, each stencil about its own point and in units of its radius.

    They are the caller's offsets times any (m, d, d) `maps`. A derivative's kernel is measured
    without those: across thin cells, the least error along them would be magnified many times.

    `sizes[:, j]` is the norm of the least weights that are exact up to degree j, over the usual.
    """

    def __init__(
        self, nodes: np.ndarray, operator: Operator, degree: int, maps: np.ndarray | None = None
    ) -> None:
        self.nodes, self.operator, self.maps, dim = nodes, operator, maps, nodes.shape[2]
        self.order = sum(operator[0])
        amounts: dict[tuple[int, ...], Any] = dict.fromkeys(operator, 1)
        self._factors, self._kernel_nodes = np.ones(len(nodes)), nodes
        if self.order and maps is not None:
            amounts = chain_rule(operator, maps)
            # Taken out, so that the sizes of all stencils compare.
            self._factors = np.abs(list(amounts.values())).max(0)
            amounts = {orders: amount / self._factors for orders, amount in amounts.items()}
            self._kernel_nodes = self.unmapped_nodes
        wanted = [
            prod(map(factorial, one)) * amounts.get(one, 0)
            for one in map(tuple, monomial_powers(dim, degree))
        ]
        triangles = self._factorise(degree)
        self._exact, is_unmet = _substituted(triangles, wanted)
        self.least_pivots = np.abs(triangles.diagonal()).min(1)  # 0 if nodes lie in too few rows
        ends = [term_count(dim, one) - 1 for one in range(degree + 1)]
        self._usual = USUAL_NORMS[self.order]
        squares = (self._exact / self._usual) ** 2 + IMPOSSIBLE**2 * is_unmet
        self.sizes = np.sqrt(np.cumsum(squares, axis=1)[:, ends])

    @property
    def unmapped_nodes(self) -> np.ndarray:
        """Along the caller's inputs, which are those of the operator."""
        return self.nodes if self.maps is None else self.nodes @ np.linalg.inv(self.maps).mT

    @property
    def is_mapped(self) -> np.ndarray:
        if self.maps is None:
            return np.zeros(len(self.nodes), dtype=bool)
        return (self.maps != np.eye(self.maps.shape[1])).any((1, 2))

    def weights(self, kernels: Kernels, rows: np.ndarray | None = None) -> np.ndarray:
        """Of these `rows`, or all; in units of each stencil's radius."""
        rows = np.arange(len(self.nodes)) if rows is None else rows
        found, kernels = np.empty((len(rows), self.nodes.shape[1])), kernels.at(rows)
        # Stencils are solved together if they take the same terms off the kernel.
        for degree, is_wide in product(np.unique(kernels.degrees).tolist(), (False, True)):
            if (alike := (kernels.degrees == degree) & ((kernels.c >= 1) == is_wide)).any():
                subtracted = min(degree, MOST_SUBTRACTED) if is_wide else 0
                found[alike] = self._solved(rows[alike], kernels.at(alike), degree, subtracted)
        return found * self._factors[rows, None]

    def _factorise(self, degree: int) -> np.ndarray:
        """Keep Q, and return R with the stencils last."""
        powers = monomial_powers(self.nodes.shape[2], degree)
        self._basis, triangles = np.linalg.qr(monomials(self.nodes, powers), mode="complete")
        return triangles.transpose(1, 2, 0)

    def _solved(
        self, rows: np.ndarray, kernels: Kernels, degree: int, subtracted: int
    ) -> np.ndarray:
        terms = term_count(self.nodes.shape[2], degree)
        spanned, free = np.split(self._basis[rows], [terms], axis=2)
        least = spanned @ self._exact[rows, :terms, None]
        if not free.shape[2]:
            return least[..., 0]
        nodes, cubic, nuggets = self._in_units_of_c(rows, kernels)
        kernel = _kernel(squared_distances(nodes, nodes), cubic[:, None, None], subtracted, 0)
        kernel += nuggets[..., None] * np.eye(nodes.shape[1])
        applied = self._applied(rows, kernels, subtracted)
        matrix, right = free.mT @ (kernel @ free), free.mT @ (applied[..., None] - kernel @ least)
        unit = np.eye(free.shape[2])
        matrix += rounding_guard(kernel)[:, None, None] * unit
        amounts, bounds = solve_each(matrix, right), self._bounds(rows, degree, kernels.growth)
        for ridge in RIDGES:
            if not len(wild := np.flatnonzero(~(np.linalg.norm(amounts, axis=(1, 2)) <= bounds))):
                break
            mean = np.abs(matrix[wild].diagonal(0, 1, 2)).mean(1)[:, None, None]
            amounts[wild] = solve_each(matrix[wild] + ridge * mean * unit, right[wild])
        return (least + free @ amounts)[..., 0]

    def _bounds(self, rows: np.ndarray, degree: int, growth: float) -> np.ndarray:
        return growth * self._usual * np.maximum(self.sizes[rows, degree], 1)

    def _in_units_of_c(self, rows: np.ndarray, kernels: Kernels) -> tuple[np.ndarray, ...]:
        """The nodes, the factor on (r / c)^3, and each node's nugget."""
        nodes = self._kernel_nodes[rows]
        shares = np.einsum("mkd,mkd->mk", nodes, nodes) ** 2
        cubic, nuggets = kernels.cubic * kernels.c**3, kernels.nugget[:, None] * shares
        return nodes / kernels.c[:, None, None], cubic, nuggets

    def _applied(self, rows: np.ndarray, kernels: Kernels, subtracted: int) -> np.ndarray:
        """The operator on each node's kernel, at 0."""
        nodes, cubic, _ = self._in_units_of_c(rows, kernels)
        kernel = partial(_kernel, np.einsum("mkd,mkd->mk", nodes, nodes), cubic[:, None])
        along = sum(
            prod(nodes[..., axis] ** power for axis, power in enumerate(orders) if power)
            for orders in self.operator
        )
        found = (-2) ** self.order * along * kernel(subtracted, self.order)
        if self.order == 2:
            found += 2 * sum(2 in orders for orders in self.operator) * kernel(subtracted, 1)
        return found / (kernels.c**self.order * self._factors[rows])[:, None]


def _kernel(s: np.ndarray, cubic: np.ndarray, subtracted: int, derivative: int) -> np.ndarray:
    """At s = (r / c)^2; or its first or second derivative by s."""
    found = remainder(s, subtracted, derivative)
    if cubic.any():
        # At its own node the second derivative is infinite, but is multiplied by 0.
        root = np.sqrt(np.maximum(s, 1e-200))
        found += cubic * (1, 1.5, 0.75)[derivative] * root ** (3 - 2 * derivative)
    return found


def chain_rule(operator: Operator, maps: np.ndarray) -> dict[tuple[int, ...], np.ndarray]:
    """The operator in the axes of (m, d, d) `maps`: the amount of each partial derivative there."""
    dim, amounts = maps.shape[1], dict[tuple[int, ...], Any]()
    for orders in operator:
        old_axes = np.repeat(np.arange(dim), orders)
        for new_axes in product(range(dim), repeat=len(old_axes)):
            key = tuple(new_axes.count(axis) for axis in range(dim))
            amounts[key] = amounts.get(key, 0) + maps[:, list(new_axes), old_axes].prod(1)
    return amounts


def _substituted(triangles: np.ndarray, wanted: list[Any]) -> tuple[np.ndarray, ...]:
    """Solve R^T z = `wanted`; mark the equations that cannot be met.

    A monomial that the nodes cannot tell from earlier ones adds nothing if those already give it
    the right result, as along a line of nodes.
    """
    found = np.zeros((len(wanted), triangles.shape[2]))
    is_unmet = np.zeros(found.shape, dtype=bool)
    floors = DEPENDENT * np.sqrt(np.einsum("ijm,ijm->jm", triangles, triangles)) + 1e-14
    for j, (value, floor) in enumerate(zip(wanted, floors, strict=True)):
        rest, pivot = value - np.einsum("im,im->m", triangles[:j, j], found[:j]), triangles[j, j]
        is_lost = np.abs(pivot) < floor
        found[j] = (rest / np.where(is_lost, np.inf, pivot)).clip(-IMPOSSIBLE, IMPOSSIBLE)
        is_unmet[j] = is_lost & (np.abs(rest) > 100 * floor)
    return found.T, is_unmet.T
