"""The six error measures of Wang, Gong and Wang (2020)."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class ErrorMeasures:
    """Each is a number, or one number for each value column; NaN where it has no meaning.

    Attributes
    ----------
    rmse, maximum
        Of the differences between predicted and observed values.
    relative
        The mean of ``|difference / observed|`` over the observed values that are not zero.
    cross_validation
        The RMS leave-one-out error on the fitted data.
    correlation, r_squared
        Pearson's coefficient, and the share of the observed variance that is explained.
    """

    rmse: float | np.ndarray
    maximum: float | np.ndarray
    relative: float | np.ndarray
    cross_validation: float | np.ndarray
    correlation: float | np.ndarray
    r_squared: float | np.ndarray


def measure_errors(
    observed: np.ndarray, predicted: np.ndarray, left_out: np.ndarray
) -> ErrorMeasures:
    miss, nonzero = np.abs(predicted - observed), observed != 0
    products = (observed - observed.mean(0)) * (predicted - predicted.mean(0)).conj()
    covariance, varies = products.real.mean(0), (observed != observed[0]).any(0)
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = np.where(varies, observed.var(0), np.nan)
        return ErrorMeasures(
            rmse=np.sqrt((miss**2).mean(0)),
            maximum=miss.max(0),
            relative=np.where(nonzero, miss / np.abs(observed), 0).sum(0) / nonzero.sum(0),
            cross_validation=np.sqrt((np.abs(left_out) ** 2).mean(0)),
            correlation=covariance / (np.sqrt(variance) * predicted.std(0)),
            r_squared=1 - (miss**2).mean(0) / variance,
        )


def root_mean_square(sizes: np.ndarray) -> np.ndarray:
    """Of each column, safe from underflow."""
    return np.hypot.reduce(sizes, axis=0) / np.sqrt(len(sizes))
