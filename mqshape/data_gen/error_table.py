"""The true interpolation error against c, for many functions on one node set."""

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.configs.tasks import ERROR_FLOOR
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel
from mqshape.rbf.polynomial import monomial_powers, monomials
from mqshape.rbf.system import DenseSystem, rounding_guard

# log(c / h) at which every problem's error is stored: closest where the best c usually lies.
FIRST_KNOTS = np.array([-30, -22, -16, -11, -7, -4, *range(-1, 38, 2), 40, 43, 46, 50, 54, 59]) / 10
CURVE_KNOTS = np.r_[
    -5, -4, -3.2, -2.5, -1.9, -1.4, -1, -0.7, -0.4, np.arange(-2, 48, 2) / 10,
    4.85, 5.1, 5.4, 5.7, 6.1, 6.5, 7,
]  # fmt: skip
FAILED_SOLVE = 1e6  # errors are relative to the values' spread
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
        kernel: Kernel = MULTIQUADRIC,
    ) -> None:
        self._squared = cdist(np.vstack([nodes, probes]), nodes, "sqeuclidean") / spacing**2
        spread = np.maximum(values.std(0), 1e-300)
        self._values, self._truth = np.asfortranarray(values / spread), truth / spread
        self._measure, self._floor, self._guarded = measure, floor, guarded
        self._tail = monomials(np.vstack([nodes, probes]), monomial_powers(nodes.shape[1], degree))
        knots = np.arange(len(FIRST_KNOTS))
        steps = np.arange(knots[-1] * subdivisions + 1) / subdivisions
        self._lattice = np.interp(steps, knots, FIRST_KNOTS)
        self._borders = (self._lattice[1:] + self._lattice[:-1]) / 2
        self._kernel, self._scratch = kernel, np.empty_like(self._squared)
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
        """Every function's error at FIRST_KNOTS, one row a function."""
        problems = np.arange(self._values.shape[1])[:, None]
        return self(problems, FIRST_KNOTS[None, :])

    def kernel_at(self, position: float) -> np.ndarray:
        """The kernel of each node, at the nodes and then at the probes."""
        squared = np.multiply(self._squared, np.exp(-2 * position), out=self._scratch)
        if self._kernel is MULTIQUADRIC:  # in place, because this is the inner loop of labelling
            squared += 1.0
            return np.negative(np.sqrt(squared, out=squared), out=squared)
        if self._kernel.name == "gaussian":  # denormal numbers would slow the solve tenfold
            np.minimum(squared, 60, out=squared)
        return self._kernel.value(squared)

    def errors_at(self, position: float, wanted: np.ndarray | slice = slice(None)) -> np.ndarray:
        values = self._values[:, wanted]
        n = len(self._values)
        kernel = self.kernel_at(position)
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
