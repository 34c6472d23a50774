"""What the caller of `Interpolator` fixed, checked before any work is done."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mqshape.rbf.kernels import MULTIQUADRIC, Kernel, get_kernel
from mqshape.rbf.polynomial import term_count
from mqshape.rbf.validation import (
    as_finite_array,
    is_auto,
    one_of,
    positive_number,
    truth_value,
    whole_number,
    within_limit,
)
from mqshape.search.variable import VARIABLE_RULES
from mqshape.solvers.problem import Freedom, Settings
from mqshape.solvers.table import REQUESTS, SolverRequest
from mqshape.surfaces.chart import Shells
from mqshape.tuning.warps import log_bend, no_warp

MAX_POINTS, MAX_INPUTS, MAX_TAIL_TERMS, MAX_NEIGHBOURS = 5_000_000, 100, 2000, 1000


@dataclass(frozen=True)
class Request:
    """None means "choose it". Arrays have a row for each row of the data, or for each axis."""

    kernel: Kernel
    c: float | np.ndarray | str | None
    smoothing: np.ndarray | None
    scale: np.ndarray | None
    degree: int | None
    logarithmic: np.ndarray
    bendable: np.ndarray  # the axes whose warp is to be chosen
    solver: SolverRequest
    lagrange_ends: bool
    blend: bool
    sigma: np.ndarray | None = None
    usual_sigma: float | None = None  # the unit of the nuggets, once the values have been seen
    shells: Shells = ()

    @property
    def c_rule(self) -> str | None:
        return self.c if isinstance(self.c, str) else None

    @property
    def free(self) -> Freedom:
        if self.solver.variable_c:
            return Freedom()
        c, scale = self.c is None and self.kernel.has_shape, self.scale is None
        smoothing, degree = self.smoothing is None, self.degree is None
        # The members of a blend differ in c, scale and degree, so all three must be open.
        blend = self.blend and self.kernel is MULTIQUADRIC and c and scale and degree
        blend = blend and (self.smoothing is None or not self.smoothing.any())
        return Freedom(c, scale, smoothing, degree, blend)

    @property
    def guarded(self) -> bool:
        """Whether the shape of the surface is ours to answer for. If not, it is SciPy's."""
        return self.free.c or self.free.degree

    @property
    def splits_columns(self) -> bool:
        return self.blend and self.free.anything

    def settings(self, x: np.ndarray, axes: np.ndarray, rows: np.ndarray) -> Settings:
        """What is fixed for these axes and rows, and a cautious value of whatever is open."""
        warp = no_warp(x)
        bends = [log_bend(*ends) for ends in zip(warp.low, warp.high, strict=True)]
        c = self.c[rows] if isinstance(self.c, np.ndarray) else self.c
        return Settings(
            kernel=self.kernel.name,
            warp=replace(warp, bends=np.where(self.logarithmic[axes], bends, 0.0)),
            scale=np.ones(len(axes)) if self.scale is None else self.scale[axes],
            c=1.0 if c is None or isinstance(c, str) else c,
            smoothing=float(self.smoothing is not None and self.smoothing.any()),
            degree=max(self.kernel.min_degree, 0) if self.degree is None else self.degree,
        )

    def doubts(self, dim: int) -> list[str]:
        doubts = [doubt + self.solver.counting for doubt in self.kernel.doubts(dim)]
        if self.degree is not None and -1 < self.degree < self.kernel.min_degree:
            doubts.append(
                f"The {self.kernel.name} kernel needs a `degree` of at least "
                f"{self.kernel.min_degree} to be sure of a solution."
            )
        return doubts


def check_request(
    x: np.ndarray,
    *,
    kernel: str,
    c: Any,
    epsilon: Any,
    smoothing: Any,
    scale: Any,
    warp: Any,
    degree: Any,
    neighbors: Any,
    solver: str,
    precision: str,
    ends: str | None,
    blend: bool,
    sigma: Any = None,
) -> Request:
    n, dim = x.shape
    within_limit(n, MAX_POINTS, "The Interpolator", "Thin the data, or fit it in tiles.")
    if dim > MAX_INPUTS:
        raise ValueError(f"x has {dim} inputs, and the limit is {MAX_INPUTS}. Is it transposed?")
    profile = get_kernel(kernel)
    blend = truth_value(blend, "blend")
    if epsilon is not None:
        if not is_auto(c):
            raise ValueError("Give c or epsilon = 1 / c, not both.")
        c = 1 / positive_number(epsilon, "epsilon")
    c, smoothing = _checked_c(c, n), _checked_smoothing(smoothing, n)
    if sigma is not None:
        sigma = _checked_sigma(sigma, n)
        if smoothing is not None or isinstance(c, str | np.ndarray):
            other = "one c for each point" if smoothing is None else "`smoothing`"
            raise ValueError(f"`sigma` sets the smoothing, and does not go with {other}; drop one.")
        if not sigma.any():
            sigma, smoothing = None, sigma
    if c is None and not profile.has_shape and smoothing is not None and smoothing.any():
        c = 1.0  # SciPy's default, against which its smoothing is measured
    # A c given in the units of x means nothing on rescaled axes, nor a scale on warped ones.
    if scale is None or (is_auto(scale) and c is not None):
        scale = np.ones(dim)
    maps = _checked_warp(warp, x, automatic=is_auto(scale) and blend)
    degree = _checked_degree(degree, profile, dim)
    request = Request(
        kernel=profile,
        c=c,
        smoothing=smoothing,
        scale=None if is_auto(scale) else _positive_array(scale, "scale", dim, "input"),
        degree=degree,
        logarithmic=maps == "log",
        bendable=maps == "auto",
        solver=SolverRequest(
            name=one_of(solver, "solver", REQUESTS),
            kernel=profile,
            degree=degree,
            variable_c=isinstance(c, str | np.ndarray),
            extended=one_of(precision, "precision", ("double", "extended")) == "extended",
            neighbours=_checked_neighbours(neighbors, n, dim, max(degree or 0, profile.min_degree)),
        ),
        lagrange_ends=ends is not None and bool(one_of(ends, "ends", ("lagrange",))),
        blend=blend,
        sigma=sigma,
    )
    if request.lagrange_ends and (dim != 1 or request.solver.extended):
        raise ValueError('ends="lagrange" is for one input in double precision; drop it.')
    return request


