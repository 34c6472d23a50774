"""The global minimum of a cheap surface: dense sampling, then refinement of the best hollows."""

import warnings
from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize
from scipy.spatial import KDTree

from mqshape.notices import MqshapeWarning
from mqshape.rbf.geometry import even_points
from mqshape.rbf.validation import as_finite_array, whole_number

Surface = Callable[[np.ndarray], ArrayLike]

MOST_SAMPLES, MOST_STARTS = 1_000_000, 1000
# Up to this many free inputs, the corners of the box are sampled too.
MOST_CORNER_INPUTS = 10
# Hollows are looked for among this many of the lowest samples.
LOWEST_SAMPLES = 2000
# As a share of the box. It is wide because a nearly flat multiquadric carries rounding noise.
DIFFERENCE_STEP = 1e-5
# A minimum farther than this share of the data's extent outside the data earns a warning.
EXTRAPOLATION_MARGIN = 0.1


def minimize(
    surface: Surface,
    bounds: ArrayLike | optimize.Bounds | None = None,
    *,
    column: int | None = None,
    samples: int = 20_000,
    starts: int = 10,
) -> optimize.OptimizeResult:
    """Find the lowest point of a surface within a box. The same call gives the same answer.

    Parameters
    ----------
    surface : callable
        A fitted surface, or any function from (m, d) points to (m,) or (m, k) values. Its
        `gradient` method is used if it has one. Points where it gives NaN or +inf are ruled out.
    bounds : array_like of shape (d, 2), or scipy.optimize.Bounds, optional
        The least and greatest value of each input; equal ends hold an input fixed. By default
        `surface.bounds`, the box of the data.
    column : int, optional
        Which value to minimise, from 0. Needed only if the surface has several.
    samples : int
        How many evenly spread points to try. A hollow that falls between them can be missed.
    starts : int
        The most hollows to refine, lowest first.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x`, of shape (d,); `fun`, the value there; `outputs`, every column's value there;
        `nfev`, the number of points evaluated; `success` and `message`.

    Examples
    --------
    >>> result = minimize(lambda x: np.cos(x[:, 0]) + (x[:, 1] - 1) ** 2, [(0, 5), (0, 5)])
    >>> print(result.x.round(3))
    [3.142 1.   ]
    """
    if not callable(surface):
        raise ValueError(f"surface must be a fitted surface or a function; got {surface!r}.")
    if getattr(getattr(surface, "_fit", None), "wrap", None):
        raise ValueError("Angles have no lowest value; minimise a fit without `wrap`.")
    samples = whole_number(samples, "samples", 1, MOST_SAMPLES)
    starts = whole_number(starts, "starts", 1, MOST_STARTS)
    data_box = getattr(surface, "bounds", None)
    objective = _Objective(surface, _checked_bounds(bounds, data_box), column)
    dim = int(objective.free.sum())
    points = _spread(samples, dim)
    values = objective.values(points)
    if np.isinf(values).all():
        raise ValueError("surface is NaN or infinite at every point tried; check the bounds.")
    best, success = points[values.argmin()], True
    if dim:
        hollows = _hollows(points, values)[:starts]
        best, success = _refine(objective, points[hollows], values, len(points) ** (-1 / dim))
    x, outputs = objective.place(best[None])[0], objective.outputs(best[None])[0]
    if data_box is not None:
        _warn_if_outside(x, np.reshape(data_box, (-1, 2)))
    return optimize.OptimizeResult(
        x=x,
        fun=float(outputs[column or 0]),
        outputs=outputs,
        nfev=objective.count,
        success=success,
        message="The refinement converged." if success else "The refinement ran out of steps.",
    )


