"""The public Interpolator."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mqshape.interpolate.base import FittedSurface
from mqshape.interpolate.fit import Fit
from mqshape.interpolate.fitting import fit_data
from mqshape.interpolate.quadrature import integrate_box
from mqshape.interpolate.request import check_request
from mqshape.interpolate.summary import Summary, is_rounding_limited, suspect_rows
from mqshape.interpolate.uncertainty import ErrorModel
from mqshape.rbf.measures import ErrorMeasures, measure_errors
from mqshape.rbf.threads import single_threaded
from mqshape.rbf.validation import column_names, validate_bounds, validate_data

WARNING = "Warning: "


class Interpolator(FittedSurface):
    """A radial basis function fit to scattered data that chooses its own settings.

    The surface is ``sum_j w_j kernel(|(x - x_j) / scale| / c)`` plus a polynomial. Clean data is
    interpolated exactly; noisy data is smoothed where leave-one-out error clearly favours it.

    Parameters
    ----------
    x : (n,) or (n, d) array_like
        Points. Duplicates are merged.
    y : (n,) or (n, k) array_like
        Values. Columns share their settings.
    kernel : str
        "multiquadric", another of SciPy's kernels, or a compact one such as "wendland-3-1".
    c : "auto", float, (n,) array_like, or "nearest", "kitayama" or "density"
        The shape parameter: a length, or one for each point. Giving it turns automatic scaling off.
    epsilon : float, optional
        1 / c, as in SciPy.
    smoothing : "auto", float or (n,) array_like
        Added to the diagonal of the kernel matrix, as in SciPy. 0 interpolates.
    scale : "auto", None or (d,) array_like
        What each axis is divided by. None leaves the axes alone.
    degree : "auto", int or None
        Of the polynomial. -1 is none, and None is SciPy's default.
    blend : bool
        Whether rough data may get a blend of several fits around the chosen settings, which
        usually predicts better than one. Fixing c, the scale or the degree turns it off too.
    solver : "auto", "dense" or "patches"
        By default patches take over above 3,000 points, and compact kernels are sparse.
    precision : "double" or "extended"
        "extended" solves and evaluates in 106 bits.
    ends : None or "lagrange"
        In one input, use Lagrange polynomials beyond the second point from each end.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while patches are fitted.
    """

    _tag = "interpolator"
    _fit: Fit

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        kernel: str = "multiquadric",
        c: str | ArrayLike = "auto",
        epsilon: float | None = None,
        smoothing: str | ArrayLike = "auto",
        scale: str | ArrayLike | None = "auto",
        degree: str | int | None = "auto",
        blend: bool = True,
        solver: str = "auto",
        precision: str = "double",
        ends: str | None = None,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> None:
        points, values = validate_data(x, y)
        request = check_request(
            points.shape,
            kernel,
            c,
            epsilon,
            smoothing,
            scale,
            degree,
            solver,
            precision,
            ends,
            blend,
        )
        if not (progress is None or callable(progress)):
            raise ValueError(f"progress must be a function (stage, done, total); got {progress!r}.")
        super().__init__(points, values, column_names(x))
        columns = values.reshape(len(values), -1)
        self._fit = fit_data(points, columns, request, progress or (lambda *_: None))
        for note in self._fit.notes:
            if note.startswith(WARNING):
                warnings.warn(note.removeprefix(WARNING), stacklevel=2)

    @property
    def c(self) -> float | np.ndarray:
        """The shape parameter on the scaled axes; or one for each distinct point, in row order."""
        c = self._fit.solution.c
        return c[np.argsort(self._fit.rows)] if isinstance(c, np.ndarray) else c

    @property
    def epsilon(self) -> float | np.ndarray:
        """1 / c."""
        return 1 / self.c

    @property
    def scale(self) -> np.ndarray:
        """What each axis is divided by. Automatic scales have a geometric mean of 1."""
        scale = np.ones(len(self._bounds))
        scale[self._fit.frame.axes] = self._fit.frame.scale
        return scale

    @property
    def smoothing(self) -> float | np.ndarray:
        """SciPy's `smoothing`; 0 where the surface passes through the data."""
        return self._fit.smoothing

    @property
    def degree(self) -> int:
        """The degree of the polynomial."""
        return self._fit.solution.degree

    @property
    def kernel(self) -> str:
        """The kernel's name."""
        return self._fit.kernel

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """Analytic derivatives at (m, d) points: (m, d), or (m, k, d) for k value columns."""
        flat, shape = self._queries(points)
        frame = self._fit.surface_frame
        slopes = np.zeros((len(flat), self._fit.y.shape[1], flat.shape[1]))
        slopes[..., frame.axes] = (
            self._fit.solution.surface.gradients(frame.inward(flat)) / frame.scale
        )
        return slopes.reshape(shape + self._value_shape + flat.shape[1:])

    def std(self, points: ArrayLike) -> np.ndarray:
        """The standard error in predicting a new reading, noise included; shaped like the values.

        About 95% of new readings placed like the data lie within 1.96 of these. In wide gaps and
        outside the data, it gives the order of magnitude at best.
        """
        flat, shape = self._queries(points)
        with single_threaded():
            return self._errors.std(self._fit.frame.inward(flat)).reshape(shape + self._value_shape)

    def integrate(self, bounds: ArrayLike | None = None) -> float | np.ndarray:
        """The integral over a box, given as one (low, high) pair an axis; by default the data's."""
        fit = self._fit
        box = self._bounds if bounds is None else validate_bounds(bounds, len(self._bounds))
        frame, sides = fit.surface_frame, box[:, 1] - box[:, 0]
        inner = frame.inward(box.T).T
        if not (sides.all() and np.diff(inner).all()):
            return self._shaped(np.zeros(fit.y.shape[1]))
        if fit.solver == "extended":
            integral = fit.solution.surface.integral(inner)
        else:
            integral, change = integrate_box(fit.solution.surface.values, inner, fit.x)
            if change > 1e-3:
                warnings.warn(
                    f"The integral is uncertain by about {min(change, 1):.1%}.", stacklevel=2
                )
        return self._shaped(integral * frame.scale.prod() * np.delete(sides, frame.axes).prod())

    def errors(
        self, points: ArrayLike | None = None, values: ArrayLike | None = None
    ) -> ErrorMeasures:
        """Six error measures, against test data or, by default, of leave-one-out predictions."""
        if (points is None) != (values is None):
            raise ValueError("Give both the test points and their values, or neither.")
        shape = (-1, *self._value_shape)
        observed, left_out = self._fit.y.reshape(shape), self._left_out.reshape(shape)
        if points is None or values is None:
            return measure_errors(observed, observed - left_out, left_out)
        checked, observed = validate_data(points, values)
        predicted = self(points if column_names(points) else checked)
        if predicted.shape != observed.shape:
            raise ValueError(f"values must have shape {predicted.shape}; got {observed.shape}.")
        return measure_errors(observed, predicted, left_out)

    def summary(self) -> Summary:
        """The choices made, the leave-one-out error, the conditioning and any suspect rows."""
        fit, left_out = self._fit, self._left_out
        notes, limited = fit.notes, is_rounding_limited(fit, left_out)
        if limited:
            notes += (
                'Rounding limits this fit; on a small set, precision="extended" can do better.',
            )
        return Summary(
            points=len(fit.x),
            solver=fit.solver,
            kernel=fit.kernel,
            c=self.c,
            scale=self.scale,
            smoothing=fit.smoothing,
            degree=self.degree,
            loo_error=self._shaped(np.sqrt(np.mean(left_out**2, axis=0))),
            condition=fit.solution.condition,
            rounding_limited=limited,
            nonzero_share=fit.solution.nonzero_share,
            suspects=suspect_rows(fit, left_out, self._errors.surprise) if len(fit.x) > 8 else (),
            notes=notes,
        )

    def __repr__(self) -> str:
        fit = self._fit
        action = "smoothing" if fit.ridge.any() else "through"
        return (
            f"<Interpolator: {fit.kernel} {action} {len(fit.x):,} points in {len(self._bounds)}-D>"
        )

    def _evaluate(self, points: np.ndarray) -> np.ndarray:
        return self._fit.solution.surface.values(self._fit.surface_frame.inward(points))

    def _shaped(self, columns: np.ndarray) -> Any:
        return columns if self._value_shape else float(columns[0])

    @cached_property
    def _left_out(self) -> np.ndarray:
        solution = self._fit.solution
        if solution.left_out is not None:
            return solution.left_out
        return solution.surface.left_out(self._fit.y, self._fit.ridge)

    @cached_property
    def _errors(self) -> ErrorModel:
        with single_threaded():
            return ErrorModel(self._fit, self._left_out)
