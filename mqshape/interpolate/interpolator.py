"""The public Interpolator."""

from __future__ import annotations  # so that `help` shows ArrayLike by its name

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self
from zlib import crc32

import numpy as np
from numpy.typing import ArrayLike

from mqshape.caching import cached_property
from mqshape.grids.polygons import is_geometry
from mqshape.interpolate.averages import Average, Regions
from mqshape.interpolate.diagnostics import Diagnostics
from mqshape.interpolate.domains import chart_for
from mqshape.interpolate.fit import Fit
from mqshape.interpolate.gridding import domain_of, grid_dataset
from mqshape.interpolate.integrals import integrate_fit
from mqshape.interpolate.joint_errors import JointErrors
from mqshape.interpolate.legacy.first_fit import FirstFit
from mqshape.interpolate.refit_doubts import refit_warnings
from mqshape.interpolate.refitting import kept_request
from mqshape.interpolate.request import check_request
from mqshape.interpolate.rows import fit_rows, read_rows
from mqshape.interpolate.summary import Summary, summarise
from mqshape.notices import announce, quiet
from mqshape.rbf.measures import ErrorMeasures, measure_errors
from mqshape.rbf.threads import within_quota
from mqshape.rbf.validation import (
    column_names,
    split_complex,
    truth_value,
    validate_bounds,
    validate_data,
    whole_number,
)
from mqshape.surfaces.base import FittedSurface, where_known
from mqshape.surfaces.labels import Labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset


