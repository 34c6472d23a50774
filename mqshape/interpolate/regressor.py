"""The Interpolator as a scikit-learn regressor."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mqshape.extras import require_extra
from mqshape.interpolate.interpolator import Interpolator
from mqshape.rbf.validation import refuse_masked

require_extra("train", "MultiquadricRegressor", "sklearn")

from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402


class MultiquadricRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """`Interpolator` for pipelines and cross-validation. Its six parameters mean the same there.

    Attributes
    ----------
    interpolator_ : Interpolator
        The fitted surface.
    """

    def __init__(
        self,
        *,
        kernel: str = "multiquadric",
        c: Any = "auto",
        smoothing: Any = "auto",
        scale: Any = "auto",
        warp: Any = "auto",
        degree: Any = "auto",
    ) -> None:
        self.kernel = kernel
        self.c = c
        self.smoothing = smoothing
        self.scale = scale
        self.warp = warp
        self.degree = degree

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit (n, d) points to (n,) or (n, k) values."""
        refuse_masked(X, "X")
        refuse_masked(y, "y")
        X, y = validate_data(self, X, y, multi_output=True, y_numeric=True)
        self.interpolator_ = Interpolator(X, y, **self.get_params())
        return self

    def predict(
        self, X: ArrayLike, return_std: bool = False, return_cov: bool = False
    ) -> np.ndarray | tuple[np.ndarray, ...]:
        """Values at (m, d) points and, if asked, their standard errors or their covariance.

        The standard errors include a new reading's noise. The covariance is that of the surface
        alone, as in `Interpolator.covariance`.
        """
        if return_std and return_cov:
            raise ValueError("Ask for return_std or return_cov, not both.")
        X = self._queries(X)
        if return_cov:
            covariance = self.interpolator_.covariance(X)
            return self.interpolator_(X), covariance
        values = self.interpolator_(X)
        return (values, self.interpolator_.std(X)) if return_std else values

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: Any = 0) -> np.ndarray:
        """Surfaces that could be the truth: (m, n_samples), or (m, k, n_samples)."""
        X = self._queries(X)
        seed = np.random.default_rng(random_state)
        return np.moveaxis(self.interpolator_.sample(X, n_samples, seed=seed), 0, -1)

    def _queries(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        refuse_masked(X, "X")
        return validate_data(self, X, reset=False)

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R squared of the predictions at (m, d) points."""
        refuse_masked(y, "y")
        return super().score(X, y, sample_weight)
