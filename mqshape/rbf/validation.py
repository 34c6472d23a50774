"""The checks that every public function applies to its arguments."""

from collections.abc import Collection
from contextlib import suppress
from itertools import takewhile
from math import hypot
from numbers import Integral, Real
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

# Squared distances and variances of larger numbers overflow.
LARGEST_MAGNITUDE = 1e150
_PLAIN_NUMBERS = frozenset({float, int, np.float64})


def validate_data(x: ArrayLike, y: ArrayLike, min_points: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Return finite float arrays: `x` as (n, d), and `y` as given, (n,) or (n, k)."""
    points, values = as_finite_array(x, "x"), as_finite_array(y, "y")
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or points.shape[1] == 0:
        raise ValueError(f"x must have shape (n,) or (n, d), one row a point; got {points.shape}.")
    if values.ndim not in (1, 2) or values.shape[1:] == (0,):
        raise ValueError(f"y must have shape (n,) or (n, k), one row a point; got {values.shape}.")
    if len(points) != len(values):
        hint = " x looks transposed: pass x.T." if points.shape[1] == len(values) else ""
        raise ValueError(
            f"x has {len(points)} rows but y has {len(values)}; give one row of y for each "
            f"point.{hint}"
        )
    if len(points) < min_points:
        raise ValueError(
            f"Too few points: got {len(points)}, and at least {min_points} are needed."
        )
    return points, values


def validate_queries(points: ArrayLike, dim: int) -> tuple[np.ndarray, tuple[int, ...]]:
    """Return the points as (m, dim), and the shape in which the caller laid them out."""
    array = as_finite_array(points, "points", allow_nan=True)
    if dim == 1 and (array.ndim < 2 or array.shape[-1] != 1):
        if array.ndim >= 2:
            raise ValueError(f"points must have shape (m,) or (m, 1); got {array.shape}.")
        return array.reshape(-1, 1), array.shape
    if array.ndim == 0 or array.shape[-1] != dim:
        raise ValueError(
            f"points must have shape (m, {dim}), like the x that was fitted; got {array.shape}."
        )
    return array.reshape(-1, dim), array.shape[:-1]


def single_query(points: Any, dim: int) -> tuple[np.ndarray, tuple[int, ...]] | None:
    """What `validate_queries` gives for one plain, finite point, in far less time; else None."""
    if type(points) in (list, tuple) and len(points) <= dim:
        row = points[0] if len(points) == 1 and type(points[0]) in (list, tuple) else points
        if not _PLAIN_NUMBERS.issuperset(map(type, row)):
            return None
    elif type(points) is not np.ndarray and type(points) not in _PLAIN_NUMBERS:
        return None
    array = np.asarray(points)
    if array.size != dim or array.dtype.kind not in "fi" or (dim > 1 and array.shape[-1] != dim):
        return None
    point = array.astype(float).reshape(1, dim)
    if not hypot(*point.tolist()[0]) <= LARGEST_MAGNITUDE:
        return None
    return point, array.shape if dim == 1 and array.ndim < 2 else array.shape[:-1]


def column_names(data: object) -> tuple[str, ...]:
    """A data frame's column names, if they are all text and all different; otherwise none."""
    return _names(getattr(data, "columns", ()))


def series_name(data: object) -> tuple[str, ...]:
    """The name of a series, if it is text."""
    return _names([getattr(data, "name", None)]) if getattr(data, "ndim", None) == 1 else ()


def query_names(points: object) -> tuple[str, ...]:
    """The names of a data frame's columns, or of the entries of a series, which is one point."""
    is_series = getattr(points, "ndim", None) == 1
    return _names(getattr(points, "index", ())) if is_series else column_names(points)


def in_order_of(inputs: tuple[str, ...], names: tuple[str, ...], points: np.ndarray) -> np.ndarray:
    """If the columns of (m, d) `points` have the inputs' `names`, put them in the inputs' order."""
    if names and set(names) == set(inputs):
        return points[:, [names.index(name) for name in inputs]]
    return points


def _names(labels: Collection[object]) -> tuple[str, ...]:
    names = tuple(takewhile(lambda label: isinstance(label, str), labels))
    return cast(tuple[str, ...], names) if len(set(names)) == len(labels) else ()


def validate_bounds(bounds: ArrayLike, dim: int) -> np.ndarray:
    """Return a box as (d, 2): the low and high end of each axis."""
    box = as_finite_array(bounds, "bounds")
    if box.shape != (dim, 2) and (dim, box.shape) != (1, (2,)):
        raise ValueError(
            f"bounds must have shape ({dim}, 2), a (low, high) pair an input; got {box.shape}."
        )
    box = box.reshape(dim, 2)
    if (box[:, 0] > box[:, 1]).any():
        raise ValueError(
            f"Each pair of bounds must be (low, high), in that order; got {box.tolist()}."
        )
    return box


def validate_periods(period: Any, dim: int) -> np.ndarray:
    """The length after which each input repeats, or 0."""
    if period is None:
        return np.zeros(dim)
    entries = [period] if dim == 1 and np.ndim(period) == 0 else period
    is_listed = isinstance(entries, list | tuple | np.ndarray)
    if not is_listed or np.array(entries, dtype=object).shape != (dim,):
        raise ValueError(
            f"period needs one entry for each of the {dim} inputs: a length, or None for an axis "
            f"that does not wrap. Got {period!r}."
        )
    return np.array(
        [0 if one is None else positive_number(one, "period") for one in entries], float
    )


def refuse_masked(data: object, name: str) -> None:
    """NumPy drops a mask silently, also from the rows of a list, and exposes what lay beneath."""
    rows = data if isinstance(data, list | tuple) else [data]
    if any(isinstance(row, np.ma.MaskedArray) and np.ma.is_masked(row) for row in rows):
        raise ValueError(f"{name} has masked entries; remove those rows first.")


def split_complex(y: ArrayLike) -> tuple[ArrayLike, bool]:
    """Complex (n,) or (n, k) values as (n, 2k): the real parts, then the imaginary ones."""
    refuse_masked(y, "y")
    with suppress(TypeError, ValueError):
        if np.iscomplexobj(array := np.asarray(y)) and array.ndim in (1, 2):
            return np.column_stack([array.real, array.imag]), True
    return y, False


def as_finite_array(data: ArrayLike, name: str, allow_nan: bool = False) -> np.ndarray:
    if hasattr(data, "toarray"):
        raise ValueError(f"{name} is a sparse matrix; pass {name}.toarray().")
    refuse_masked(data, name)
    try:
        array = np.asarray(data)
        if array.dtype.kind in "cmM":
            raise TypeError(f"it holds {array.dtype}")
        array = np.ascontiguousarray(array, dtype=float).reshape(array.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be a rectangular array of real numbers ({error}). Convert dates to "
            "numbers, split complex values into two columns, and remove text and missing entries."
        ) from None
    if array.size and not max(array.max(), -array.min()) <= LARGEST_MAGNITUDE:
        if allow_nan:
            as_finite_array(np.where(np.isnan(array), 0, array), name)
            return array
        bad = ~np.isfinite(np.atleast_1d(array))
        if not bad.any():
            raise ValueError(f"{name} has entries beyond {LARGEST_MAGNITUDE:g}; rescale it.")
        raise ValueError(
            f"{name} has {bad.sum()} NaN or infinite entries, the first in row "
            f"{np.argwhere(bad)[0, 0]}; remove or fill those rows."
        )
    return array


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def truth_value(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def positive_number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive, finite number; got {value!r}.")
    return float(value)


def whole_number(value: object, name: str, least: int, most: int | None = None) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or int(value) < least
        or (most is not None and int(value) > most)
    ):
        allowed = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise ValueError(f"{name} must be a whole number {allowed}; got {value!r}.")
    return int(value)


def one_of(value: object, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}.")
    return value


def within_limit(n: int, limit: int, subject: str, remedy: str) -> None:
    if n > limit:
        raise ValueError(f"{subject} is limited to {limit:,} points, and there are {n:,}. {remedy}")