class _Objective:
    """One column of a surface, as a function on the unit cube of the inputs that may vary."""

    def __init__(self, surface: Surface, bounds: np.ndarray, column: int | None) -> None:
        self.surface, self.column, self.count = surface, column, 0
        self.low, self.high = bounds.T
        self.free = self.high > self.low
        self.extent = (self.high - self.low)[self.free]

    def place(self, points: np.ndarray) -> np.ndarray:
        placed = np.tile(self.low, (len(points), 1))
        placed[:, self.free] += points * self.extent
        return np.clip(placed, self.low, self.high)

    def outputs(self, points: np.ndarray) -> np.ndarray:
        self.count += len(points)
        outputs = np.asarray(self.surface(self.place(points)))
        if np.iscomplexobj(outputs):
            raise ValueError("Complex values have no minimum; minimise their size or one part.")
        outputs = outputs.astype(float, copy=False)
        if outputs.ndim not in (1, 2) or len(outputs) != len(points):
            raise ValueError(
                f"surface must give one value, or one row, for each point: {len(points)} points "
                f"gave shape {outputs.shape}. Write it for (m, d) arrays, with x[:, 0] for x[0]."
            )
        outputs = outputs.reshape(len(points), -1)
        if self.column is not None:
            whole_number(self.column, "column", 0, outputs.shape[1] - 1)
        elif outputs.shape[1] != 1:
            raise ValueError(
                f"surface has {outputs.shape[1]} value columns; choose the one to minimise with "
                "column=, counting from 0."
            )
        return outputs

    def values(self, points: np.ndarray) -> np.ndarray:
        values = self.outputs(points)[:, self.column or 0]
        if np.isneginf(values).any():
            raise ValueError("surface reaches -inf, so it has no minimum; narrow the bounds.")
        return np.where(np.isnan(values), np.inf, values)

    def value_and_slope(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        if gradient := getattr(self.surface, "gradient", None):
            slopes = np.reshape(gradient(self.place(point[None])), (-1, len(self.low)))
            return self.values(point[None])[0], slopes[self.column or 0, self.free] * self.extent
        # One call for all the differences, one-sided at a bound.
        steps = DIFFERENCE_STEP * np.eye(len(point))
        ahead, behind = np.minimum(point + steps, 1), np.maximum(point - steps, 0)
        values = self.values(np.vstack([point, ahead, behind]))
        with np.errstate(invalid="ignore"):
            rise = np.subtract(*values[1:].reshape(2, -1))
        return values[0], rise / (ahead - behind).diagonal()


def _checked_bounds(
    bounds: ArrayLike | optimize.Bounds | None, data_box: ArrayLike | None
) -> np.ndarray:
    if isinstance(bounds, optimize.Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
        if len(bounds) == 1 and data_box is not None:
            bounds = np.broadcast_to(bounds, np.shape(data_box))
    if bounds is None and (bounds := data_box) is None:
        raise ValueError("This surface has no bounds of its own; pass bounds=[(low, high), ...].")
    if any(end is None for end in np.asarray(bounds, dtype=object).flat):
        raise ValueError("The search needs a finite box; replace each None in bounds by a number.")
    box = np.atleast_2d(as_finite_array(bounds, "bounds"))
    rows = len(box) if data_box is None else np.size(data_box) // 2
    if box.shape != (rows, 2) or not rows:
        raise ValueError(
            f"bounds must have shape ({rows}, 2), one (low, high) for each input; got {box.shape}."
        )
    if (box[:, 0] > box[:, 1]).any():
        raise ValueError(f"Each pair in bounds must be (low, high); got {box.tolist()}.")
    return box


def _spread(samples: int, dim: int) -> np.ndarray:
    if dim == 0:
        return np.empty((1, 0))
    corners = list(product((0.0, 1.0), repeat=dim)) if dim <= MOST_CORNER_INPUTS else []
    # Uncached, so that a large sample is freed afterwards. The middle wins on a level surface.
    inner = even_points.__wrapped__(samples, dim)
    # Minima often lie on a face, which no point inside the box would stand for.
    margin = 0.25 * min(samples ** (-1 / dim), 0.2)
    inner = np.clip(inner * (1 + 2 * margin) - margin, 0, 1)
    return np.vstack([np.full(dim, 0.5), inner, *corners])


def _hollows(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The samples that are lower than all their neighbours, lowest first."""
    order = np.argsort(values, kind="stable")
    lowest = order[: min(LOWEST_SAMPLES, np.isfinite(values).sum())]
    count = min(4 * points.shape[1] + 1, len(points))
    neighbours = KDTree(points, balanced_tree=False).query(points[lowest], count)[1]
    ranks = np.argsort(order)
    return lowest[ranks[lowest] <= ranks[neighbours].min(1)]


def _refine(
    objective: _Objective, starts: np.ndarray, values: np.ndarray, spacing: float
) -> tuple[np.ndarray, bool]:
    """Descend from each start, then polish the lowest end without slopes, in case of a crease."""
    finite = values[np.isfinite(values)]
    least, dim = finite.min(), starts.shape[1]
    scale = np.median(finite) - least or np.ptp(finite) or 1.0
    wall = np.ptp(finite) / scale + 1

    # Lengths are in sample spacings, so that the first step stays within its own hollow.
    def scaled(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = objective.value_and_slope(np.minimum(point * spacing, 1))
        height = (value - least) / scale if np.isfinite(value) else wall
        return height, np.where(np.isfinite(slope), slope, 0) * spacing / scale

    ends = [
        optimize.minimize(
            scaled,
            start / spacing,
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, 1 / spacing)] * dim,
            options={"ftol": 1e-14, "gtol": 1e-11, "maxfun": 100 + 30 * dim},
        ).x
        for start in starts
    ]
    candidates = np.vstack([starts, np.minimum(np.array(ends) * spacing, 1)])
    best = candidates[objective.values(candidates).argmin()]
    inward = np.diag(np.where(best < 0.5, 0.1, -0.1) * spacing)
    polished = optimize.minimize(
        lambda point: (objective.values(point[None])[0] - least) / scale,
        best,
        method="Nelder-Mead",
        bounds=[(0, 1)] * dim,
        options={
            "initial_simplex": np.vstack([best, best + inward]),
            "adaptive": dim > 2,
            "xatol": 1e-8,
            "fatol": np.inf,
            "maxfev": 1000 * dim,
        },
    )
    return polished.x, bool(polished.success)


def _warn_if_outside(x: np.ndarray, data_box: np.ndarray) -> None:
    low, high = data_box.T
    outside = np.maximum(low - x, x - high) > EXTRAPOLATION_MARGIN * (high - low)
    if outside.any():
        warnings.warn(
            f"The minimum lies well outside the data in input {outside.argmax() + 1}, where the "
            "surface is a guess. Narrow the bounds, or add samples there.",
            MqshapeWarning,
            stacklevel=3,
        )
