"""Values from nodes on a curve or a surface, at points that need not lie exactly on it.

Such nodes say next to nothing of how a field changes off the sheet, and weights that try to tell
are wild. So where a stencil is a smooth graph over its tangent plane, it is solved in that plane,
and the point gets the value at its foot. At a fold, or where two skins are close, the stencil is
solved in space with a polynomial of degree 1.
"""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.polynomial import monomial_powers, monomials
from mqshape.stencils.cells import is_stretched, squared_rows
from mqshape.stencils.choices import FOLDED_VALUES
from mqshape.stencils.neighbourhoods import usual_degree
from mqshape.stencils.nodes import lengths_of, nearest, offsets_to
from mqshape.stencils.plan import Plan, Rows

# These lengths are in radii of the stencil about its centre.
FLAT, SMOOTH = 1e-4, 0.01  # RMS heights: over the tangent plane, and over a fitted cubic
TOUCHING, OFF_SHEET, FAR = 1e-8, 0.25, 1.0  # a point's gap from the sheet
NARROW = 0.4  # a stencil's width over its length, when its nodes lie in a row or two
CURVED = 0.3  # the most of the heights that the cubic may miss, if they are not just rounding
MOST_LIFT = 0.5  # the sum of absolute weights that may be spent on the gap


@dataclass(frozen=True)
class Patches:
    """Each stencil in its principal axes: those along the sheet, and then those across it."""

    along: np.ndarray  # (m, k, rank), from the point
    across: np.ndarray  # (m, k, d - rank), from the point
    radii: np.ndarray
    spreads: np.ndarray  # (m, d): the RMS along each axis
    misses: np.ndarray  # (m, d - rank): the RMS of the heights that a cubic leaves
    gaps: np.ndarray  # (m, d): from the sheet to the point, in the axes of the offsets

    @classmethod
    def of(cls, offsets: np.ndarray, rank: int) -> "Patches":
        count = offsets.shape[1]
        centres = (np.ones(count) @ offsets / count)[:, None]
        centred = offsets - centres
        axes = np.linalg.eigh(centred.mT @ centred)[1][..., ::-1]
        local, point = centred @ axes, -centres @ axes
        radii = lengths_of(local).max(1) + 1e-300
        powers = monomial_powers(rank, min(3, usual_degree(rank, count)))
        terms = monomials(np.hstack([local, point])[..., :rank] / radii[:, None, None], powers)
        terms, at_point, heights = terms[:, :count], terms[:, count:], local[..., rank:]
        gram = terms.mT @ terms + 1e-10 * np.eye(len(powers))
        cubic = np.linalg.solve(gram, terms.mT @ heights)
        gaps = (point[..., rank:] - at_point @ cubic) @ axes[..., rank:].mT
        along, across = np.split(local - point, [rank], axis=2)
        return cls(along, across, radii, _rms(local), _rms(heights - terms @ cubic), gaps[:, 0])


def sheet_rows(plan: Plan, points: np.ndarray) -> tuple[Rows, np.ndarray]:
    """The rows; and which points lie between this sheet and another, and so on neither."""
    rows, maps, offsets, patches = _selected(plan, points)
    gaps, found = lengths_of(patches.gaps) / patches.radii, Rows.blank(*rows.shape)
    # Skins that are closer to each other than to the point cannot be told apart.
    is_graph = lengths_of(patches.misses) / patches.radii < np.clip(gaps / 2, SMOOTH, OFF_SHEET / 2)
    if len(places := np.flatnonzero(is_graph)):
        tangent = plan.solved(plan.neighbourhoods(rows[places], patches.along[places]))
        tangent.weights[:] += _lifts(tangent.weights, patches, places)
        found.put(places, tangent)
    if len(places := np.flatnonzero(~is_graph)):
        folded = replace(plan, choose=FOLDED_VALUES)
        near = folded.neighbourhoods(rows[places], offsets[places], highest=1)
        found.put(places, folded.solved(near))
    is_flat = lengths_of(patches.spreads[:, plan.rank :]) < FLAT * patches.radii
    found.is_off_sheet[:] = is_graph & (gaps > np.where(is_flat, TOUCHING, OFF_SHEET))
    found.sizes[is_flat & (gaps > FAR)] = np.inf
    is_between = is_graph & (gaps > OFF_SHEET)
    if len(places := np.flatnonzero(is_between)):
        steps = np.linalg.solve(maps[places], patches.gaps[places, :, None])[..., 0]
        is_between[places] = _has_nodes_beyond(plan, points[places], steps)
    return found, is_between


def _selected(plan: Plan, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, Patches]:
    """Each stencil's rows; the maps that make its cells square; and its offsets under those."""
    tree, rows = plan.tree, nearest(plan.tree, points, plan.count)
    offsets, maps = offsets_to(tree, rows, points), np.tile(np.eye(tree.m), (len(points), 1, 1))
    if plan.rank == 2 and plan.request.c is None:
        centred = offsets - offsets.mean(1, keepdims=True)
        squares = np.linalg.eigvalsh(centred.mT @ centred)
        is_narrow = squares[:, 1] < NARROW**2 * squares[:, 2]
        if len(places := np.flatnonzero(is_narrow | is_stretched(tree, rows, 2))):
            rows[places], maps[places] = squared_rows(tree, points[places], plan.count, 2)
            offsets[places] = offsets_to(tree, rows[places], points[places]) @ maps[places].mT
    return rows, maps, offsets, Patches.of(offsets, plan.rank)


def _lifts(weights: np.ndarray, patches: Patches, places: np.ndarray) -> np.ndarray:
    """The least change that makes the weights exact for linear fields across the sheet too.

    That keeps rigid motions and moments. It needs a sheet that bends by more than the gap.
    """
    across, spreads = patches.across[places], patches.spreads[places, patches.along.shape[2] :]
    # In principal axes the heights are orthogonal to all else that the weights are exact for.
    heights, errors = across - across.mean(1, keepdims=True), (weights[:, None] @ across)[:, 0]
    is_curved = patches.misses[places] < CURVED * spreads
    is_cheap = np.abs(errors) < MOST_LIFT * spreads
    squares = np.where(is_curved & is_cheap, spreads**2 * weights.shape[1], np.inf)
    return -(heights @ (errors / squares)[..., None])[..., 0]


def _has_nodes_beyond(plan: Plan, points: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Whether the node nearest a place a few `steps` farther off is on that side of the point."""
    rows = nearest(plan.tree, points + 8 * steps, 1)
    return (offsets_to(plan.tree, rows, points)[:, 0] * steps).sum(1) > 0


def _rms(array: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("mkd,mkd->md", array, array) / array.shape[1])
