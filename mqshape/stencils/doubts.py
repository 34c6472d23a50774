"""What is said of weights that cannot be had, or cannot be trusted."""

import numpy as np

from mqshape.notices import counted
from mqshape.rbf.polynomial import term_count
from mqshape.stencils.nodes import nearest
from mqshape.stencils.plan import Plan, Rows
from mqshape.stencils.rank import INNER_SHARE, is_flat, rank_at
from mqshape.stencils.request import StencilRequest, is_laplacian

# Over the usual size: weights that get a warning; and, to the power of the order, that are refused.
LARGE, WILD = 300.0, 1e5
SUSPECT = 5.0  # enough for a warning if the nodes lie on a sheet, which rounding has roughened
JOINT_SHARE = 0.25  # of the nodes near a beam or a fin, those that may lie in the solid it joins


def too_few_neighbours(request: StencilRequest) -> ValueError:
    dim = len(request.operator[0])
    terms, remedy = term_count(dim, request.least_degree), ""
    if dim > 1 and is_laplacian(request.operator) and request.least_degree == 2:
        remedy = (
            f" {2 * dim + 1} will do only at the nodes of a grid whose angles are right to seven "
            "digits."
        )
    return ValueError(
        f"neighbors must be at least {terms}, to tell polynomials of degree "
        f"{request.least_degree}. Raise it.{remedy}"
    )


def laplacian_on_a_sheet(rank: int) -> ValueError:
    sheet = "a line or a curve" if rank == 1 else "a plane or a curved surface"
    return ValueError(
        "The Laplacian cannot be told from nodes that lie on a line, a plane or a curved sheet, or "
        f"in only two layers. These follow {sheet}, or a slab that is thin beside their spacing, "
        "and say too little of how a field bends across it. Give coordinates along it, or add "
        "layers of nodes so that there are three or more."
    )


def refuse_wild(
    found: Rows, points: np.ndarray, places: np.ndarray, request: StencilRequest
) -> None:
    """`found` holds the rows for these `places` among the points."""
    if found.sizes.max() <= WILD ** max(request.order, 1):
        return
    row = int(places[found.sizes.argmax()])
    wanted = "this derivative" if request.order else "its value"
    remedy = "raise `neighbors`"
    if request.degree is not None:
        remedy += " or lower `degree`"
    raise ValueError(
        f"The nodes near point {row}, {points[row].tolist()}, cannot tell {wanted}: they lie on a "
        "line, a plane or a curved sheet, their cells are very long and thin, or the point is far "
        f"from them. If all the nodes lie on a sheet, give coordinates along it. Or {remedy}."
    )


def doubts_about(plan: Plan, points: np.ndarray, found: Rows) -> list[str]:
    doubts, outside, off = [], found.is_outside, found.is_off_sheet
    if outside.any():
        doubts.append(
            f"{counted(outside.sum(), 'point lies', 'points lie')} well beyond the nodes, as row "
            f"{outside.argmax()} does. The results there are guesses, and may be far off."
        )
    if (large := _is_guess(plan, points, found) & ~outside).any():
        doubts.append(
            f"The nodes near {counted(large.sum(), 'point')}, such as row {large.argmax()}, lie "
            "on or close to a curve or a sheet. The weights there magnify any error in the values, "
            "and a derivative across it is a guess. Check that the inputs share a unit, or raise "
            "`neighbors`. To map values across a surface, leave `c` and `degree` automatic."
        )
    if off.any():
        doubts.append(
            f"{counted(off.sum(), 'point lies', 'points lie')} just off the line or plane of the "
            f"nearby nodes, or well off their curved sheet, as row {off.argmax()} does. Each gets "
            "the value at its foot there. Check that both meshes are in the same place and unit."
        )
    return doubts


def _is_guess(plan: Plan, points: np.ndarray, found: Rows) -> np.ndarray:
    """Rounding makes weights on a sheet less large, and so does borrowing nodes from a solid."""
    tree, is_derivative = plan.tree, plan.request.order > 0
    if is_derivative and plan.rank < tree.m and not is_flat(tree, plan.rank):
        return np.ones(len(points), dtype=bool)
    is_guess = found.curved_sizes > LARGE
    is_suspect = (found.curved_sizes > SUSPECT) | (found.is_squared & is_derivative)
    if _lie_on_sheet(plan, found.columns[is_suspect], INNER_SHARE):
        is_guess |= is_suspect
    is_borrowing = found.is_spread & is_derivative
    if _lie_on_sheet(plan, nearest(tree, points[is_borrowing], plan.count), JOINT_SHARE):
        is_guess |= is_borrowing
    return is_guess


def _lie_on_sheet(plan: Plan, rows: np.ndarray, share: float) -> bool:
    distinct = np.unique(rows)
    return len(distinct) > 0 and rank_at(plan.tree, [distinct], share) < plan.tree.m
