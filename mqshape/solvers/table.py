"""The solvers, and which one takes a set of points. Only this file knows them by name."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mqshape.rbf.cover import PATCH_POINTS
from mqshape.rbf.kernels import Kernel
from mqshape.rbf.tails import PATCH_DEGREE
from mqshape.rbf.validation import within_limit
from mqshape.solvers.dense import solve_dense
from mqshape.solvers.extended.fitting import check_supported, solve_extended
from mqshape.solvers.neighbours import solve_neighbours
from mqshape.solvers.patches.fitting import solve_patches
from mqshape.solvers.problem import Problem, Solution
from mqshape.solvers.sparse import solve_sparse, widest_support
from mqshape.solvers.tiles import solve_tiles

# Above the first, patches take over where they can; the second keeps a dense matrix under 1 GB.
PATCHES_ABOVE, DENSE_LIMIT = 3000, 10_000
# The most sites of the global level, in 1, 2, 3, and more inputs.
GLOBAL_SITES = (600, 600, 1500, 3000)
TILE_LIMIT, TILE_INPUTS, TILE_DEGREE = 1_100_000, 20, 2


def global_sites(dim: int) -> int:
    return GLOBAL_SITES[min(dim, len(GLOBAL_SITES)) - 1]


@dataclass(frozen=True)
class Solver:
    name: str
    solve: Callable[[Problem], Solution]
    # It takes the candidates of the automatic fit, whose average is the surface.
    averages: bool = False
    # It fits neighbourhoods, each of which finds its own degree, and carries no trend across gaps.
    piecewise: bool = False
    # Its inputs are few enough, or its points, for each one's nearest neighbours to be found.
    finds_neighbours: bool = True
    # It takes the caller's coordinates unrounded, and has more digits than float64.
    extended: bool = False
    # The share to which an integral is refined; a surface with jumps never settles further.
    tolerance: float = 1e-11
    # The largest automatic c for these nodes.
    widest_c: Callable[[np.ndarray], float] | None = None


SOLVERS = {
    solver.name: solver
    for solver in (
        Solver("dense", solve_dense, averages=True),
        Solver("patches", solve_patches, averages=True, piecewise=True),
        Solver("tiles", solve_tiles, averages=True, piecewise=True, finds_neighbours=False),
        Solver("sparse", solve_sparse, widest_c=widest_support),
        Solver("extended", solve_extended, extended=True),
        Solver("neighbors", solve_neighbours, tolerance=1e-5),
    )
}
DENSE, PATCHES = SOLVERS["dense"], SOLVERS["patches"]
REQUESTS = ("auto", "dense", "patches")


@dataclass(frozen=True)
class SolverRequest:
    """The arguments that bear on the solver. `name` is one of REQUESTS."""

    name: str
    kernel: Kernel
    degree: int | None
    variable_c: bool
    extended: bool
    neighbours: int | None
    counting: str = ""  # ends a message, if the inputs count as more than the caller gave

    def __post_init__(self) -> None:
        if self.extended and (self.variable_c or self.name == "patches"):
            raise ValueError("Extended precision takes one c and one dense system.")
        if self.neighbours and (self.extended or self.variable_c or self.name != "auto"):
            raise ValueError(
                '`neighbors` takes one c, solver="auto" and precision="double"; drop one of them.'
            )

    def solver_for(self, n: int, dim: int, tuned: bool = False) -> Solver:
        """The way to fit n distinct points; an error if they are past its limit."""
        if self.extended:
            check_supported(n, self.kernel)
            return SOLVERS["extended"]
        if self.neighbours and self.neighbours < n:
            return SOLVERS["neighbors"]
        if self.name == "auto" and self.kernel.compact and not self.variable_c:
            return SOLVERS["sparse"]
        obstacle = self._obstacle_to_patches(dim)
        if self.name == "patches" and (obstacle or n < 2 * PATCH_POINTS[dim]):
            reason = obstacle or f"fewer than {2 * PATCH_POINTS[dim]} points in {dim} dimensions"
            raise ValueError(
                f'Patches cannot be used with {reason}; pass solver="dense".{self.counting}'
            )
        above = global_sites(dim) if tuned else PATCHES_ABOVE
        if self.name == "patches" or (self.name == "auto" and n > above and not obstacle):
            return PATCHES
        if self.name == "auto" and n > DENSE_LIMIT and dim not in PATCH_POINTS:
            if not (obstacle := self._obstacle_to_tiles(dim)):
                subject = f"A fit in more than {max(PATCH_POINTS)} inputs"
                within_limit(n, TILE_LIMIT, subject, f"Thin the data.{self.counting}")
                return SOLVERS["tiles"]
            remedy = f"Use fewer, or thin the data.{self.counting}"
            within_limit(n, DENSE_LIMIT, f"A fit with {obstacle}", remedy)
        if self.name == "auto" and tuned and above < n <= DENSE_LIMIT:
            return SOLVERS["tiles"]
        remedy = (
            f"Patches take more, but not with {obstacle}.{self.counting}"
            if obstacle and self.name == "auto"
            else 'Use solver="auto".'
        )
        within_limit(n, DENSE_LIMIT, "A dense system", remedy)
        return DENSE

    def _obstacle_to_tiles(self, dim: int) -> str:
        if dim > TILE_INPUTS:
            return f"more than {TILE_INPUTS} inputs"
        if (self.degree or 0) > TILE_DEGREE:
            return f"a degree above {TILE_DEGREE} in {dim} inputs"
        return "one c for each centre" if self.variable_c else ""

    def _obstacle_to_patches(self, dim: int) -> str:
        if dim not in PATCH_POINTS:
            return f"more than {max(PATCH_POINTS)} inputs"
        if (self.degree or 0) > PATCH_DEGREE[dim]:
            return f"a degree above {PATCH_DEGREE[dim]}"
        return "one c for each centre" if self.variable_c else ""
