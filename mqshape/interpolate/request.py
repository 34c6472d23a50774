"""What the caller of `Interpolator` fixed, checked before any work is done."""

from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np

from mqshape.interpolate.extended.fitting import check_supported
from mqshape.rbf.cover import PATCH_POINTS
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel, get_kernel
from mqshape.rbf.tails import PATCH_DEGREE
from mqshape.rbf.validation import as_finite_array, one_of, positive_number, whole_number
from mqshape.search.variable import VARIABLE_RULES

# Above the first, patches take over where they can; the second keeps a dense matrix under 1 GB.
PATCHES_ABOVE, DENSE_LIMIT = 3000, 10_000
MAX_POINTS, MAX_INPUTS, MAX_TAIL_TERMS = 5_000_000, 100, 2000


@dataclass(frozen=True)
class Request:
    """None means "choose it". Arrays have a row for each row of the data, or for each axis."""

    kernel: Kernel
    c: float | np.ndarray | str | None
    smoothing: np.ndarray | None
    scale: np.ndarray | None
    degree: int | None
    solver: str
    extended: bool
    lagrange_ends: bool
    blend: bool

    @property
    def variable_c(self) -> bool:
        return isinstance(self.c, str | np.ndarray)

    def solver_for(self, n: int, dim: int) -> str:
        """The way to fit n distinct points; an error if they are past its limit."""
        if self.extended:
            check_supported(n, self.kernel)
            return "extended"
        if self.solver == "auto" and self.kernel.compact and not self.variable_c:
            return "sparse"
        obstacle = self._obstacle_to_patches(dim)
        if self.solver == "patches" and (obstacle or n < 2 * PATCH_POINTS[dim]):
            reason = obstacle or f"fewer than {2 * PATCH_POINTS[dim]} points"
            raise ValueError(f'Patches cannot be used with {reason}; pass solver="dense".')
        if self.solver == "patches" or (
            self.solver == "auto" and n > PATCHES_ABOVE and not obstacle
        ):
            return "patches"
        remedy = (
            f"Patches take more, but not with {obstacle}." if obstacle else 'Use solver="auto".'
        )
        _within(n, DENSE_LIMIT, "A dense system", remedy)
        return "dense"

    def _obstacle_to_patches(self, dim: int) -> str:
        if dim not in PATCH_POINTS:
            return f"more than {max(PATCH_POINTS)} inputs"
        if (self.degree or 0) > PATCH_DEGREE[dim]:
            return f"a degree above {PATCH_DEGREE[dim]}"
        return "one c for each centre" if self.variable_c else ""


def check_request(
    shape: tuple[int, ...],
    kernel: str,
    c: Any,
    epsilon: Any,
    smoothing: Any,
    scale: Any,
    degree: Any,
    solver: str,
    precision: str,
    ends: str | None,
    blend: bool,
) -> Request:
    n, dim = shape
    _within(n, MAX_POINTS, "The Interpolator", "Thin the data, or fit it in tiles.")
    if dim > MAX_INPUTS:
        raise ValueError(f"x has {dim} inputs, and the limit is {MAX_INPUTS}. Is it transposed?")
    profile = get_kernel(kernel)
    if not isinstance(blend, bool | np.bool_):
        raise ValueError(f"blend must be True or False; got {blend!r}.")
    # The members of a blend differ in c, scale and degree, so all three must be open.
    blend = (
        blend
        and profile is MULTIQUADRIC
        and epsilon is None
        and all(map(_is_auto, (c, scale, degree)))
    )
    if epsilon is not None:
        if not _is_auto(c):
            raise ValueError("Give c or epsilon = 1 / c, not both.")
        c = 1 / positive_number(epsilon, "epsilon")
    c, smoothing = _checked_c(c, n), _checked_smoothing(smoothing, n)
    if c is None and not profile.has_shape and smoothing is not None and smoothing.any():
        c = 1.0  # SciPy's default, against which its smoothing is measured
    # A c given in the units of x means nothing on rescaled axes.
    if scale is None or (_is_auto(scale) and c is not None):
        scale = np.ones(dim)
    request = Request(
        kernel=profile,
        c=c,
        smoothing=smoothing,
        scale=None if _is_auto(scale) else _positive_array(scale, "scale", dim, "input"),
        degree=_checked_degree(degree, profile, dim),
        solver=one_of(solver, "solver", ("auto", "dense", "patches")),
        extended=one_of(precision, "precision", ("double", "extended")) == "extended",
        lagrange_ends=ends is not None and bool(one_of(ends, "ends", ("lagrange",))),
        blend=bool(blend) and (smoothing is None or not smoothing.any()),
    )
    if request.lagrange_ends and (dim != 1 or request.extended):
        raise ValueError('ends="lagrange" is for one input in double precision; drop it.')
    if request.extended and (request.variable_c or solver == "patches"):
        raise ValueError("Extended precision takes one c and one dense system.")
    return request


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _within(n: int, limit: int, subject: str, remedy: str) -> None:
    if n > limit:
        raise ValueError(f"{subject} is limited to {limit:,} points, and there are {n:,}. {remedy}")


def _checked_c(c: Any, n: int) -> float | np.ndarray | str | None:
    if isinstance(c, str):
        return None if _is_auto(c) else one_of(c, "c, if not a number,", ("auto", *VARIABLE_RULES))
    return positive_number(c, "c") if np.ndim(c) == 0 else _positive_array(c, "c", n, "point")


def _positive_array(value: Any, name: str, size: int, each: str) -> np.ndarray:
    array = np.zeros(0) if isinstance(value, str) else as_finite_array(value, name)
    if array.ndim > 1 or array.size != size or (array <= 0).any():
        raise ValueError(f'{name} must be "auto" or {size} positive numbers, one for each {each}.')
    return array.reshape(size).copy()


def _checked_smoothing(smoothing: Any, n: int) -> np.ndarray | None:
    if _is_auto(smoothing):
        return None
    unusable = isinstance(smoothing, str) or smoothing is None
    array = np.zeros(0) if unusable else as_finite_array(smoothing, "smoothing")
    if array.shape not in ((), (n,)) or (array < 0).any():
        raise ValueError(f'smoothing must be "auto", a number from 0 up, or {n} such numbers.')
    return np.broadcast_to(array, n).copy()


def _checked_degree(degree: Any, kernel: Kernel, dim: int) -> int | None:
    if _is_auto(degree):
        return None
    if degree is None:
        return max(kernel.min_degree, 0)  # as in SciPy
    degree = whole_number(degree, "degree", -1, 40)
    if comb(degree + dim, dim) > MAX_TAIL_TERMS:
        raise ValueError(
            f"Degree {degree} in {dim} inputs has over {MAX_TAIL_TERMS} terms; lower it."
        )
    return degree
