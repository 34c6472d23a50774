"""GP-splines: each sample has its own radial function, a polynomial series in the distance."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.legendre import legvander
from scipy.spatial.distance import cdist

from mqshape.rbf.chunks import in_chunks
from mqshape.storage.records import storable

POLYNOMIALS = {"legendre": legvander, "chebyshev": chebvander}
# Singular values below this share of the largest fade out.
DAMPING = 1e-11


@storable("radial-series")
@dataclass(frozen=True)
class RadialSeries:
    """A series at each of the (n, d) sites, with (degree + 1, n, k) coefficients, plus a mean."""

    polynomial: str
    sites: np.ndarray
    reach: float
    coefficients: np.ndarray
    mean: np.ndarray

    def values(self, points: np.ndarray) -> np.ndarray:
        count = len(self.coefficients)

        def chunk(part: np.ndarray) -> np.ndarray:
            terms = _terms(self.polynomial, cdist(part, self.sites) / self.reach, count - 1)
            return (terms @ self.coefficients).sum(0) + self.mean

        return in_chunks(chunk, points, count * len(self.sites))


def fit_radial_series(
    sites: np.ndarray, values: np.ndarray, polynomial: str, degree: int
) -> tuple[RadialSeries, np.ndarray]:
    """The minimum-norm spline, and its residual at each sample whose value is left out."""
    # The diagonal of the box, so that no distance within it runs off the end of the series.
    reach, mean = float(np.linalg.norm(np.ptp(sites, axis=0))), values.mean(0)
    # Distances are symmetric, so this is the transpose of the system, and LAPACK likes it tall.
    tall = _terms(polynomial, cdist(sites, sites) / reach, degree).reshape(-1, len(sites))
    left, singular, right = np.linalg.svd(tall, full_matrices=False)
    gain = 1 / (singular**2 + (DAMPING * singular[0]) ** 2)
    parts = gain[:, None] * (right @ (values - mean))
    coefficients = (left @ (singular[:, None] * parts)).reshape(degree + 1, *values.shape)
    # Rippa's formula on the matrix of the rows' inner products.
    residuals = right.T @ parts / (gain @ right**2)[:, None]
    return RadialSeries(polynomial, sites, reach, coefficients, mean), residuals


def _terms(polynomial: str, distances: np.ndarray, degree: int) -> np.ndarray:
    """(degree + 1, m, n) polynomials, held level beyond a distance of 1."""
    return np.moveaxis(POLYNOMIALS[polynomial](np.minimum(distances, 1), degree), -1, 0)
