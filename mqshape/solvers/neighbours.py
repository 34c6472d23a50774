"""SciPy's `neighbors`: each query gets its own small fit, to the nodes nearest to it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from mqshape.caching import cached_property
from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.kernels import get_kernel
from mqshape.rbf.polynomial import monomial_powers
from mqshape.solvers.local import LocalSystems, local_values
from mqshape.solvers.problem import Problem, Solution
from mqshape.storage.records import storable
from mqshape.surfaces.frame import Framed


@storable("nearest-fits")
@dataclass(frozen=True)
class NearestFits:
    """The surface jumps, slightly, wherever the set of nearest nodes changes."""

    kernel: str
    x: np.ndarray
    y: np.ndarray
    ridge: np.ndarray
    c: float
    degree: int
    neighbours: int

    def values(self, points: np.ndarray) -> np.ndarray:
        return self._evaluate(points, slopes=False)[..., 0]

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return self._evaluate(points, slopes=True)[..., 1:]

    def left_out(self, y: np.ndarray, ridge: np.ndarray) -> np.ndarray:
        return y - self._evaluate(self.x, slopes=False, skipped=1)[..., 0]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.x, balanced_tree=False)

    def _evaluate(self, points: np.ndarray, slopes: bool, skipped: int = 0) -> np.ndarray:
        kernel, dim = get_kernel(self.kernel), self.x.shape[1]
        powers, ranks = monomial_powers(dim, self.degree), np.arange(self.neighbours) + 1 + skipped

        def chunk(part: np.ndarray) -> np.ndarray:
            rows = self._tree.query(part, ranks)[1]
            centres = self.x[rows].mean(1, keepdims=True)
            offsets = self.x[rows] - centres
            radii = np.abs(offsets).max((1, 2), keepdims=True)
            radii[radii == 0] = self.c
            batch, c = LocalSystems(offsets / radii, rows, self.y), self.c / radii[:, 0, 0]
            degrees = np.full(len(part), self.degree)
            solution = batch.solve(*batch.system(kernel, c, degrees, self.ridge[rows]))[0]
            places, unknowns = (
                (part[:, None] - centres) / radii,
                np.split(solution, [len(ranks)], 1),
            )
            found = local_values(kernel, c, batch.local, unknowns, powers, places, slopes)[:, 0]
            found[..., :1] += batch.level.mT * (self.degree >= 0)
            found[..., 1:] /= radii
            if not np.isfinite(found).all():
                raise ValueError("Some neighbourhoods are singular. Raise `neighbors`, or drop it.")
            return found

        if not len(points):
            return np.empty((0, self.y.shape[1], 1 + slopes * dim))
        return in_chunks(chunk, points, (self.neighbours + len(powers)) ** 2)


def solve_neighbours(problem: Problem) -> Solution:
    settings, count = problem.settings, problem.neighbours or len(problem.x) - 1
    fits = NearestFits(
        settings.kernel,
        problem.nodes,
        problem.y,
        problem.ridge,
        float(settings.c),
        settings.degree,
        count,
    )
    note = f"Each value comes from a fit to the {count:,} nearest points."
    return Solution(Framed(problem.frame, fits), fits.c, fits.degree, None, None, notes=(note,))
