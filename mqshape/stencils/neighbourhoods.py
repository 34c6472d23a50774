"""Which nodes each stencil takes, and which polynomials they can bear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from mqshape.stencils.selection import cell_rows, onto_sheets, spread_rows
from mqshape.stencils.system import Operator, Stencils, term_count

MOST_USUAL_DEGREE, CHOICES = 7, (-1, 0, 1)  # the second is about the usual degree
# Weights this many times the usual call for other nodes, taken from so many times as many.
POOR, POOLS = 300.0, (4, 16, 64)
GROWTH = 300.0  # how much a higher degree may add to the size of the weights
STRETCHED = 1.5  # a cell's longest side over its shortest
OUTSIDE = 0.35  # in radii


def highest_degree(dim: int, terms: float) -> int:
    return max(m for m in range(MOST_USUAL_DEGREE + 2) if not m or term_count(dim, m) <= terms)


def usual_degree(dim: int, count: int) -> int:
    """The highest with terms for at most half the nodes; but 2 if they suffice for that."""
    least = min(2, highest_degree(dim, count))
    return int(np.clip(highest_degree(dim, count / 2), least, MOST_USUAL_DEGREE))


@dataclass(frozen=True)
class Neighbourhoods:
    """The (m, k) `rows` of each point's nodes, nearest first, and the distance to the farthest.

    On a stretched mesh, distances are measured with the cells made square.
    """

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
        may_stretch: bool = True,
    ) -> "Neighbourhoods":
        """The nearest nodes, unless those cannot bear the degree."""
        m, dim = points.shape
        needed = usual_degree(dim, count) if degree is None else degree
        top = max(needed, min(usual_degree(dim, count) + CHOICES[-1], highest_degree(dim, count)))
        rows, moved = tree.query(points, np.arange(count) + 1)[1], np.zeros(m, dtype=bool)

        def made(rows: np.ndarray, at: np.ndarray, maps: np.ndarray | None) -> "Neighbourhoods":
            offsets = tree.data.take(rows, axis=0) - at[:, None]
            offsets = offsets if maps is None else offsets @ maps.mT
            radii = np.sqrt(np.einsum("mkd,mkd->mk", offsets, offsets).max(1))
            radii[radii == 0] = 1
            stencils = kind(offsets / radii[:, None, None], operator, top, maps)
            return cls(rows, radii, stencils, moved)

        def merits_of(near: "Neighbourhoods") -> np.ndarray:
            """How many degrees, counted from 0, the nodes bear well."""
            return (near.sizes[:, : needed + 1] <= POOR).sum(1)

        merits = merits_of(nearest := made(rows, points, None))
        is_in_rows = nearest.stencils.is_degenerate & may_stretch
        if merits.min() > needed and not is_in_rows.any():
            return nearest
        maps = np.tile(np.eye(dim), (m, 1, 1))

        def offer(poor: np.ndarray, other: np.ndarray, other_maps: np.ndarray, ties: bool) -> None:
            theirs = merits_of(made(other, points[poor], other_maps))
            taken = poor[better := theirs + ties > merits[poor]]
            rows[taken], maps[taken], merits[taken] = (
                other[better],
                other_maps[better],
                theirs[better],
            )

        pools = sorted({min(factor * count, tree.n) for factor in POOLS} - {count})
        poor = np.flatnonzero((merits <= needed) & may_stretch | is_in_rows)
        for pool in pools:
            other, other_maps, stretches = cell_rows(tree, points[poor], count, pool)
            if (kept := (stretches > STRETCHED) & np.isfinite(stretches)).any():
                offer(poor[kept], other[kept], other_maps[kept], ties=True)
            poor = poor[(merits[poor] <= needed) & (stretches > STRETCHED)]
        # A stencil of square cells is better than an irregular one of a higher degree.
        poor = np.flatnonzero(
            (merits <= needed) & ((maps == np.eye(dim)).all((1, 2)) | (merits < 3))
        )
        for pool in pools[:2]:
            if len(poor := poor[merits[poor] <= needed]):
                other = spread_rows(tree, points[poor], count, pool)
                offer(poor, other, np.tile(np.eye(dim), (len(poor), 1, 1)), ties=False)
        if needed and not any(operator[0]) and len(flat := np.flatnonzero(merits < 2)):
            points = points.copy()
            points[flat], moved[flat] = onto_sheets(tree.data[rows[flat]], points[flat])
        return made(rows, points, maps if (maps != np.eye(dim)).any() else None)

    @property
    def sizes(self) -> np.ndarray:
        return self.stencils.sizes

    @property
    def is_outside(self) -> np.ndarray:
        """So few nodes as cannot surround a point say nothing of that."""
        _, count, dim = self.stencils.nodes.shape
        return (clearances(self.stencils.nodes) > OUTSIDE) & (count > 2 * dim)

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
