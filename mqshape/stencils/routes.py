"""Which kind of stencil each point gets: a cross, one on a sheet, or one in a volume."""

from dataclasses import replace

import numpy as np

from mqshape.rbf.polynomial import term_count
from mqshape.stencils import doubts
from mqshape.stencils.choices import SHEET_VALUES
from mqshape.stencils.crosses import cross_rows
from mqshape.stencils.neighbourhoods import POOR, clearances
from mqshape.stencils.nodes import lengths_of, offsets_to
from mqshape.stencils.plan import Plan, Rows
from mqshape.stencils.request import USUAL_NEIGHBOURS
from mqshape.stencils.roughening import MOST_GAINS, gains_of
from mqshape.stencils.sheets import rows_in_space, sheet_rows
from mqshape.stencils.volumes import volume_rows

SURROUNDED, EXTRAPOLATED = 1.0, 2.0  # sizes of weights for a point among its nodes, or well beyond
NARROW_GAP = 0.03  # in stencil radii
BEYOND = 0.5  # how far a point is clear of all its nodes, over its distance from the nearest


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
    else:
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
        offsets = offsets_to(plan.tree, rows.columns, points[places])
        rows.is_outside[:] |= clearances(offsets) > BEYOND * lengths_of(offsets).min(1)
        is_among = (rows.sizes < SURROUNDED) & ~rows.is_outside
        is_smaller = (found.sizes[places] > EXTRAPOLATED) & (rows.sizes < found.sizes[places])
        found.put(places, rows, is_among | is_smaller)


def _retry_on_sheets(plan: Plan, points: np.ndarray, found: Rows, highest_rank: int) -> None:
    """Some nodes may lie on a surface or a curve though others do not, or on a curve in a plane."""
    for rank in range(highest_rank, 0, -1):
        if not len(places := np.flatnonzero(_is_doubtful(plan, found))):
            break
        sheet = _plan_for_sheet(plan, rank)
        rows, is_folded = sheet_rows(sheet, points[places])
        gaps = _gaps(plan, points[places], rows)
        # A gap is left open only if it is narrow, or if closing it takes large weights.
        is_allowed = (gaps < NARROW_GAP) | (found.sizes[places] > EXTRAPOLATED)
        is_better = gains_of(rows.weights) < gains_of(found.weights[places])
        is_better |= found.is_spread[places] | (found.sizes[places] > POOR)
        found.put(places, rows, is_allowed & is_better & ~is_folded & (rows.sizes <= POOR))


def _gaps(plan: Plan, points: np.ndarray, found: Rows) -> np.ndarray:
    """From each point to the place that its weights stand for, in stencil radii."""
    offsets = offsets_to(plan.tree, found.columns, points)
    radii = plan.tree.query(points, [plan.count])[0][:, 0]
    return lengths_of((found.weights[:, None] @ offsets)[:, 0]) / (radii + 1e-300)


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