def default_request(x: np.ndarray, smoothing: float | str) -> Request:
    """With every other setting left open."""
    settings: dict[str, Any] = dict.fromkeys(("epsilon", "neighbors", "ends"))
    settings |= dict.fromkeys(("c", "scale", "warp", "degree", "solver"), "auto")
    settings |= {"kernel": MULTIQUADRIC.name, "precision": "double", "blend": True}
    return check_request(x, smoothing=smoothing, **settings)


def _checked_warp(warp: Any, x: np.ndarray, automatic: bool) -> np.ndarray:
    """One of "auto", "log" and "none" for each axis."""
    dim = x.shape[1]
    entries = [warp] * dim if warp is None or isinstance(warp, str) else warp
    if not isinstance(entries, Sequence | np.ndarray) or len(entries) != dim:
        raise ValueError(
            f"warp needs one entry for each of the {dim} inputs, or one for all; got {warp!r}."
        )
    names = ("auto", "log", "none")
    maps = np.array([one_of("none" if one is None else one, "warp", names) for one in entries])
    for axis in np.flatnonzero(maps == "log"):
        if (low := x[:, axis].min()) <= 0:
            raise ValueError(
                f"Input {axis} (counted from 0) reaches {low:g}, and a logarithm needs positive "
                'values. Shift it, or use warp="auto".'
            )
    return maps if automatic else np.where(maps == "auto", "none", maps)


def _checked_neighbours(neighbors: Any, n: int, dim: int, degree: int) -> int | None:
    if neighbors is None or whole_number(neighbors, "neighbors", 1) >= n:
        return None
    if neighbors < (terms := term_count(dim, degree)):
        raise ValueError(f"neighbors must be at least {terms} for degree {degree}; raise it.")
    within_limit(neighbors, MAX_NEIGHBOURS, "neighbors", "Lower it, or drop it.")
    return int(neighbors)


def _checked_c(c: Any, n: int) -> float | np.ndarray | str | None:
    if isinstance(c, str):
        return None if is_auto(c) else one_of(c, "c, if not a number,", ("auto", *VARIABLE_RULES))
    return positive_number(c, "c") if np.ndim(c) == 0 else _positive_array(c, "c", n, "point")


def _positive_array(value: Any, name: str, size: int, each: str) -> np.ndarray:
    array = np.zeros(0) if isinstance(value, str) else as_finite_array(value, name)
    if array.ndim > 1 or array.size != size or (array <= 0).any():
        raise ValueError(f'{name} must be "auto" or {size} positive numbers, one for each {each}.')
    return array.reshape(size).copy()


def _checked_smoothing(smoothing: Any, n: int) -> np.ndarray | None:
    if is_auto(smoothing):
        return None
    unusable = isinstance(smoothing, str) or smoothing is None
    array = np.zeros(0) if unusable else as_finite_array(smoothing, "smoothing")
    if array.shape not in ((), (n,)) or (array < 0).any():
        raise ValueError(f'smoothing must be "auto", a number from 0 up, or {n} such numbers.')
    return np.broadcast_to(array, n).copy()


def _checked_sigma(sigma: Any, n: int) -> np.ndarray:
    array = np.zeros(0) if isinstance(sigma, str | bool) else as_finite_array(sigma, "sigma")
    if array.shape not in ((), (n,), (n, 1)) or (array < 0).any():
        raise ValueError(
            f"sigma must be a standard error from 0 up, in the units of y, or {n} of them."
        )
    return np.broadcast_to(array.ravel(), n).copy()


def _checked_degree(degree: Any, kernel: Kernel, dim: int) -> int | None:
    if is_auto(degree):
        return None
    if degree is None:
        return max(kernel.min_degree, 0)  # as in SciPy
    degree = whole_number(degree, "degree", -1, 40)
    if term_count(dim, degree) > MAX_TAIL_TERMS:
        raise ValueError(
            f"Degree {degree} in {dim} inputs has over {MAX_TAIL_TERMS} terms; lower it."
        )
    return degree
