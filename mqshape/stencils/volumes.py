"""Stencils that use all the inputs, on even, stretched or clustered nodes."""

import numpy as np

from mqshape.stencils.cells import is_stretched, pool_sizes, squared_rows
from mqshape.stencils.neighbourhoods import spread_rows, usual_degree
from mqshape.stencils.nodes import lengths_of, nearest, offsets_to
from mqshape.stencils.plan import Plan, Rows

SURROUNDED = 0.75  # in radii: a squared stencil that reaches this far each way touches no boundary


def volume_rows(plan: Plan, points: np.ndarray) -> Rows:
    tree, request = plan.tree, plan.request
    rows, found = nearest(tree, points, plan.count), Rows.blank(len(points), plan.count)
    stretched = np.zeros(len(points), dtype=bool)
    if request.c is None and plan.rank == tree.m:  # a given c is a length in the caller's inputs
        stretched = is_stretched(tree, rows, plan.rank)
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
    for pool in pool_sizes(tree, plan.count)[:2]:
        if pool > plan.count and len(poor := np.flatnonzero(found.borne < needed)):
            others = _solved(plan, points[poor], spread_rows(tree, points[poor], plan.count, pool))
            found.put(poor, others, others.borne > found.borne[poor])
    return found


def _stretched_rows(plan: Plan, points: np.ndarray, nearest_rows: np.ndarray) -> Rows:
    """Squared stencils are the more accurate, but make slopes and walls unstable.

    For those, stable weights keep to the nearest nodes at degree 2, wherever they bear that.
    """
    tree, request = plan.tree, plan.request
    if not (request.stable and request.order) or request.least_degree > 2:
        return _solved(plan, points, *squared_rows(tree, points, plan.count, plan.rank))
    low = min(2, usual_degree(tree.m, plan.count))
    found = _solved(plan, points, nearest_rows, highest=low)
    is_poor = found.borne < low
    if len(places := np.flatnonzero(is_poor | (request.order == 2))):
        points = points[places]
        rows, maps = squared_rows(tree, points, plan.count, plan.rank)
        offsets = offsets_to(tree, rows, points) @ maps.mT
        depths = np.minimum(offsets.max(1), -offsets.min(1)).min(1)
        is_inner = (depths > SURROUNDED * lengths_of(offsets).max(1)) & (request.order == 2)
        for which, highest in (is_inner, None), (is_poor[places] & ~is_inner, low):
            if which.any():
                squared = _solved(plan, points[which], rows[which], maps[which], highest)
                found.put(places[which], squared)
    return found


def _solved(
    plan: Plan,
    points: np.ndarray,
    rows: np.ndarray,
    maps: np.ndarray | None = None,
    highest: int | None = None,
) -> Rows:
    offsets = offsets_to(plan.tree, rows, points)
    return plan.solved(plan.neighbourhoods(rows, offsets, maps, highest))
