"""From nodes and points to the sparse matrix of their stencils' weights."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from mqshape.notices import announce, counted
from mqshape.rbf.cells import halving_order
from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import bounding_box
from mqshape.rbf.parallel import in_parallel
from mqshape.rbf.polynomial import term_count
from mqshape.stencils import doubts
from mqshape.stencils.choices import RULES, Chooser, by_network
from mqshape.stencils.compiled import CompiledStencils
from mqshape.stencils.nodes import merged, repeated
from mqshape.stencils.plan import Plan, Rows
from mqshape.stencils.rank import rank_of
from mqshape.stencils.request import USUAL_NEIGHBOURS, StencilRequest, is_laplacian
from mqshape.stencils.routes import rows_at
from mqshape.stencils.system import Stencils

BATCH_ENTRIES = 2**20
COMPILED_ABOVE = 2e7  # kernel entries; fewer do not repay loading the compiler
# Nodes for each input that can be told to lie on a sheet. A smaller volume may have no inner ones.
FEWEST_TO_FOLLOW, FEWEST_TO_REFUSE = 8, 25


def assemble(
    x: np.ndarray,
    points: np.ndarray,
    request: StencilRequest,
    periods: np.ndarray,
    choose: Chooser | None = None,
) -> csr_array:
    unit = 2.0 ** np.round(np.log2(bounding_box(x)[1].max() or 1))  # a power of two costs no digit
    count = request.count or USUAL_NEIGHBOURS[x.shape[1]]
    distinct, means = merged(x / unit, periods / unit, count)
    tree = repeated(distinct, count)
    plan = _planned(tree, points / unit, replace(request, c=request.c and request.c / unit), choose)
    found = Rows.blank(len(points), plan.count)

    def fill(places: np.ndarray) -> None:
        rows = rows_at(plan, points[places] / unit)
        doubts.refuse_wild(rows, points, places, request)
        found.put(places, rows)

    if len(points):
        entries = BATCH_ENTRIES // (4 if plan.kind is Stencils else 1)
        batches = chunk_slices(len(points), max(plan.count, USUAL_NEIGHBOURS[1]) ** 2, entries)
        # A tree is searched far faster by queries that follow one another closely.
        path = halving_order(points, 256)
        in_parallel(fill, [path[batch] for batch in batches])
    weights = found.weights.ravel()
    with np.errstate(all="ignore"):
        weights /= unit**request.order
    if not np.isfinite(weights).all():
        raise ValueError("The weights overflow in these units. Rescale x.")
    announce(doubts.doubts_about(plan, points / unit, found), depth=2)
    ends = np.arange(len(points) + 1, dtype=np.int32) * plan.count
    found.columns[:] %= distinct.n
    matrix = csr_array((weights, found.columns.ravel(), ends), (len(points), distinct.n))
    matrix = matrix if means is None else matrix @ means
    matrix.sum_duplicates()  # which sorts the indices too
    matrix.eliminate_zeros()
    return matrix


def _planned(
    tree: KDTree, points: np.ndarray, request: StencilRequest, choose: Chooser | None
) -> Plan:
    """What no stencil could give is refused here."""
    dim, fewest = tree.m, FEWEST_TO_FOLLOW if request.may_follow_sheet else FEWEST_TO_REFUSE
    rank = rank_of(tree, points) if tree.n >= fewest * dim else dim
    # A curve's stencils are smaller still, but a point between two curves needs as many.
    is_tangent = rank < dim and request.may_follow_sheet and request.stable
    count = request.count or USUAL_NEIGHBOURS[2 if is_tangent else dim]
    terms = term_count(dim, request.least_degree)
    if count < terms:
        if not (is_laplacian(request.operator) and request.least_degree == 2 and count > 2 * dim):
            raise doubts.too_few_neighbours(request)
        count = terms = 2 * dim + 1
    if tree.n < terms:
        raise ValueError(
            f"x has {counted(tree.n, 'distinct node')}, and polynomials of degree "
            f"{request.least_degree} need {terms}. Give more nodes."
        )
    if rank < dim and is_laplacian(request.operator):
        raise doubts.laplacian_on_a_sheet(rank)
    count = min(count, tree.n)
    kind = CompiledStencils if len(points) * count**2 > COMPILED_ABOVE else Stencils
    return Plan(tree, request, rank, count, choose or _chooser(request), kind)


def _chooser(request: StencilRequest) -> Chooser:
    return RULES[request.order] if request.stable else partial(by_network, degree=request.degree)
