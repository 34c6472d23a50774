"""What is said of weights that cannot be had, or cannot be trusted."""

import numpy as np

from mqshape.notices import counted
from mqshape.rbf.polynomial import term_count
from mqshape.stencils.plan import Rows
from mqshape.stencils.request import StencilRequest

# Over the usual size: weights that get a warning; and, to the power of the order, that are refused.
LARGE, WILD = 300.0, 1e5


def too_few_neighbours(request: StencilRequest, remedy: str = "") -> ValueError:
    terms = term_count(len(request.operator[0]), request.least_degree)
    return ValueError(
        f"neighbors must be at least {terms}, to tell polynomials of degree "
        f"{request.least_degree}. Raise it.{remedy}"
    )


def laplacian_on_a_sheet(rank: int) -> ValueError:
    sheet = "a line or a curve" if rank == 1 else "a plane or a curved surface"
    return ValueError(
        "The Laplacian cannot be told from nodes that lie on a line, a plane or a curved sheet, or "
        f"in only two layers. These follow {sheet}, and say nothing of how a field bends across "
        "it. Give coordinates along it, or add layers of nodes so that there are three or more."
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


def doubts_about(found: Rows) -> list[str]:
    doubts, outside, off = [], found.is_outside, found.is_off_sheet
    if outside.any():
        doubts.append(
            f"{counted(outside.sum(), 'point lies', 'points lie')} well beyond the nodes, as row "
            f"{outside.argmax()} does. The results there are guesses, and may be far off."
        )
    if (large := (found.curved_sizes > LARGE) & ~outside).any():
        doubts.append(
            f"The nodes near {counted(large.sum(), 'point')}, such as row {large.argmax()}, lie "
            "on or close to a curve or a sheet. The weights there magnify any error in the values, "
            "and a derivative across it is a guess. Check that the inputs share a unit, or raise "
            "`neighbors`."
        )
    if off.any():
        doubts.append(
            f"{counted(off.sum(), 'point lies', 'points lie')} just off the line or plane of the "
            f"nearby nodes, or well off their curved sheet, as row {off.argmax()} does. Each gets "
            "the value at its foot there. Check that both meshes are in the same place and unit."
        )
    return doubts
