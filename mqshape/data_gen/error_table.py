"""The true interpolation error against c, for many functions on one node set."""

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.rbf.polynomial import monomial_powers, monomials
from mqshape.rbf.system import DenseSystem, rounding_guard

# log(c / h) at which every problem's error is stored: closest where the best c usually lies.
CURVE_KNOTS = np.array([-30, -22, -16, -11, -7, -4, *range(-1, 38, 2), 40, 43, 46, 50, 54, 59]) / 10
# Errors are relative to the values' spread. Below the floor, differences are rounding luck.
ERROR_FLOOR, FAILED_SOLVE = 1e-9, 1e6
PATCH_ERROR_FLOOR = 1e-12  # a patch spans little of its function, and has a tail
SHARED_REACH = 0.55


class ErrorTable:
    """Errors on a lattice that subdivides the knots. Each point is factorised once, for all."""

    def __init__(
        self,
        nodes: np.ndarray,
        values: np.ndarray,
        probes: np.ndarray,
        truth: np.ndarray,
        spacing: float,
        measure: str = "rms",
        subdivisions: int = 2,
        degree: int = 0,
        floor: float = ERROR_FLOOR,
        guarded: bool = False,
    ) -> None:
        self._squared = cdist(np.vstack([nodes, probes]), nodes, "sqeuclidean") / spacing**2
        spread = np.maximum(values.std(0), 1e-300)
        self._values, self._truth = np.asfortranarray(values / spread), truth / spread
        self._measure, self._floor, self._guarded = measure, floor, guarded
        self._tail = monomials(np.vstack([nodes, probes]), monomial_powers(nodes.shape[1], degree))
        knots = np.arange(len(CURVE_KNOTS))
        steps = np.arange(knots[-1] * subdivisions + 1) / subdivisions
        self._lattice = np.interp(steps, knots, CURVE_KNOTS)
        self._borders = (self._lattice[1:] + self._lattice[:-1]) / 2
        self._kernel = np.empty_like(self._squared)
        self._errors = np.full((len(self._lattice), values.shape[1]), np.inf)

    def snap(self, positions: np.ndarray) -> np.ndarray:
        return self._lattice[np.searchsorted(self._borders, positions)]

    def __call__(self, problems: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The error of each listed function at the lattice point nearest its log(c / h)."""
        problems, sites = np.broadcast_arrays(problems, np.searchsorted(self._borders, positions))
        unknown = np.isinf(self._errors[sites, problems])
        leaders = self._lattice[self._errors.argmin(0)]
        for site in np.unique(sites[unknown]):
            # Searches that are near will soon ask too, and the factors are too large to keep.
            wanted = np.abs(leaders - self._lattice[site]) < SHARED_REACH
            wanted[problems[sites == site]] = True
            wanted &= np.isinf(self._errors[site])
            self._errors[site, wanted] = self.errors_at(float(self._lattice[site]), wanted)
        return self._errors[sites, problems]

    def curves(self) -> np.ndarray:
        """Every function's error at CURVE_KNOTS, one row a function."""
        problems = np.arange(self._values.shape[1])[:, None]
        return self(problems, CURVE_KNOTS[None, :])

    def errors_at(self, position: float, wanted: np.ndarray | slice = slice(None)) -> np.ndarray:
        values = self._values[:, wanted]
        n = len(self._values)
        # The multiquadric, written in place because this is the inner loop of labelling.
        kernel = np.multiply(self._squared, np.exp(-2 * position), out=self._kernel)
        kernel += 1.0
        np.negative(np.sqrt(kernel, out=kernel), out=kernel)
        guard = rounding_guard(kernel[:n]) if self._guarded else 0.0
        system = DenseSystem(kernel[:n], self._tail[:n], guard)
        if system.singular:
            return np.full(values.shape[1], FAILED_SOLVE)
        weights = system.solve(values)
        miss = kernel[n:] @ weights[:n]
        miss += self._tail[n:] @ weights[n:]
        miss -= self._truth[:, wanted]
        if self._measure == "max":
            errors = np.abs(miss, out=miss).max(0)
        else:
            errors = np.sqrt(np.einsum("ij,ij->j", miss, miss) / len(miss))
        return np.maximum(np.fmin(errors, FAILED_SOLVE), self._floor)
