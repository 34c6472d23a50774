"""Values from nodes on a curve or a surface, at points that need not lie exactly on it.

Such nodes say next to nothing of how a field changes off the sheet, and weights that try to tell
are wild. So where a stencil is a smooth graph over its tangent plane, it is solved in that plane,
and the point gets the value at its foot. At a fold, or where two skins are close, the stencil is
solved in space with a polynomial of degree 1.
"""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.polynomial import monomial_powers, monomials
from mqshape.stencils.cells import SOME, STRIP_NODES, is_in_double_row, is_stretched
from mqshape.stencils.choices import FOLDED_VALUES
from mqshape.stencils.neighbourhoods import usual_degree
from mqshape.stencils.nodes import lengths_of, nearest, offsets_to
from mqshape.stencils.plan import Plan, Rows
from mqshape.stencils.squaring import squared_where

# These lengths are in radii of the stencil about its centre.
FLAT, THIN, SHALLOW = 1e-6, 0.04, 0.125  # RMS heights over the tangent plane
SMOOTH, ROUGH = 0.004, 0.012  # the RMS of the heights that a cubic misses
TOUCHING, OFF_PLANE, OFF_SHEET, FAR = 1e-8, 1e-4, 0.25, 1.0  # a point's gap from the sheet
# These are in RMS heights.
CURVED = 0.3  # what a cubic may miss, if the heights are more than rounding
MOST_LIFT = 0.5  # the gap that may be closed; it adds about as much to the sum of absolute weights
CLEAR = 3.0  # a point this far from the nodes' plane is too far for them to reach

ALONG = 2.0  # see `_is_along_sheet`
ON_SHEET = 1.5  # the size of weights that are exact for quadratics in space


@dataclass(frozen=True)
class Patches:
    """Each stencil in its principal axes: those along the sheet, and then those across it."""

    along: np.ndarray  # (m, k, rank), from the point
    across: np.ndarray  # (m, k, d - rank), from the point
    normals: np.ndarray  # (m, d, d - rank)
    radii: np.ndarray
    heights: np.ndarray  # (m, d - rank): the RMS over the nodes' plane
    misses: np.ndarray  # (m, d - rank): the RMS of what a cubic leaves of those

    @classmethod
    def of(cls, offsets: np.ndarray, rank: int) -> "Patches":
        count = offsets.shape[1]
        centred = offsets - (np.ones(count) @ offsets / count)[:, None]
        axes = np.linalg.eigh(centred.mT @ centred)[1][..., ::-1]
        radii = lengths_of(centred).max(1) + 1e-300
        places, heights = np.split(centred @ axes, [rank], axis=2)
        powers = monomial_powers(rank, min(3, usual_degree(rank, count)))
        terms = monomials(places / radii[:, None, None], powers)
        cubic = np.linalg.solve(terms.mT @ terms + 1e-6 * np.eye(len(powers)), terms.mT @ heights)
        along, across = np.split(offsets @ axes, [rank], axis=2)
        misses = _rms(heights - terms @ cubic)
        return cls(along, across, axes[..., rank:], radii, _rms(heights), misses)


def sheet_rows(plan: Plan, points: np.ndarray) -> tuple[Rows, np.ndarray]:
    """The rows, and which of them are folded."""
    rows, maps, offsets = _selected(plan, points)
    patches = Patches.of(offsets, plan.rank)
    found = plan.solved(plan.neighbourhoods(rows, patches.along))
    # From the place that the weights now stand for, to the point.
    gaps = -(found.weights[:, None] @ patches.across)[:, 0]
    if plan.request.stable:  # for a smooth field, the value at the foot is the better guess
        found.weights[:] += _lifts(patches, gaps)

    shares = _tangent_shares(patches, gaps) * ~_is_along_sheet(patches, gaps, maps)
    if len(places := np.flatnonzero(shares < 1)):
        plan = replace(plan, choose=FOLDED_VALUES)
        in_space = plan.solved(plan.neighbourhoods(rows[places], offsets[places], highest=1))
        in_space.weights[:] += shares[places, None] * (found.weights[places] - in_space.weights)
        found.put(places, in_space)

    is_folded = shares == 0
    distances = np.where(is_folded, 0, lengths_of(gaps) / patches.radii)
    is_flat = lengths_of(patches.heights) < FLAT * patches.radii
    found.is_off_sheet[:] = distances > np.where(is_flat, OFF_PLANE, OFF_SHEET)
    found.sizes[is_flat & (distances > FAR)] = np.inf
    return found, is_folded


def rows_in_space(plan: Plan, points: np.ndarray) -> tuple[Rows, np.ndarray]:
    """Rows that use all the inputs; and which points are on the sheet closely enough for them.

    There they are the most accurate for a smooth field, but have large weights.
    """
    rows, _, offsets = _selected(plan, points)
    near = plan.neighbourhoods(rows, offsets)
    return plan.solved(near), near.borne_degrees(ON_SHEET) >= 2


def _tangent_shares(patches: Patches, gaps: np.ndarray) -> np.ndarray:
    """How much of each row is the tangent plane's. A gap is left open only where it must be.

    A sudden change from row to row would leave ripples in loads.
    """
    gap, height, radius = lengths_of(gaps), lengths_of(patches.heights), patches.radii
    is_on_it = (gap < MOST_LIFT * height) | (height < THIN * radius)
    shares = is_on_it * np.interp(lengths_of(patches.misses) / radius, (SMOOTH, ROUGH), (1, 0))
    is_clear = lengths_of(patches.across.mean(1)) > CLEAR * height
    shares[is_clear & (height < SHALLOW * radius)] = 1
    return shares


def _is_along_sheet(patches: Patches, gaps: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Whether a gap leads along a stretched cell's long side, and so not off the sheet at all.

    Any other gap is as long as its true length times the cell's stretch.
    """
    true_lengths = lengths_of(np.linalg.solve(maps, patches.normals @ gaps[..., None])[..., 0])
    stretches = np.sqrt(np.linalg.det(maps))  # two of the three directions are stretched
    return stretches * true_lengths > ALONG * lengths_of(gaps) + ROUGH * patches.radii


def _selected(plan: Plan, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each stencil's rows; the maps that make its cells square; and its offsets under those."""
    tree, rows = plan.tree, nearest(plan.tree, points, plan.count)
    is_long = np.zeros(len(points), dtype=bool)
    if plan.rank == 2 and plan.request.c is None and tree.n > STRIP_NODES:
        is_long = is_stretched(tree, rows, 2, SOME)
        is_long[~is_long] = is_in_double_row(tree, tree.data[rows[~is_long, 0]])
    rows, maps = squared_where(is_long, tree, points, rows, 2)
    return rows, maps, offsets_to(tree, rows, points) @ maps.mT


def _lifts(patches: Patches, gaps: np.ndarray) -> np.ndarray:
    """The least change of the weights that closes the gap, so that all linear fields are exact.

    That keeps rigid motions and moments. It needs a sheet that bends by more than the gap.
    """
    # In principal axes, the heights are orthogonal to each other and to the linear terms.
    heights = patches.across - patches.across.mean(1, keepdims=True)
    is_curved = patches.misses + TOUCHING * patches.radii[:, None] < CURVED * patches.heights
    is_cheap = np.abs(gaps) < MOST_LIFT * patches.heights
    squares = np.where(is_curved & is_cheap, patches.heights**2 * heights.shape[1], np.inf)
    return (heights @ (gaps / squares)[..., None])[..., 0]


def _rms(array: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("mkd,mkd->md", array, array) / array.shape[1])
