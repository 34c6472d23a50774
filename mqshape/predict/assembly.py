"""From nodes and points to the sparse matrix of their stencils' weights."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from mqshape.models.model import shipped_model
from mqshape.notices import announce, counted
from mqshape.rbf.cells import halving_order
from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import bounding_box
from mqshape.rbf.parallel import in_parallel
from mqshape.stencils.compiled import CompiledStencils
from mqshape.stencils.dominance import steadied
from mqshape.stencils.features import is_laplacian, read_choices, stencil_features, widths_at
from mqshape.stencils.merging import merged
from mqshape.stencils.neighbourhoods import Neighbourhoods
from mqshape.stencils.system import MOST_GROWTH, Operator, Stencils, term_count

# Takes stencils and the tree of all the nodes. For each choice of degree: c in radii, and a cost.
Chooser = Callable[[Neighbourhoods, KDTree], tuple[np.ndarray, np.ndarray]]

BATCH_ENTRIES = 2**20
COMPILED_ABOVE = 2e7  # kernel entries; fewer do not repay loading the compiler
# Over the usual size, to the power 1 / order: weights that get a warning, and that are refused.
LARGE, WILD = 300.0, 1e5
GIVEN_GROWTH, GIVEN_WIDTHS = 1e3, (1e-8, 1e6)  # what a c of the caller's own is held to


@dataclass(frozen=True)
class StencilRequest:
    """None means "choose it"."""

    operator: Operator
    count: int
    c: float | None = None
    degree: int | None = None

    @property
    def order(self) -> int:
        return sum(self.operator[0])

    @property
    def least_degree(self) -> int:
        return max(self.order, 1) if self.degree is None else max(self.order, self.degree)


def by_network(near: Neighbourhoods, tree: KDTree) -> tuple[np.ndarray, np.ndarray]:
    outputs = shipped_model("stencils")(stencil_features(near, tree))
    positions, regrets = read_choices(outputs)
    return widths_at(positions), regrets


def assemble(
    x: np.ndarray, points: np.ndarray, request: StencilRequest, choose: Chooser = by_network
) -> csr_array:
    unit = 2.0 ** np.round(np.log2(bounding_box(x)[1].max() or 1))  # a power of two costs no digit
    tree, means = merged(x / unit, request.count)
    count = min(request.count, tree.n)
    if count < (terms := term_count(x.shape[1], request.least_degree)):
        raise ValueError(
            f"x has {counted(count, 'distinct node')}, and polynomials of degree "
            f"{request.least_degree} need {terms}. Give more nodes."
        )
    weights, rows = np.empty((len(points), count)), np.empty((len(points), count), dtype=np.int32)
    sizes, flags = np.empty(len(points)), np.empty((len(points), 3), dtype=bool)
    kind = CompiledStencils if len(points) * count**2 > COMPILED_ABOVE else Stencils

    def fill(part: np.ndarray) -> None:
        at = points[part] / unit
        near = Neighbourhoods.around(
            tree, at, count, request.operator, request.degree, kind, request.c is None
        )
        sizes[part] = near.sizes[:, request.least_degree] ** (1 / max(request.order, 1))
        if not sizes[part].max() <= WILD:
            raise _unknowable(points, int(part[sizes[part].argmax()]), request)
        # On a curve or a sheet, the quadratic that vanishes there could be added to any field.
        quadratic = near.sizes[:, min(2, near.sizes.shape[1] - 1)]
        is_guess = (request.order > 0) & (
            quadratic > LARGE * np.maximum(near.sizes[:, request.order], 1) ** (request.order == 1)
        )
        weights[part] = _weights(near, near.radii * unit, request, *choose(near, tree))
        rows[part], flags[part] = (
            near.rows,
            np.column_stack([near.moved, near.is_outside, is_guess]),
        )

    if len(points):
        entries = BATCH_ENTRIES // (4 if kind is Stencils else 1)
        # A tree is searched far faster by queries that follow one another closely.
        path = halving_order(points, 256)
        in_parallel(fill, [path[part] for part in chunk_slices(len(path), count**2, entries)])
    if not np.isfinite(weights).all():
        raise ValueError("The weights overflow in these units. Rescale x.")
    announce(_doubts(sizes, *flags.T), depth=2)
    ends = np.arange(len(points) + 1, dtype=np.int32) * count
    matrix = csr_array((weights.ravel(), rows.ravel(), ends), (len(points), tree.n))
    matrix = matrix if means is None else matrix @ means
    matrix.eliminate_zeros()
    return matrix


def _weights(
    near: Neighbourhoods,
    radii: np.ndarray,
    request: StencilRequest,
    widths: np.ndarray,
    costs: np.ndarray,
) -> np.ndarray:
    degrees, growth = near.degrees, MOST_GROWTH
    if request.degree is not None:
        costs, degrees = np.abs(degrees - request.degree), np.full_like(degrees, request.degree)
    best = np.arange(len(radii)), costs.argmin(1)
    c = widths[best]
    if request.c is not None:
        c, growth = np.clip(request.c / radii, *GIVEN_WIDTHS), GIVEN_GROWTH
    weights = near.stencils.weights(c, degrees[best], growth)
    if is_laplacian(request.operator) and request.c is None:
        weights = steadied(near.stencils, weights, c, degrees[:, -1])
    if not request.order:  # at a node, its own value
        weights[~near.stencils.nodes[:, 0].any(1)] = np.eye(1, weights.shape[1])
    with np.errstate(all="ignore"):
        return weights / radii[:, None] ** request.order


def _unknowable(points: np.ndarray, row: int, request: StencilRequest) -> ValueError:
    wanted = "this derivative" if request.order else "its value"
    remedy = "raise `neighbors`" + " or lower `degree`" * (request.degree is not None)
    return ValueError(
        f"The nodes near point {row}, {points[row].tolist()}, cannot tell {wanted}: they lie on a "
        "line, a plane or a curved sheet, their cells are very long and thin, or the point is far "
        f"from them. If all the nodes lie on a sheet, give coordinates along it. Or {remedy}."
    )


def _doubts(
    sizes: np.ndarray, moved: np.ndarray, outside: np.ndarray, curved: np.ndarray
) -> list[str]:
    doubts = []
    if outside.any():
        doubts.append(
            f"{counted(outside.sum(), 'point lies', 'points lie')} well beyond the nodes, as row "
            f"{outside.argmax()} does. The results there are guesses, and may be far off."
        )
    if (large := ((sizes > LARGE) | curved) & ~outside).any():
        doubts.append(
            f"The nodes near {counted(large.sum(), 'point')}, such as row {large.argmax()}, lie "
            "on or close to a curve or a sheet. The weights there magnify any error in the values, "
            "and a derivative across it is a guess. Check that the inputs share a unit, or raise "
            "`neighbors`."
        )
    if moved.any():
        doubts.append(
            f"{counted(moved.sum(), 'point lies', 'points lie')} just off the line or plane of the "
            f"nearby nodes, as row {moved.argmax()} does. Each gets the value at its foot there."
        )
    return doubts
