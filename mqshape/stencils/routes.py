"""Which kind of stencil each point gets: a cross, one on a sheet, or one in a volume."""

from dataclasses import replace

import numpy as np

from mqshape.rbf.polynomial import term_count
from mqshape.stencils import doubts
from mqshape.stencils.choices import SHEET_VALUES
from mqshape.stencils.crosses import cross_rows
from mqshape.stencils.neighbourhoods import POOR
from mqshape.stencils.plan import Plan, Rows
from mqshape.stencils.request import USUAL_NEIGHBOURS
from mqshape.stencils.roughening import MOST_GAINS, gains_of
from mqshape.stencils.sheets import rows_in_space, sheet_rows
from mqshape.stencils.volumes import volume_rows

SURROUNDED, EXTRAPOLATED = 1.0, 2.0  # sizes of weights for a point among its nodes, or well beyond


def rows_at(plan: Plan, points: np.ndarray) -> Rows:
    dim, request = plan.tree.m, plan.request
    if plan.count < term_count(dim, request.least_degree):
        found = cross_rows(plan.tree, points)
        if np.isinf(found.sizes).any():
            raise doubts.too_few_neighbours(request)
        return found
    if plan.rank < dim and request.may_follow_sheet:
        found = _rows_on_sheet(plan, points)
        _retry_on_sheets(plan, points, found, plan.rank - 1)
        _retry_in_volume(plan, points, found)
        return found
    found = volume_rows(plan, points)
    if not request.order:
        _retry_on_sheets(plan, points, found, dim - 1)
    return found


def _rows_on_sheet(plan: Plan, points: np.ndarray) -> Rows:
    found, left = Rows.blank(len(points), plan.count), np.arange(len(points))
    if not plan.request.stable:
        found, is_done = rows_in_space(plan, points)
        left = left[~is_done]
    if len(left):
        found.put(left, sheet_rows(_plan_for_sheet(plan, plan.rank), points[left])[0])
    return found


def _retry_in_volume(plan: Plan, points: np.ndarray, found: Rows) -> None:
    """A point may be off its nearest nodes but among others: between two layers, or two rows."""
    if len(places := np.flatnonzero(found.is_off_sheet | (found.sizes > EXTRAPOLATED))):
        rows = volume_rows(replace(plan, rank=plan.tree.m), points[places])
        is_smaller = (found.sizes[places] > EXTRAPOLATED) & (rows.sizes < found.sizes[places])
        found.put(places, rows, is_smaller | (rows.sizes < SURROUNDED))


def _retry_on_sheets(plan: Plan, points: np.ndarray, found: Rows, highest_rank: int) -> None:
    """Some nodes may lie on a surface or a curve though others do not."""
    for rank in range(highest_rank, 0, -1):
        if len(places := np.flatnonzero(_is_doubtful(plan, found))):
            rows, is_folded = sheet_rows(_plan_for_sheet(plan, rank), points[places])
            is_needed = found.sizes[places] > POOR
            is_smaller = gains_of(rows.weights) < gains_of(found.weights[places])
            is_nearer = found.is_spread[places] & ~rows.is_off_sheet
            is_sound = (rows.sizes <= POOR) & ~is_folded
            found.put(places, rows, is_sound & (is_needed | is_smaller | is_nearer))


def _is_doubtful(plan: Plan, found: Rows) -> np.ndarray:
    if not plan.request.may_follow_sheet:  # the caller's c or degree gives way only if it must
        return (found.borne < 1) & (found.sizes > POOR)
    is_doubtful = found.sizes > EXTRAPOLATED
    if plan.request.stable:
        is_doubtful |= found.is_spread | (gains_of(found.weights) > MOST_GAINS[plan.tree.m])
    # The few nodes nearest a point beyond a volume may look like a sheet.
    return is_doubtful & (~found.is_outside | (found.sizes > POOR))


def _plan_for_sheet(plan: Plan, rank: int) -> Plan:
    if not plan.request.may_follow_sheet:
        return replace(plan, rank=rank)
    count = plan.count if plan.request.count else min(plan.count, USUAL_NEIGHBOURS[rank])
    choose = SHEET_VALUES if plan.request.stable else plan.choose
    return replace(plan, rank=rank, count=count, choose=choose)
