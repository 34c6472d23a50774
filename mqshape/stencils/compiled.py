"""`Stencils` whose costly steps run in the compiled loops."""

from functools import cache

import numpy as np

from mqshape.rbf.fallback import ran_compiled
from mqshape.rbf.polynomial import monomial_powers, term_count
from mqshape.rbf.system import rounding_guard
from mqshape.stencils.remainder import coefficients_of
from mqshape.stencils.system import RIDGES, Kernels, Stencils

LOOPS, REGISTER = "mqshape.stencils.loops", 16


@cache
def _parents(dim: int, degree: int) -> np.ndarray:
    """For each monomial, an earlier one and the input by which to multiply that."""
    powers, unit = monomial_powers(dim, degree), np.eye(dim, dtype=int)
    places = {tuple(one): place for place, one in enumerate(powers)}
    return np.array([(places.get(tuple(p - unit[p.argmax()]), 0), p.argmax()) for p in powers])


class CompiledStencils(Stencils):
    """If the loops do not compile, NumPy does their work."""

    def _factorise(self, degree: int) -> np.ndarray:
        (m, count, dim), terms = self.nodes.shape, term_count(self.nodes.shape[2], degree)
        self._mirrors = np.empty((m, terms, -(-count // REGISTER) * REGISTER))
        triangles = np.zeros((terms, terms, m))
        arguments = self.nodes, _parents(dim, degree), self._mirrors, triangles, np.empty(terms)
        if ran_compiled(LOOPS, "factorise", *arguments):
            return triangles
        return super()._factorise(degree)

    def _solved(
        self, rows: np.ndarray, kernels: Kernels, degree: int, subtracted: int
    ) -> np.ndarray:
        (_, count, dim), width = self.nodes.shape, self._mirrors.shape[2]
        nodes, cubic, nuggets = self._in_units_of_c(rows, kernels)
        exact = np.ascontiguousarray(self._exact[rows, : term_count(dim, degree)])
        given = rows, nodes, self._mirrors, exact, self._applied(rows, kernels, subtracted)
        coefficients = coefficients_of(subtracted, 0)
        coefficients = np.pad(coefficients, (0, 1 - len(coefficients) % 2))
        kernel = coefficients, cubic, nuggets
        guard = float(rounding_guard(np.ones((1, count))))
        limits = guard, np.array((0, *RIDGES)), self._bounds(rows, degree, kernels.growth)
        work, found = np.zeros((6, width, width)), np.empty((len(rows), count))
        if ran_compiled(LOOPS, "solve", *given, *kernel, *limits, work, found):
            return found
        maps = None if self.maps is None else self.maps[rows]
        plain = Stencils(self.nodes[rows], self.operator, degree, maps)
        return plain._solved(np.arange(len(rows)), kernels, degree, subtracted)
