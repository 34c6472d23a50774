"""Which nodes each stencil takes, and which polynomials they can bear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import most_telling
from mqshape.stencils.system import Operator, Stencils, term_count

MOST_USUAL_DEGREE, CHOICES = 7, (-1, 0, 1)  # the second is about the usual degree
# Weights this many times the usual call for other nodes, taken from so many times as many.
POOR, POOLS = 300.0, (4, 16, 64)
GROWTH = 300.0  # how much a higher degree may add to the size of the weights
OFF_SHEET, FLAT, OUTSIDE = 0.25, 1e-4, 0.35  # in radii


def highest_degree(dim: int, terms: float) -> int:
    return max(m for m in range(MOST_USUAL_DEGREE + 2) if not m or term_count(dim, m) <= terms)


def usual_degree(dim: int, count: int) -> int:
    """The highest with terms for at most half the nodes; but 2 if they suffice for that."""
    least = min(2, highest_degree(dim, count))
    return int(np.clip(highest_degree(dim, count / 2), least, MOST_USUAL_DEGREE))


@dataclass(frozen=True)
class Neighbourhoods:
    """The (m, k) `rows` of each point's nodes, nearest first, and the distance to the farthest."""

    rows: np.ndarray
    radii: np.ndarray
    stencils: Stencils
    moved: np.ndarray  # whether the point was moved onto the line or plane of its nodes

    @classmethod
    def around(
        cls,
        tree: KDTree,
        points: np.ndarray,
        count: int,
        operator: Operator,
        degree: int | None,
        kind: type[Stencils] = Stencils,
    ) -> "Neighbourhoods":
        """The nearest nodes, unless those cannot bear the degree, as on a stretched mesh."""
        dim = points.shape[1]
        needed = usual_degree(dim, count) if degree is None else degree
        top = max(needed, min(usual_degree(dim, count) + CHOICES[-1], highest_degree(dim, count)))

        def made(rows: np.ndarray, at: np.ndarray, moved: np.ndarray) -> "Neighbourhoods":
            offsets = tree.data.take(rows, axis=0) - at[:, None]
            radii = np.sqrt(np.einsum("mkd,mkd->mk", offsets, offsets).max(1))
            radii[radii == 0] = 1
            return cls(rows, radii, kind(offsets / radii[:, None, None], operator, top), moved)

        rows, unmoved = tree.query(points, np.arange(count) + 1)[1], np.zeros(len(points), bool)
        found = made(rows, points, unmoved)
        if not len(poor := np.flatnonzero(found.sizes[:, needed] > POOR)):
            return found
        merits, least = _merits(found.sizes, needed), min(max(sum(operator[0]), 1), needed)
        for factor in POOLS:
            # The largest pool is dear, and serves only stencils that would otherwise fail.
            poor = poor[merits[poor] <= (least if factor == POOLS[-1] else needed)]
            if len(poor) and tree.n > count:
                wider = _spread_rows(tree, points[poor], count, min(factor * count, tree.n))
                theirs = _merits(made(wider, points[poor], unmoved[poor]).sizes, needed)
                better = theirs > merits[poor]
                rows[poor[better]], merits[poor[better]] = wider[better], theirs[better]
        if any(operator[0]) or not len(flat := np.flatnonzero(merits <= least)):
            return made(rows, points, unmoved)
        points, moved = points.copy(), unmoved.copy()
        points[flat], moved[flat] = _onto_sheets(tree.data[rows[flat]], points[flat])
        return made(rows, points, moved)

    @property
    def sizes(self) -> np.ndarray:
        return self.stencils.sizes

    @property
    def is_outside(self) -> np.ndarray:
        return clearances(self.stencils.nodes) > OUTSIDE

    @cached_property
    def degrees(self) -> np.ndarray:
        """(m, CHOICES): those to choose from. One that the nodes cannot bear is lowered."""
        (_, count, dim), sizes = self.stencils.nodes.shape, self.sizes
        order, usual = sum(self.stencils.operator[0]), usual_degree(dim, count)
        borne = (sizes <= GROWTH * np.maximum(sizes[:, order, None], 1)).sum(1) - 1
        wanted = np.maximum(usual + np.array(CHOICES), min(usual, 2))
        return np.minimum(wanted, np.maximum(borne, min(usual, 1))[:, None])


def clearances(nodes: np.ndarray) -> np.ndarray:
    """How far each point is from its nodes, towards their centre; negative if it is among them."""
    centres = np.ones(nodes.shape[1]) @ nodes / nodes.shape[1]
    lengths = np.linalg.norm(centres, axis=1)
    found = (nodes @ centres[..., None]).min((1, 2)) / (lengths + 1e-300)
    return np.where(lengths > 1e-9, found, -1)


def _merits(sizes: np.ndarray, needed: int) -> np.ndarray:
    """How many degrees, counted from 0, the nodes bear well."""
    return (sizes[:, : needed + 1] <= POOR).sum(1)


def _spread_rows(tree: KDTree, points: np.ndarray, count: int, pool: int) -> np.ndarray:
    """The nearest, and then those of the `pool` that add most to it."""
    found = np.empty((len(points), count), dtype=int)
    for part in chunk_slices(len(points), pool):
        distances, rows = tree.query(points[part], pool)
        offsets = (tree.data[rows] - points[part, None]) / distances[:, -1:, None]
        others = 1 + most_telling(offsets[:, :1], offsets[:, 1:], count - 1)
        found[part] = np.hstack([rows[:, :1], np.take_along_axis(rows, np.sort(others), 1)])
    return found


def _onto_sheets(nodes: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two meshes of one surface never quite coincide, so a point just off flat nodes is moved."""
    centres = nodes.mean(1)
    _, spreads, directions = np.linalg.svd(nodes - centres[:, None], full_matrices=False)
    across = np.einsum("mad,md->ma", directions, points - centres)
    across *= spreads < FLAT * spreads[:, :1]
    gaps, radii = np.linalg.norm(across, axis=1), np.linalg.norm(nodes[:, -1] - points, axis=1)
    moved = (gaps > 0) & (gaps < OFF_SHEET * radii)
    return points - moved[:, None] * np.einsum("mad,ma->md", directions, across), moved
