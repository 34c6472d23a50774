"""The Fourier expansion of scattered data, as an object that users can inspect and call."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from mqshape.fourier.basis import basis, harmonics, orthogonalise
from mqshape.notices import MqshapeWarning
from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import bounding_box, distinct_sites, level_counts, spread_indices
from mqshape.rbf.threads import single_threaded, within_quota
from mqshape.rbf.validation import positive_number, validate_data, validate_queries, whole_number

MAX_INPUTS, MAX_TERMS, AUTOMATIC_TERMS, MAX_POINTS = 6, 1001, 301, 20_000
UNEXPLAINED = 0.7  # a leave-one-out error, over the values' spread, that calls for a warning


@dataclass(frozen=True)
class FourierSeries:
    """The real part of ``sum_j coefficients[j] * exp(1j * frequencies[j] @ (x - origin))``.

    Attributes
    ----------
    frequencies : (m, d) array
        Angular frequencies in the units of x, lowest first. The first is zero.
    coefficients : (m,) or (m, k) complex array
        Each wave's size and phase. With a period longer than the data the waves are far from
        independent, so only their sum has a physical meaning.
    origin : (d,) array
        The centre of the data's box.
    """

    frequencies: np.ndarray
    coefficients: np.ndarray
    origin: np.ndarray

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """The series at (m, d) points."""
        flat, shape = validate_queries(points, len(self.origin))
        with within_quota(len(flat)):
            chunks = (flat[rows] - self.origin for rows in chunk_slices(len(flat), 64))
            values = [
                (np.exp(1j * part @ self.frequencies.T) @ self.coefficients).real for part in chunks
            ]
        return np.concatenate(values).reshape(shape + self.coefficients.shape[1:])


def fourier_expansion(
    x: ArrayLike, y: ArrayLike, *, terms: int | None = None, period: float = 2.0
) -> FourierSeries:
    """Fit cosines and sines to scattered data by least squares.

    Parameters
    ----------
    x : (n,) or (n, d) array_like
        Points, in up to six inputs. Of more than 20,000, an even sample is used.
    y : (n,) or (n, k) array_like
        Values.
    terms : int, optional
        How many of 1, cos, sin, cos, ... to fit, up to 1,001. By default leave-one-out error
        chooses up to 301, of those that a grid's levels can tell apart.
    period : float
        The period along each axis, in sides of the data's box. Above 1, data need not be periodic.
    """
    points, values = validate_data(x, y, min_points=3)
    period = positive_number(period, "period")
    if points.shape[1] > MAX_INPUTS:
        raise ValueError(f"The expansion takes up to {MAX_INPUTS} inputs; x has {points.shape[1]}.")
    points, columns = distinct_sites(points, values.reshape(len(values), -1))
    low, extent = bounding_box(points)
    varying = extent > 0
    if not varying.any():
        raise ValueError("All points are at one place; give points that differ.")
    rows = spread_indices(len(points), MAX_POINTS)
    most = min(AUTOMATIC_TERMS, max(1, len(rows) - 2))
    if terms is not None:
        most = whole_number(terms, "terms", 1, min(MAX_TERMS, len(rows)))
    unit = (points[rows] - low - extent / 2)[:, varying] / extent[varying]
    orders = harmonics(unit.shape[1], most // 2) if terms else _resolved_orders(unit, most // 2)
    most, mean = min(most, 2 * len(orders) + 1), columns[rows].mean(0)
    with single_threaded():
        waves = basis(unit[None], most, period, orders)
        orthonormal, triangle = (part[0] for part in orthogonalise(waves))
        coordinates = orthonormal @ (columns[rows] - mean)
        count = terms or _best_count(orthonormal, coordinates, columns[rows] - mean)
        real = solve_triangular(triangle[:count, :count], coordinates[:count], "T", lower=True)
    coefficients = np.vstack([real[:1] + mean, real[1::2]]).astype(complex)
    coefficients[1 : (count + 1) // 2] -= 1j * real[2::2]
    frequencies = np.zeros((len(coefficients), len(extent)))
    frequencies[1:, varying] = 2 * np.pi * orders[: count // 2] / (period * extent[varying])
    return FourierSeries(frequencies, coefficients.reshape(-1, *values.shape[1:]), low + extent / 2)


def _resolved_orders(unit: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` harmonics. One too fast for an axis's levels would swing between them."""
    highest = [max(1, (levels - 1) // 2) for levels in level_counts(unit)]
    orders = harmonics(unit.shape[1], 4 * count)
    return orders[(np.abs(orders) <= highest).all(1)][:count]


def _best_count(orthonormal: np.ndarray, coordinates: np.ndarray, values: np.ndarray) -> int:
    """The fewest whole waves whose leave-one-out error is within a tenth of the least."""
    spread = np.maximum(values.std(0), 1e-300)
    residual, freedom, errors = values / spread, np.ones(len(values)), []
    for term, coordinate in zip(orthonormal, coordinates / spread, strict=True):
        residual -= np.outer(term, coordinate)
        freedom -= term**2
        errors.append(np.sqrt(np.mean((residual / np.maximum(freedom, 1e-9)[:, None]) ** 2)))
    odd = np.array(errors[::2])
    if odd.min() > UNEXPLAINED:
        warnings.warn(
            "The series explains little of the data, which is noisy or has faster waves than "
            f"{len(errors)} terms reach. For fast waves, raise terms or lower period.",
            MqshapeWarning,
            stacklevel=3,
        )
    return 1 + 2 * int(np.argmax(odd <= 1.1 * odd.min() + 1e-11))
