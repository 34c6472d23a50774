"""Which nodes each stencil takes, and which polynomials they can bear."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from mqshape.caching import cached_property
from mqshape.models.stencil_outputs import DEGREE_STEPS
from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import most_telling
from mqshape.rbf.polynomial import term_count
from mqshape.stencils.nodes import lengths_of, offsets_to
from mqshape.stencils.request import Operator
from mqshape.stencils.system import Stencils

MOST_USUAL_DEGREE = 7
MOST_TERMS = 2 / 3  # of a stable row's polynomial, for each node
POOR = 300.0  # weights this many times the usual call for other nodes
GROWTH = 300.0  # how much a higher degree may add to the size of the weights
OUTSIDE = 0.35  # in radii


def highest_degree(dim: int, terms: float) -> int:
    return max(m for m in range(MOST_USUAL_DEGREE + 2) if not m or term_count(dim, m) <= terms)


def usual_degree(dim: int, count: int) -> int:
    """The highest with terms for at most half the nodes; but 2 if they suffice for that."""
    least = min(2, highest_degree(dim, count))
    return int(np.clip(highest_degree(dim, count / 2), least, MOST_USUAL_DEGREE))


def inner_degree(dim: int, count: int, order: int) -> int:
    """For stable rows amid their nodes: the usual, but even for a second derivative if it can be.

    The error of an even degree is odd about the point, and mostly cancels in an equation. Only
    planes take it: in a block with insulated walls, it made heat unstable.
    """
    usual = usual_degree(dim, count)
    has_room = term_count(dim, usual + 1) <= MOST_TERMS * count
    return usual + 1 if dim == 2 and order == 2 and usual % 2 and has_room else usual


def top_degree(dim: int, count: int) -> int:
    """The highest that the network may choose."""
    return min(usual_degree(dim, count) + DEGREE_STEPS[-1], highest_degree(dim, count))


@dataclass(frozen=True)
class Neighbourhoods:
    """The (m, k) `rows` of each point's nodes, nearest first, and the distance to the farthest.

    Distances are measured after any maps.
    """

    rows: np.ndarray
    radii: np.ndarray
    stencils: Stencils

    @classmethod
    def of(
        cls,
        rows: np.ndarray,
        offsets: np.ndarray,
        operator: Operator,
        degree: int,
        maps: np.ndarray | None = None,
        kind: type[Stencils] = Stencils,
    ) -> "Neighbourhoods":
        """From the offsets of these rows, ready for polynomials up to the degree."""
        offsets = offsets if maps is None else offsets @ maps.mT
        radii = lengths_of(offsets).max(1)
        radii[radii == 0] = 1
        return cls(rows, radii, kind(offsets / radii[:, None, None], operator, degree, maps))

    @property
    def sizes(self) -> np.ndarray:
        return self.stencils.sizes

    def borne_degrees(self, most: np.ndarray | float = POOR) -> np.ndarray:
        """The highest whose weights need be no larger than this; -1 if there is none."""
        return (self.sizes <= most).sum(1) - 1

    @property
    def is_outside(self) -> np.ndarray:
        """So few nodes as cannot surround a point say nothing of that."""
        _, count, dim = self.stencils.nodes.shape
        return (clearances(self.stencils.nodes) > OUTSIDE) & (count > 2 * dim)

    @cached_property
    def degrees(self) -> np.ndarray:
        """(m, DEGREE_STEPS): those to choose from. One that the nodes cannot bear is lowered."""
        _, count, dim = self.stencils.nodes.shape
        usual = usual_degree(dim, count)
        borne = self.borne_degrees(GROWTH * np.maximum(self.sizes[:, self.stencils.order, None], 1))
        wanted = np.maximum(usual + np.array(DEGREE_STEPS), min(usual, 2))
        return np.minimum(wanted, np.maximum(borne, min(usual, 1))[:, None])


def clearances(nodes: np.ndarray) -> np.ndarray:
    """How far each point is from its nodes, towards their centre; negative if it is among them."""
    centres = np.ones(nodes.shape[1]) @ nodes / nodes.shape[1]
    lengths = np.linalg.norm(centres, axis=1)
    found = (nodes @ centres[..., None]).min((1, 2)) / (lengths + 1e-300)
    return np.where(lengths > 1e-9, found, -1)


def spread_rows(tree: KDTree, points: np.ndarray, count: int, pool: int) -> np.ndarray:
    """The nearest node, and then those of a wider pool that add most to it."""
    found = np.empty((len(points), count), dtype=int)
    for part in chunk_slices(len(points), pool):
        distances, rows = tree.query(points[part], pool)
        offsets = offsets_to(tree, rows, points[part]) / distances[:, -1:, None]
        others = 1 + most_telling(offsets[:, :1], offsets[:, 1:], count - 1)
        found[part] = np.hstack([rows[:, :1], np.take_along_axis(rows, np.sort(others), 1)])
    return found
