"""What all the stencils of one matrix share, and the rows that they give."""

from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial import KDTree

from mqshape.stencils.choices import Chooser
from mqshape.stencils.neighbourhoods import Neighbourhoods, inner_degree, top_degree
from mqshape.stencils.request import StencilRequest, identity
from mqshape.stencils.roughening import sound_weights
from mqshape.stencils.system import Kernels, Stencils

GIVEN_GROWTH, GIVEN_WIDTHS = 1e3, (1e-8, 1e6)  # what a c of the caller's own is held to


@dataclass(frozen=True)
class Rows:
    """Rows of the matrix, and the reasons to doubt each."""

    columns: np.ndarray
    weights: np.ndarray
    sizes: np.ndarray  # of the least weights that are exact for what was asked
    curved_sizes: np.ndarray  # the same; but a derivative must be exact for quadratics too
    borne: np.ndarray  # the highest degree that the nodes bear well
    is_squared: np.ndarray  # the sizes are then those on square cells
    is_spread: np.ndarray  # far nodes were taken, as the nearest could not tell quadratics
    is_outside: np.ndarray
    is_off_sheet: np.ndarray

    @classmethod
    def blank(cls, m: int, count: int) -> "Rows":
        return cls(
            columns=np.zeros((m, count), dtype=np.int32),
            weights=np.zeros((m, count)),
            sizes=np.zeros(m),
            curved_sizes=np.zeros(m),
            borne=np.zeros(m, dtype=np.int8),
            is_squared=np.zeros(m, dtype=bool),
            is_spread=np.zeros(m, dtype=bool),
            is_outside=np.zeros(m, dtype=bool),
            is_off_sheet=np.zeros(m, dtype=bool),
        )

    def put(self, places: np.ndarray, others: "Rows", which: np.ndarray | None = None) -> None:
        """Replace the rows at these places by the `others`; or only those marked in `which`."""
        taken = slice(None) if which is None else which
        lacking = self.columns.shape[1] - others.columns.shape[1]  # these get weights of 0
        for field in fields(self):
            values = getattr(others, field.name)[taken]
            if values.ndim == 2 and lacking:
                values = np.pad(values, [(0, 0), (0, lacking)])
            getattr(self, field.name)[places[taken]] = values


@dataclass(frozen=True)
class Plan:
    """All lengths are in the units of the tree, the request's c among them."""

    tree: KDTree
    request: StencilRequest
    rank: int  # 1 if the nodes lie on a curve, 2 on a surface or in a plane, 3 in a volume
    count: int
    choose: Chooser
    kind: type[Stencils] = Stencils

    def neighbourhoods(
        self,
        rows: np.ndarray,
        offsets: np.ndarray,
        maps: np.ndarray | None = None,
        highest: int | None = None,
    ) -> Neighbourhoods:
        """Any `highest` degree binds only an automatic one. Offsets may lie in a tangent plane."""
        request, dim = self.request, offsets.shape[2]
        if highest is None and request.stable and request.c is None:
            highest = inner_degree(dim, self.count, request.order)
        elif highest is None:
            highest = top_degree(dim, self.count)
        operator = request.operator if request.order else identity(dim)
        degree = max(highest, request.least_degree)
        return Neighbourhoods.of(rows, offsets, operator, degree, maps, self.kind)

    def solved(self, near: Neighbourhoods) -> Rows:
        request, kernels = self.request, self._kernels(near)
        if request.c is None:
            weights = sound_weights(near.stencils, kernels)
        else:
            weights = near.stencils.weights(kernels)
        if not request.order:  # at a node, its own value
            weights[~near.stencils.nodes[:, 0].any(1)] = np.eye(1, self.count)
        with np.errstate(all="ignore"):
            weights /= near.radii[:, None] ** request.order
        return self.rows_with(weights, near)

    def rows_with(self, weights: np.ndarray, near: Neighbourhoods) -> Rows:
        request = self.request
        # On a curve or a sheet, the quadratic that vanishes there could be added to any field.
        curved = max(request.least_degree, 2 if request.order else 1)
        return Rows(
            columns=near.rows,
            weights=weights,
            sizes=near.sizes[:, request.least_degree],
            curved_sizes=near.sizes[:, : curved + 1].max(1),
            borne=near.borne_degrees(),
            is_squared=near.stencils.is_mapped,
            is_spread=np.zeros(len(weights), dtype=bool),
            is_outside=near.is_outside,
            is_off_sheet=np.zeros(len(weights), dtype=bool),
        )

    def _kernels(self, near: Neighbourhoods) -> Kernels:
        c, degree, m = self.request.c, self.request.degree, len(near.radii)
        if c is None:
            kernels = self.choose(near, self.tree)
            if degree is None:
                return kernels
            return kernels._replace(degrees=np.full(m, max(degree, self.request.order)))
        degrees = self.choose(near, self.tree).degrees if degree is None else np.full(m, degree)
        return Kernels.plain(np.clip(c / near.radii, *GIVEN_WIDTHS), degrees, GIVEN_GROWTH)
