"""The monomials that the nodes determine, and the rotation that takes them out of the system."""

import numpy as np

from mqshape.rbf.geometry import FLAT_EXTENT, varying_columns
from mqshape.rbf.polynomial import monomial_powers, term_count
from mqshape.solvers.extended.basis import monomials, shifted
from mqshape.solvers.extended.wide import Wide, solve_lower, solve_upper

MAX_TERMS = 2000


def tail_size(x: np.ndarray, degree: int) -> int:
    """How many monomials a tail has before the nodes rule any out."""
    return term_count(int(varying_columns(x).sum()), degree)


class WideTail:
    """A Householder QR of the monomials up to `degree`, skipping any that earlier ones explain.

    Q^T sends the first monomial to the last coordinate, the second to the last two, and so on.
    For every lower degree too, the leading coordinates then span the weights that it allows.
    """

    def __init__(self, x: np.ndarray, degree: int) -> None:
        n, dim = x.shape
        degree = min(max(degree, 0), n - 1)
        if (count := tail_size(x, degree)) > MAX_TERMS:
            raise ValueError(
                f"A tail of degree {degree} in {dim} inputs has {count:,} terms, and extended "
                f"precision allows {MAX_TERMS:,}. Lower the degree."
            )
        extent, grain, varying = np.ptp(x, axis=0), np.spacing(np.abs(x).max(0)), varying_columns(x)
        self.origin = x.min(0) + extent / 2
        self.unit = np.where(varying, extent / 2, 1.0)
        # Points on a slanted line miss it by their own rounding, which must not count as width.
        tolerance = np.clip(64 * (grain / self.unit)[varying].max(initial=0), FLAT_EXTENT, 1e-6)

        some_powers = monomial_powers(max(int(varying.sum()), 1), degree)
        powers = np.zeros((len(some_powers), dim), dtype=np.int64)
        powers[:, varying] = some_powers
        rows = monomials(shifted(x, self.origin, self.unit), powers)
        sizes = np.linalg.norm(rows.rounded, axis=1)

        # Q = I - images^T mirrors, one row of each for every monomial kept.
        mirrors, images = (Wide.zeros(min(n, len(powers)), n) for _ in range(2))
        kept: list[int] = []
        for index in range(len(powers)):
            rank = len(kept)
            if np.linalg.norm(rows.rounded[index, : n - rank]) <= tolerance * sizes[index]:
                continue
            mirror = Wide.zeros(1, n)
            mirror[:, : n - rank] = _mirror_to_last(rows[index : index + 1, : n - rank])
            rows[index:] = rows[index:] - (rows[index:] @ mirror.T) @ mirror
            mirrors[rank : rank + 1] = mirror
            images[rank : rank + 1] = mirror - (mirror @ mirrors[:rank].T) @ images[:rank]
            kept.append(index)

        self.powers = powers[kept]
        self._mirrors, self._images = mirrors[: len(kept)], images[: len(kept)]
        self._triangle = rows[kept][:, ::-1][:, : len(kept)].T
        self._reach = np.sqrt(np.cumsum(self.rotate(Wide.of(np.eye(n))).rounded ** 2, axis=0))
        self._tolerance = tolerance

    def terms(self, degree: int) -> int:
        return int((self.powers.sum(1) <= degree).sum())

    def essential_nodes(self, degree: int) -> np.ndarray:
        """Which nodes cannot be left out, because the others do not determine the polynomial."""
        free = len(self._reach) - self.terms(degree)
        return self._reach[free - 1] <= self._tolerance if free else np.ones(len(self._reach), bool)

    def rotate(self, columns: Wide) -> Wide:
        """Q^T columns."""
        return columns - self._mirrors.T @ (self._images @ columns)

    def rotate_back(self, columns: Wide) -> Wide:
        """Q columns."""
        return columns - self._images.T @ (self._mirrors @ columns)

    def rotate_symmetric(self, matrix: Wide) -> Wide:
        """Q^T matrix Q, at half the cost of two rotations."""
        product = self._images @ matrix
        update = self._mirrors.T @ (product - ((product @ self._images.T) * 0.5) @ self._mirrors)
        return matrix - (update + update.T)

    def coefficients(self, last: Wide) -> Wide:
        """The polynomials whose rotated values at the nodes end in the rows `last`."""
        terms = last.shape[0]
        return solve_upper(self._triangle[:terms, :terms], last[::-1])

    def reproducing_weights(self, points: np.ndarray) -> Wide:
        """The last rotated coordinates of node weights that give each monomial at `points`."""
        wanted = monomials(shifted(points, self.origin, self.unit), self.powers)
        return solve_lower(self._triangle.T, wanted)[::-1]


def _mirror_to_last(row: Wide) -> Wide:
    """The v for which I - v^T v reflects a (1, n) row onto its last axis."""
    mirror = Wide(row.parts.copy())
    mirror[:, -1:] = row[:, -1:] + (row @ row.T).sqrt() * np.copysign(1.0, row.rounded[0, -1])
    return mirror / ((mirror @ mirror.T) * 0.5).sqrt()
