"""The weights w of many stencils at once: K w + P a = L k and P^T w = L p.

L is the operator at the stencil's point, K the multiquadric between its nodes, and P the monomials
there. With P = Q R, the first columns of Q carry the least weights that are exact for polynomials.
The kernel decides only the others, so those polynomials stay exact whatever rounding does to it.
"""

from itertools import product
from math import comb, factorial, prod
from typing import Any

import numpy as np

from mqshape.rbf.geometry import squared_distances
from mqshape.rbf.holdout import solve_each
from mqshape.rbf.polynomial import monomial_powers, monomials
from mqshape.rbf.system import rounding_guard
from mqshape.stencils.remainder import remainder

# A sum of partial derivatives of one total order, each given by its order along every axis.
Operator = tuple[tuple[int, ...], ...]

DEPENDENT = 1e-10  # a monomial is, on the nodes, a sum of earlier ones if this share of it is left
MOST_SUBTRACTED = 6  # terms of the kernel's series; more would swamp it at the stencil's rim
RIDGES = (1e-12, 1e-9, 1e-6, 1e-4, 1e-2, 1, 1e6)  # in mean eigenvalues
USUAL_NORMS = (1.0, 3.0, 15.0)  # of good weights on a stencil of radius 1, by the operator's order
MOST_GROWTH = 20.0  # of a stencil's weights, over the least or the usual
IMPOSSIBLE = 1e30  # as a size


def laplacian(dim: int) -> Operator:
    return tuple(tuple(2 * (axis == other) for other in range(dim)) for axis in range(dim))


def term_count(dim: int, degree: int) -> int:
    return comb(degree + dim, dim)


class Stencils:
    """(m, k, d) nodes, each stencil about its own point and in units of its radius.

    They are the caller's offsets times any (m, d, d) `maps`.

    `sizes[:, j]` is the norm of the least weights that are exact up to degree j, over the usual.
    """

    def __init__(
        self, nodes: np.ndarray, operator: Operator, degree: int, maps: np.ndarray | None = None
    ) -> None:
        self.nodes, self.operator, self.maps, dim = nodes, operator, maps, nodes.shape[2]
        self._terms, self._gains = _mapped(operator, maps)
        wanted = [
            prod(map(factorial, one)) * self._terms.get(one, 0)
            for one in map(tuple, monomial_powers(dim, degree))
        ]
        self._exact, is_unmet, self.is_degenerate = _substituted(self._factorise(degree), wanted)
        ends = [term_count(dim, one) - 1 for one in range(degree + 1)]
        self._usual = USUAL_NORMS[sum(operator[0])]
        squares = (self._exact / self._usual) ** 2 + IMPOSSIBLE**2 * is_unmet
        self.sizes = np.sqrt(np.cumsum(squares, axis=1)[:, ends])

    def weights(
        self, c: np.ndarray, degrees: np.ndarray, most: float, rows: np.ndarray | None = None
    ) -> np.ndarray:
        """Of these `rows`, or all. Weights over `most` times the least are lessened by a ridge."""
        rows = np.arange(len(c)) if rows is None else rows
        found, kinds = np.empty((len(c), self.nodes.shape[1])), 2 * degrees + (c >= 1)
        for kind in np.unique(kinds).tolist():
            alike, (degree, is_wide) = kinds == kind, divmod(kind, 2)
            order = min(degree, MOST_SUBTRACTED) * is_wide
            found[alike] = self._solved(rows[alike], c[alike], degree, order, most)
        return found * np.broadcast_to(self._gains, len(self.nodes))[rows, None]

    def _factorise(self, degree: int) -> np.ndarray:
        """Keep Q, and return R with the stencils last."""
        powers = monomial_powers(self.nodes.shape[2], degree)
        self._basis, triangles = np.linalg.qr(monomials(self.nodes, powers), mode="complete")
        return triangles.transpose(1, 2, 0)

    def _solved(
        self, rows: np.ndarray, c: np.ndarray, degree: int, order: int, most: float
    ) -> np.ndarray:
        terms, nodes = term_count(self.nodes.shape[2], degree), self.nodes[rows] / c[:, None, None]
        spanned, free = np.split(self._basis[rows], [terms], axis=2)
        least = spanned @ self._exact[rows, :terms, None]
        if not free.shape[2]:
            return least[..., 0]
        kernel = remainder(squared_distances(nodes, nodes), order)
        applied = self._applied(rows, nodes, c, order)
        matrix, right = free.mT @ (kernel @ free), free.mT @ (applied[..., None] - kernel @ least)
        unit = np.eye(free.shape[2])
        matrix += rounding_guard(kernel)[:, None, None] * unit
        amounts, bounds = solve_each(matrix, right), self._bounds(rows, degree, most)
        for ridge in RIDGES:
            if not len(wild := np.flatnonzero(~(np.linalg.norm(amounts, axis=(1, 2)) <= bounds))):
                break
            mean = np.abs(matrix[wild].diagonal(0, 1, 2)).mean(1)[:, None, None]
            amounts[wild] = solve_each(matrix[wild] + ridge * mean * unit, right[wild])
        return (least + free @ amounts)[..., 0]

    def _bounds(self, rows: np.ndarray, degree: int, most: float) -> np.ndarray:
        return most * self._usual * np.maximum(self.sizes[rows, degree], 1)

    def _applied(
        self, rows: np.ndarray, nodes: np.ndarray, c: np.ndarray, order: int
    ) -> np.ndarray:
        """The operator on each node's kernel, at 0. The nodes are in units of c."""
        s, total = np.einsum("mkd,mkd->mk", nodes, nodes), sum(self.operator[0])
        terms = {one: a[rows, None] if np.ndim(a) else a for one, a in self._terms.items()}
        along = sum(
            amount * prod(nodes[..., axis] ** power for axis, power in enumerate(orders) if power)
            for orders, amount in terms.items()
        )
        found = (-2) ** total * along * remainder(s, order, total)
        if total == 2:
            found += 2 * sum(a for one, a in terms.items() if 2 in one) * remainder(s, order, 1)
        return found / c[:, None] ** total


def _mapped(operator: Operator, maps: np.ndarray | None) -> tuple[dict[tuple[int, ...], Any], Any]:
    """By the chain rule, the amount of each derivative; and a factor that keeps those of size 1."""
    if maps is None:
        return dict.fromkeys(operator, 1), 1.0
    dim, terms = maps.shape[1], dict[tuple[int, ...], Any]()
    for orders in operator:
        old_axes = np.repeat(np.arange(dim), orders)
        for new_axes in product(range(dim), repeat=len(old_axes)):
            key = tuple(new_axes.count(axis) for axis in range(dim))
            terms[key] = terms.get(key, 0) + maps[:, list(new_axes), old_axes].prod(1)
    gains = np.abs(list(terms.values())).max(0)
    return {key: amount / gains for key, amount in terms.items()}, gains


def _substituted(triangles: np.ndarray, wanted: list[Any]) -> tuple[np.ndarray, ...]:
    """Solve R^T z = `wanted`; mark the equations that cannot be met, and the singular R.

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
    return found.T, is_unmet.T, (np.abs(triangles.diagonal()) < floors.T).any(1)
