"""The true interpolation error against c, for many functions on one node set."""

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.rbf.system import DenseSystem

# log(c / h) at which every problem's error is stored: closest where the best c usually lies.
CURVE_KNOTS = np.round(
    np.r_[-3.0, -2.2, -1.6, -1.1, -0.7, -0.4, np.arange(-0.1, 3.8, 0.2), 4.0, 4.3, 4.6, 5.0, 5.4, 5.9],
    1,
)
# Errors are relative to the values' spread. Below the floor, differences are rounding luck.
ERROR_FLOOR, FAILED_SOLVE = 1e-9, 1e6


class ErrorTable:
    """Errors on a lattice of log(c / h). Each lattice point is factorised once, for all functions."""

    def __init__(
        self,
        nodes: np.ndarray,
        values: np.ndarray,
        probes: np.ndarray,
        truth: np.ndarray,
        spacing: float,
        measure: str = "rms",
        lattice_step: float = 0.05,
    ) -> None:
        self._squared = cdist(np.vstack([nodes, probes]), nodes, "sqeuclidean") / spacing**2
        spread = np.maximum(values.std(0), 1e-300)
        self._values, self._truth = np.asfortranarray(values / spread), truth / spread
        self._measure, self._step = measure, lattice_step
        self._rows: dict[int, np.ndarray] = {}

    def snap(self, positions: np.ndarray) -> np.ndarray:
        return np.round(positions / self._step) * self._step

    def __call__(self, problems: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The error of each listed function at the lattice point nearest its log(c / h)."""
        sites, where = np.unique(np.round(positions / self._step).astype(int), return_inverse=True)
        for site in sites.tolist():
            if site not in self._rows:
                self._rows[site] = self.errors_at(site * self._step)
        table = np.array([self._rows[site] for site in sites.tolist()])
        return table[where.reshape(positions.shape), problems]

    def curves(self) -> np.ndarray:
        """Every function's error at CURVE_KNOTS, one row a function."""
        problems = np.arange(self._values.shape[1])[:, None]
        return self(problems, CURVE_KNOTS[None, :])

    def errors_at(self, position: float) -> np.ndarray:
        n = len(self._values)
        kernel = MULTIQUADRIC.value(self._squared * np.exp(-2 * position))
        system = DenseSystem(kernel[:n], np.ones((n, 1)))
        if system.singular:
            return np.full(self._values.shape[1], FAILED_SOLVE)
        weights = system.solve(self._values)
        miss = kernel[n:] @ weights[:n]
        miss += weights[n]
        miss -= self._truth
        if self._measure == "max":
            errors = np.abs(miss, out=miss).max(0)
        else:
            errors = np.sqrt(np.einsum("ij,ij->j", miss, miss) / len(miss))
        return np.maximum(np.fmin(errors, FAILED_SOLVE), ERROR_FLOOR)
