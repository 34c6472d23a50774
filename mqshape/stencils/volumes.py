"""Stencils that use all the inputs, on even, stretched or clustered nodes."""

from dataclasses import replace

import numpy as np

from mqshape.stencils.cells import MOST, SOME, is_stretched
from mqshape.stencils.choices import STRETCHED_DERIVATIVES
from mqshape.stencils.neighbourhoods import spread_rows, usual_degree
from mqshape.stencils.nodes import lengths_of, nearest, offsets_to
from mqshape.stencils.plan import Plan, Rows
from mqshape.stencils.squaring import pool_sizes, squared_rows
from mqshape.stencils.system import chain_rule

# In radii: a squared stencil of 30 nodes reaches 0.3 with one row behind it, and 0.95 with three.
BY_WALL, INNER = 0.43, 0.75
DEGENERATE = 1e-3  # the least pivot of nodes that lie in too few rows
ROUNDED = 5.0  # the size of weights that rounding of such nodes may allow
SPREAD_POOLS = (4, 16)  # in stencils


def volume_rows(plan: Plan, points: np.ndarray) -> Rows:
    tree, request = plan.tree, plan.request
    rows, found = nearest(tree, points, plan.count), Rows.blank(len(points), plan.count)
    stretched = np.zeros(len(points), dtype=bool)
    if request.c is None and plan.rank == tree.m:  # a given c is a length in the caller's inputs
        # A hint of rows can upset an equation, but squaring pays only where they are clear.
        share = SOME if request.is_for_stepping else MOST
        stretched = is_stretched(tree, rows, plan.rank, share)
    if len(places := np.flatnonzero(~stretched)):
        found.put(places, _solved(plan, points[places], rows[places]))
    if len(places := np.flatnonzero(stretched)):
        found.put(places, _stretched_rows(plan, points[places], rows[places]))
    needed = np.full(len(points), usual_degree(tree.m, plan.count))
    if request.degree is not None:
        needed[:] = request.degree
    elif request.c is None:
        # Near or regular nodes are worth more than a high degree.
        needed[stretched | request.stable] = min(needed[0], 2)
    for pool in pool_sizes(tree, plan.count, SPREAD_POOLS):
        if pool > plan.count and len(poor := np.flatnonzero(found.borne < needed)):
            others = _solved(plan, points[poor], spread_rows(tree, points[poor], plan.count, pool))
            others.is_spread[:] = found.is_spread[poor] | (found.borne[poor] < 2)
            found.put(poor, others, others.borne > found.borne[poor])
    return found


def _stretched_rows(plan: Plan, points: np.ndarray, nearest_rows: np.ndarray) -> Rows:
    """Squared stencils of the usual degree are the most accurate, but are not stable everywhere.

    Stable derivatives take them only for a second derivative far from the boundary. Elsewhere they
    take degree 2 on the nearest nodes. The exception is a wall along which the nodes are crowded:
    the nearest then lie along the wall, and hardly tell a flux across it.
    """
    tree, request = plan.tree, plan.request
    rows, maps = squared_rows(tree, points, nearest_rows, plan.rank)
    if not request.is_for_stepping:
        return _solved(plan, points, rows, maps)
    cautious = replace(plan, choose=STRETCHED_DERIVATIVES)
    degree = min(2, usual_degree(tree.m, plan.count))
    near = plan.neighbourhoods(nearest_rows, offsets_to(tree, nearest_rows, points), highest=degree)
    found = cautious.solved(near)
    # How far each stencil reaches both ways, along its cell's sides from the shortest on.
    offsets = offsets_to(tree, rows, points) @ maps.mT
    depths = np.minimum(offsets.max(1), -offsets.min(1)) / lengths_of(offsets).max(1)[:, None]
    is_inner = (depths > INNER).all(1) & (request.order == 2)
    is_shallow = depths < BY_WALL
    # Nodes in too few rows may tell a slope along them, but do so lopsidedly.
    is_lopsided = (near.stencils.least_pivots < DEGENERATE) & ~is_shallow.any(1)
    is_poor = (near.borne_degrees(ROUNDED) < degree) | is_lopsided
    is_by_crowded_wall = (is_shallow.sum(1) == 1) & ~is_shallow[:, 0]
    is_in_corner = is_shallow.sum(1) > 1
    # A corner's ghost node may be many thin cells away, and so only among the nearest.
    rows = np.where((is_in_corner & ~is_poor)[:, None], nearest_rows, rows)
    if len(at := np.flatnonzero((is_by_crowded_wall | is_in_corner | is_poor) & ~is_inner)):
        found.put(at, _side_by_side(cautious, points[at], rows[at], maps[at], degree))
    if len(at := np.flatnonzero(is_inner)):
        found.put(at, _solved(plan, points[at], rows[at], maps[at]))
    return found


def _side_by_side(
    plan: Plan, points: np.ndarray, rows: np.ndarray, maps: np.ndarray, degree: int
) -> Rows:
    """The derivative as a sum of those along the cells' sides, each with a kernel of its own.

    That kernel sees shorter sides stretched to its own side's length. If it did not, a flux could
    not tell one ghost node from the next.
    """
    stretches = lengths_of(maps)
    frames = maps / stretches[..., None]
    offsets, weights = offsets_to(plan.tree, rows, points), np.zeros(rows.shape)
    along_sides = offsets @ frames.mT
    for orders, amounts in chain_rule(plan.request.operator, frames).items():
        own = stretches[:, np.array(orders) > 0].max(1, keepdims=True)
        unseen = np.minimum(stretches, own)
        seen = stretches / unseen
        part = replace(plan, request=replace(plan.request, operator=(orders,)))
        squaring = unseen[..., None] * np.eye(len(orders))
        near = part.neighbourhoods(rows, along_sides * seen[:, None], squaring, degree)
        weights += (amounts * (seen**orders).prod(1))[:, None] * part.solved(near).weights
    return plan.rows_with(weights, plan.neighbourhoods(rows, offsets, maps, degree))


def _solved(
    plan: Plan,
    points: np.ndarray,
    rows: np.ndarray,
    maps: np.ndarray | None = None,
    highest: int | None = None,
) -> Rows:
    offsets = offsets_to(plan.tree, rows, points)
    return plan.solved(plan.neighbourhoods(rows, offsets, maps, highest))