class Interpolator(FittedSurface):
    """A radial basis function fit to scattered data that chooses its own settings.

    The model is ``y = polynomial(T x) + global(T x) + local(T x) + noise(x)``. T warps, scales and
    turns the axes. Each level is a sum ``sum_j w_j kernel(|T x - T x_j| / c)``, read as kriging:
    the global one is a dense system, and the local one fits its residual on patches once the set is
    large. The variance of the noise may vary, and is 0 for clean data, which is met exactly.

    Scales and noise are estimated by restricted maximum likelihood. Candidates that differ in T,
    the kernel, c, the degree or a logarithm of y are averaged, by their errors on held-out points.

    Parameters
    ----------
    x : (n,) or (n, d) array_like
        Points. Duplicates are merged, and two rows a hair apart in one input can write a jump.
        Dates and times count as days since 1970.
    y : (n,) or (n, k) array_like
        Values, real or complex. Columns that are alike share their settings; `c`, `scale`,
        `smoothing` and `degree` give the first column's, and `summary` the rest. Linear relations
        among the columns, such as a sum of 1, are kept.
    kernel : str
        "multiquadric", another of SciPy's kernels, or a compact one such as "wendland-3-1".
    c : "auto", float, (n,) array_like, or "nearest", "kitayama" or "density"
        The shape parameter: a length, or one for each point. Giving it turns automatic scaling
        and warping off.
    epsilon : float, optional
        1 / c, as in SciPy.
    smoothing : "auto", float or (n,) array_like
        Added to the diagonal of the kernel matrix, as in SciPy. 0 interpolates.
    sigma : float or (n,) array_like, optional
        Each reading's known standard error, in the units of y. It sets the smoothing, and a
        reading counts in proportion to 1 / sigma**2. One with a sigma of 0 is met exactly.
    geographic : bool
        Whether the first two inputs, or a data frame's columns so named, are longitude and
        latitude in degrees. The surface then has no seam at the date line or the poles.
    period : sequence, optional
        For each input, the length after which it repeats, or None: ``[None, 360]``.
    wrap : float, optional
        For values that are angles, the length of a turn: 360 for degrees. The surface then goes
        the short way round. It runs from 0 to `wrap`, or about 0 if any value is negative.
    limits : (low, high), optional
        The surface stays within these values, and bends smoothly onto them. Either may be None.
    scale : "auto", None or (d,) array_like
        What each axis is divided by. None leaves the axes alone. Giving it turns automatic warping
        off.
    warp : "auto", None, "log", or one of these for each axis
        A monotone map of each axis, such as ``["log", None]``. A warped axis keeps its range.
    degree : "auto", int or None
        Of the polynomial. -1 is none, and None is SciPy's default.
    blend : bool
        False asks for one plain fit, which `c`, `scale`, `smoothing` and `degree` describe in
        full: no average, no automatic warp or turn, and one set of settings for all columns.
    neighbors : int, optional
        As in SciPy, fit each query from this many nearest points. Large sets do better without.
    solver : "auto", "dense" or "patches"
        By default a large set has a local level, on patches or, in five inputs or more, on tiles;
        and compact kernels are sparse.
    precision : "double" or "extended"
        "extended" solves and evaluates in 106 bits.
    ends : None or "lagrange"
        In one input, use Lagrange polynomials beyond the second point from each end.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while a large set is fitted.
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
        sigma: ArrayLike | None = None,
        geographic: bool = False,
        period: float | Sequence[float | None] | None = None,
        wrap: float | None = None,
        limits: Sequence[float | None] | None = None,
        scale: str | ArrayLike | None = "auto",
        warp: str | Sequence[str | None] | None = "auto",
        degree: str | int | None = "auto",
        blend: bool = True,
        neighbors: int | None = None,
        solver: str = "auto",
        precision: str = "double",
        ends: str | None = None,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> None:
        rows = read_rows(x, y)
        request = check_request(
            rows.points,
            kernel=kernel,
            c=c,
            epsilon=epsilon,
            smoothing=smoothing,
            scale=scale,
            warp=warp,
            degree=degree,
            neighbors=neighbors,
            solver=solver,
            precision=precision,
            ends=ends,
            blend=blend,
            sigma=sigma,
        )
        if not (progress is None or callable(progress)):
            raise ValueError(f"progress must be a function (stage, done, total); got {progress!r}.")
        with within_quota():
            chart = chart_for(rows.points, rows.labels.inputs, geographic, period)
            fit = fit_rows(rows, request, chart, wrap, limits, progress or quiet)
        self._bounds, self._value_shape = rows.bounds(chart), rows.values.shape[1:]
        self._labels, self._fit = rows.labels, fit
        announce(fit.warnings)

    @property
    def c(self) -> float | np.ndarray:
        """The shape parameter on the scaled axes; or one for each distinct point, in row order."""
        c = self._fit.lead.main.solution.c
        return c[np.argsort(self._fit.rows)] if isinstance(c, np.ndarray) else c

    @property
    def epsilon(self) -> float | np.ndarray:
        """1 / c."""
        return 1 / self.c

    @property
    def scale(self) -> np.ndarray:
        """What each axis is divided by. Automatic scales have a geometric mean of 1.

        A circle or the whole sphere has one more coordinate than it has axes, and that comes last.
        """
        return self._fit.lead.scale(self._fit.x.shape[1])

    @property
    def smoothing(self) -> float | np.ndarray:
        """SciPy's `smoothing`; 0 where the surface passes through the data."""
        return self._fit.smoothing

    @property
    def degree(self) -> int:
        """The degree of the polynomial."""
        return self._fit.lead.main.solution.degree

    @property
    def kernel(self) -> str:
        """The kernel's name."""
        return self._fit.lead.main.lead.kernel

    def gradient(self, points: ArrayLike) -> np.ndarray:
        """Analytic derivatives at (m, d) points: (m, d), or (m, k, d) for k value columns."""
        return self._at(points, self._fit.given_gradients)

    def std(self, points: ArrayLike, noise: bool = True) -> np.ndarray:
        """The standard error in predicting a new reading, noise included; shaped like the values.

        About 95% of new readings lie within 1.96 standard errors of the surface, in gaps as among
        the points. With `noise=False` it is the error of the surface itself, against the function
        that the readings scatter about; that shrinks as readings are added. For complex values it
        is the RMS size of the complex error.
        """
        return self._at(points, partial(self._diagnostics.std, noise=truth_value(noise, "noise")))

    def integrate(self, bounds: ArrayLike | None = None) -> float | np.ndarray:
        """The integral over a box, given as one (low, high) pair an axis; by default the data's."""
        fit = self._fit
        if fit.wrap:
            raise ValueError("Angles have no integral. Fit and integrate their cosines and sines.")
        with within_quota():
            integral, change = integrate_fit(fit, self._box(bounds))
        if change > 1e-3:
            announce([f"The integral is uncertain by about {min(change, 1):.1%}."])
        return self._shaped(fit.paired(integral[None])[0])

    def covariance(self, points: ArrayLike) -> np.ndarray:
        """The covariance of the surface's errors at (m, d) points: (m, m), or (m, m, k).

        Its diagonal is ``std(points, noise=False)**2``. Value columns count as independent. It
        takes up to 5,000 points, and fewer with several columns.
        """
        flat, shape = self._queries(points)
        if len(shape) > 1 or np.isnan(flat).any():
            raise ValueError("For a covariance, points must be an (m, d) array without NaN.")
        with within_quota():
            found = self._joint_errors.covariance(flat)
        return found.reshape(found.shape[:2] + self._value_shape)

    def sample(
        self, points: ArrayLike, n: int = 1, *, seed: int | np.random.Generator = 0
    ) -> np.ndarray:
        """n surfaces that could be the truth, at (..., d) points: (n, ...), or (n, ..., k).

        They scatter about the surface with its `covariance`, without a reading's noise. They go
        through exact data, are cut off at any `limits`, and are positive if the fit chose a
        logarithm. The same points and seed give the same samples. Other calls are unrelated, so
        ask for all the points at once: up to 2 million, and 100 million values in all.
        """
        count, (flat, shape) = whole_number(n, "n", 1), self._queries(points)
        if not isinstance(seed, np.random.Generator):
            # With the points, or two regions that were sampled apart would move as one.
            seed = np.random.default_rng([whole_number(seed, "seed", 0), crc32(flat.tobytes())])
        with within_quota():
            found = where_known(flat, partial(self._joint_errors.sample, count=count, rng=seed))
        return found.swapaxes(0, 1).reshape((count, *shape, *self._value_shape))

    def average(self, region: Any = None) -> Average:
        """The mean over a region, its standard error, and the region's size.

        The region is a box, as one (low, high) pair an axis, and by default the data's. In two
        inputs it may be a Shapely polygon or multipolygon, whose x runs east. For a `geographic`
        fit the mean is by true area, and the size is in km².
        """
        regions = Regions(self, domain_of(self).sphere)
        if is_geometry(region):
            found = regions.over_polygon(region)
        elif region is not None and np.array(region, dtype=object).shape[-1:] != (2,):
            raise ValueError("region must be one Shapely polygon, or a (low, high) pair an input.")
        else:
            found = regions.over_box(self._box(region))
        if regions.far_regions:
            announce(["Most of the region lies well outside the data. Check its units."])
        return Average(self._shaped(found.mean), self._shaped(found.std), found.size)

    def refit(self, x: ArrayLike, y: ArrayLike, sigma: ArrayLike | None = None) -> Self:
        """A new Interpolator with this one's axes, kernels and weights, in a fraction of the time.

        It suits the next day's values, or a few more runs. `x` and `y` hold all of the data, with
        the same columns as before. `sigma` is as for a new fit, and sets the smoothing afresh; it
        is needed if this fit had one for each row. There is a warning if the old choices no longer
        suit the data.
        """
        earlier = self._fit
        rows = read_rows(x, y).like(self._labels, len(self._bounds), self._value_shape)
        if rows.is_complex != earlier.is_complex:
            kind = "complex" if earlier.is_complex else "real"
            raise ValueError(f"y must be {kind}, like the values that were fitted.")
        request = kept_request(earlier, rows.points, sigma)
        wrap, ends = earlier.wrap, earlier.confinement
        settings = earlier.chart, wrap and wrap.period, ends and (ends.low, ends.high)
        with within_quota():
            fit = fit_rows(rows, request, *settings, quiet, earlier)
            fit = replace(fit, warnings=fit.warnings + refit_warnings(earlier, fit))
        announce(fit.warnings)
        return self._restore((rows.bounds(fit.chart), self._value_shape, fit), self._labels)

    def errors(
        self, points: ArrayLike | None = None, values: ArrayLike | None = None
    ) -> ErrorMeasures:
        """Six error measures, against test data or, by default, of leave-one-out predictions."""
        if (points is None) != (values is None):
            raise ValueError("Give both the test points and their values, or neither.")
        observed, left_out = (
            columns.reshape(-1, *self._value_shape)
            for columns in (self._fit.readings, self._diagnostics.residuals)
        )
        if points is None or values is None:
            observed = self._fit.unwrapped(observed)
            return measure_errors(observed, observed - left_out, left_out)
        real, is_complex = split_complex(values)
        checked, observed = validate_data(self._in_days(points), real)
        observed = np.asarray(values) if is_complex else observed
        predicted = self(points if column_names(points) else checked)
        if predicted.shape != observed.shape:
            raise ValueError(f"values must have shape {predicted.shape}; got {observed.shape}.")
        if self._fit.wrap:
            observed = self._fit.unwrapped(observed)
            predicted = observed + self._fit.differences(predicted, observed)
        return measure_errors(observed, predicted, left_out)

    def held_out_errors(self) -> np.ndarray:
        """Each row's value, minus what the other points predict for it; shaped like `y`.

        Rows that repeat a point are held out together; a jump is taken as known. Where few
        rows had to choose many settings, the errors are scaled up to those of a new row.
        """
        return self._diagnostics.row_errors().reshape(-1, *self._value_shape)

    def summary(self, errors: bool = True) -> Summary:
        """The choices made, the errors to expect, the conditioning and any suspect rows.

        On a large set the errors take longer than the fit. With `errors=False` they are NaN, and
        only spikes are suspected.
        """
        with within_quota():
            return summarise(self._fit, self._diagnostics, self.c, self._shaped, errors)

    def grid(
        self,
        spacing: ArrayLike | None = None,
        region: str | ArrayLike | None = None,
        mask: str | float | None = None,
        *,
        shape: int | Sequence[int] | None = None,
        std: bool = False,
        noise: bool = True,
        crs: Any = None,
    ) -> Dataset:
        """The surface on a regular grid, named after the columns that were fitted.

        This needs the ``geo`` extra. With no mask, it warns if much of the grid is far from data.

        Parameters
        ----------
        spacing : float or (d,) array_like, optional
            The step between nodes: east, north, then along any other inputs.
        region : (west, east, south, north, ...), optional
            The edges, on which the outer nodes lie. By default the grid just covers the data.
        mask : "hull", float or str, optional
            Give NaN outside the data's convex hull, or beyond a distance from the data. For a
            geographic fit the distance is in degrees of arc, or text such as "50km".
        shape : int or sequence of int, optional
            The number of nodes along each input, in place of `spacing`.
        std : bool
            Whether to add each value's standard error.
        noise : bool
            Whether that includes a new reading's noise, as in `std`.
        crs : str, optional
            The coordinate system that the points are in, such as "EPSG:32633".

        Returns
        -------
        xarray.Dataset
        """
        layout = {"shape": shape, "spacing": spacing, "region": region}
        if not (truth_value(noise, "noise") or std):
            raise ValueError("noise=False changes the standard errors only; pass std=True too.")
        return grid_dataset(self, layout, mask, bool(std), crs, noise)

    def plot(
        self,
        region: str | ArrayLike | None = None,
        mask: str | float | None = None,
        *,
        figure: Figure | None = None,
    ) -> Figure:
        """A curve in one input, a map in two, and slices in more; each with its errors.

        `region` and `mask` are as for `grid`. To open a window, draw on one of pyplot's figures:
        ``f.plot(figure=plt.figure())``. Otherwise call the result's ``savefig``.
        """
        from mqshape.interpolate.plots.figure import plot_surface

        return plot_surface(self, region, mask, figure)

    def __getstate__(self) -> dict[str, Any]:
        derived = ("_diagnostics", "_joint_errors")
        return {name: value for name, value in vars(self).items() if name not in derived}

    def __repr__(self) -> str:
        smoothed = any(part.body.smoothing for part in self._fit.parts)
        action, count = "smoothing" if smoothed else "through", len(self._fit.x)
        return f"<Interpolator: {self.kernel} {action} {count:,} points in {len(self._bounds)}-D>"

    @classmethod
    def _restore(cls, state: tuple[np.ndarray, tuple[int, ...], Any], labels: Labels) -> Self:
        bounds, value_shape, fit = state
        fit = fit.upgraded(bounds) if isinstance(fit, FirstFit) else fit
        return super()._restore((bounds, value_shape, fit), labels)

    def _evaluate(self, points: np.ndarray) -> np.ndarray:
        return self._fit.as_given(self._fit.values(points))

    def _box(self, bounds: ArrayLike | None) -> np.ndarray:
        if bounds is None:
            return self._bounds
        return validate_bounds(self._in_days(bounds), len(self._bounds))

    def _shaped(self, columns: np.ndarray) -> Any:
        return columns if self._value_shape else columns[0].item()

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        return Diagnostics(self._fit)

    @cached_property
    def _joint_errors(self) -> JointErrors:
        return JointErrors(self._fit, self._diagnostics)
