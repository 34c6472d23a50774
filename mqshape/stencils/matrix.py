"""The public `weight_matrix`, and the checks of its arguments."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from mqshape.rbf.threads import within_quota
from mqshape.rbf.validation import (
    as_finite_array,
    column_names,
    in_order_of,
    is_auto,
    positive_number,
    truth_value,
    validate_periods,
    validate_queries,
    whole_number,
)
from mqshape.stencils.assembly import assemble
from mqshape.stencils.request import USUAL_NEIGHBOURS, Operator, StencilRequest, identity, laplacian

MOST_NODES, MOST_NEIGHBOURS, MOST_ENTRIES, MOST_DEGREE = 10_000_000, 200, 200_000_000, 10


def weight_matrix(
    x: ArrayLike,
    points: ArrayLike | None = None,
    derivative: int | Sequence[int] | str | None = None,
    *,
    neighbors: int | None = None,
    c: float | str = "auto",
    degree: int | str = "auto",
    stable: bool = True,
    period: float | Sequence[float | None] | None = None,
) -> csr_array:
    """The sparse matrix W for which ``W @ values`` is a field, or a derivative of it, at `points`.

    Each row is that of the multiquadric interpolant, with a polynomial, on a stencil of nodes near
    its point (RBF-FD). The kernel and the degree are chosen from the nodes alone.

    Parameters
    ----------
    x : (n,) or (n, d) array_like
        The nodes at which values will be given, in one to three inputs of the same unit. A repeated
        node shares its weight equally among its copies.
    points : (m,) or (m, d) array_like, optional
        Where the results are wanted. By default, at `x`. A data frame with the column names of
        `x` is read by name.
    derivative : sequence of int, or "laplacian", optional
        The order along each input, such as ``(1, 0)`` or ``(1, 1)``; at most 2 in all. By default,
        the values themselves.
    neighbors : int, optional
        The nodes in a stencil, up to 200. By default 7 on a line or a curve, 30 in a plane or on a
        surface, and 60 in a volume. They are the nearest, unless those lie in too few rows, as on
        a stretched mesh. On a grid, 5 gives the five-point Laplacian, and 7 the seven-point one.
    c : "auto" or float
        One shape parameter for all stencils, in the units of x. The kernel is then the plain
        multiquadric, and whether the weights are stable is up to you.
    degree : "auto" or int
        Polynomials up to this degree, at most 10, get exact results. In a plane or a volume, an
        automatic one is at least 2 wherever the nodes allow that with weights of a usual size.
    stable : bool
        True keeps the weights safe for stepping in time, and for mapping rough fields and loads.
        False is several times more accurate on smooth fields, for steady equations only.
    period : sequence, optional
        For each input, the length after which it repeats, or None: ``[None, 360]``.

    Returns
    -------
    scipy.sparse.csr_array, shape (m, n)
        With sorted indices.

    Raises
    ------
    ValueError
        If the nodes near a point cannot tell what is asked, as for the Laplacian on a surface.
    """
    nodes = as_finite_array(x, "x")
    nodes = nodes[:, None] if nodes.ndim == 1 else nodes
    if nodes.ndim != 2 or nodes.shape[1] not in USUAL_NEIGHBOURS or not len(nodes):
        raise ValueError(
            f"x must have a row for each node, in one to three inputs; got shape {nodes.shape}."
        )
    dim = nodes.shape[1]
    places = nodes
    if points is not None:
        places = validate_queries(as_finite_array(points, "points"), dim)[0]
        places = in_order_of(column_names(x), column_names(points), places)
    count = None if neighbors is None else whole_number(neighbors, "neighbors", 1, MOST_NEIGHBOURS)
    if len(nodes) > MOST_NODES or len(places) * (count or USUAL_NEIGHBOURS[dim]) > MOST_ENTRIES:
        raise ValueError(
            f"weight_matrix takes up to {MOST_NODES:,} nodes, and makes up to {MOST_ENTRIES:,} "
            "weights. Thin x, lower `neighbors`, or ask for some of the points at a time."
        )
    request = StencilRequest(
        _checked_operator(derivative, dim),
        count,
        None if _is_chosen(c, "c") else positive_number(c, "c"),
        None if _is_chosen(degree, "degree") else whole_number(degree, "degree", 0, MOST_DEGREE),
        truth_value(stable, "stable"),
    )
    with within_quota():
        return assemble(nodes, places, request, validate_periods(period, dim))


def _is_chosen(value: Any, name: str) -> bool:
    if isinstance(value, str) and not is_auto(value):
        raise ValueError(f'{name} must be "auto" or a number; got {value!r}.')
    return is_auto(value)


def _checked_operator(derivative: Any, dim: int) -> Operator:
    if derivative is None:
        return identity(dim)
    if isinstance(derivative, str) and derivative == "laplacian":
        return laplacian(dim)
    orders = np.atleast_1d(np.array(derivative, dtype=object)).tolist()
    is_whole = all(isinstance(one, Integral) and not isinstance(one, bool) for one in orders)
    if not is_whole or len(orders) != dim or min(orders) < 0 or sum(orders) > 2:
        raise ValueError(
            f'derivative must be "laplacian", or an order for each input, at most 2 in all, as in '
            f"{(1,) + (0,) * (dim - 1)}; got {derivative!r}."
        )
    return (tuple(map(int, orders)),)
