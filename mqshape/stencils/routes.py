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

EXTRAPOLATED = 2.0  # the size of weights that reach well beyond their nodes


def rows_at(plan: Plan, points: np.ndarray) -> Rows:
    dim, request = plan.tree.m, plan.request
    if plan.count < term_count(dim, request.least_degree):
        found = cross_rows(plan.tree, points)
        if np.isinf(found.sizes).any():
            raise doubts.too_few_neighbours(request)
        return found
    if plan.rank < dim and request.may_follow_sheet:
        return _rows_on_sheet(plan, points)
    found = volume_rows(plan, points)
    if not request.order:
        _retry_on_sheets(plan, points, found)
    return found


def _rows_on_sheet(plan: Plan, points: np.ndarray) -> Rows:
    found, left = Rows.blank(len(points), plan.count), np.arange(len(points))
    if not plan.request.stable:
        found, is_done = rows_in_space(plan, points)
        left = left[~is_done]
    if len(left):
        on_sheet = sheet_rows(_plan_for_sheet(plan, plan.rank), points[left])
        found.put(left, on_sheet.rows)
        if len(between := left[on_sheet.is_between]):
            found.put(between, volume_rows(replace(plan, rank=plan.tree.m), points[between]))
    return found


def _retry_on_sheets(plan: Plan, points: np.ndarray, found: Rows) -> None:
    """Some nodes may lie on a sheet though others do not, or be too few to tell as a whole."""
    for rank in range(plan.tree.m - 1, 0, -1):
        if len(places := np.flatnonzero(_is_too_large(plan, found))):
            rows, is_folded, is_between = sheet_rows(_plan_for_sheet(plan, rank), points[places])
            is_smaller = gains_of(rows.weights) < gains_of(found.weights[places])
            is_better = (rows.sizes <= POOR) & (is_smaller | (found.sizes[places] > POOR))
            found.put(places, rows, is_better & ~is_folded & ~is_between)


def _is_too_large(plan: Plan, found: Rows) -> np.ndarray:
    if not plan.request.may_follow_sheet:  # the caller's c or degree gives way only if it must
        return (found.borne < 1) & (found.sizes > POOR)
    is_large = found.sizes > EXTRAPOLATED
    if plan.request.stable:
        is_large |= gains_of(found.weights) > MOST_GAINS[plan.tree.m]
    # The few nodes nearest a point beyond a volume may look like a sheet.
    return is_large & (~found.is_outside | (found.sizes > POOR))


def _plan_for_sheet(plan: Plan, rank: int) -> Plan:
    if not plan.request.may_follow_sheet:
        return replace(plan, rank=rank)
    count = plan.count if plan.request.count else min(plan.count, USUAL_NEIGHBOURS[rank])
    choose = SHEET_VALUES if plan.request.stable else plan.choose
    return replace(plan, rank=rank, count=count, choose=choose)
