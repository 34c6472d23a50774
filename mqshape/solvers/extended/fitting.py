"""Fitting an interpolant in double-double arithmetic."""

from dataclasses import dataclass

import numpy as np

from mqshape.rbf.kernels import Kernel
from mqshape.rbf.threads import single_threaded
from mqshape.solvers.extended.expansion import ExtendedExpansion
from mqshape.solvers.problem import Problem, Solution, relative_miss, rounding_warnings
from mqshape.surfaces.frame import Frame, Framed
from mqshape.surfaces.protocol import Surface

MAX_POINTS = 1000
KERNEL_NAMES = ("multiquadric", "inverse_multiquadric", "inverse_quadratic", "gaussian")


@dataclass(frozen=True)
class ExtendedFit:
    """A surface, and what is known of its quality."""

    expansion: ExtendedExpansion
    left_out: np.ndarray  # (n, k); infinite where the other nodes do not determine the tail
    condition: float  # the jitter keeps it below about 1e32
    degree: int
    c: float
    misfit: np.ndarray  # (k,) largest miss of the data, beyond what smoothing asks for


def check_supported(points: int, kernel: Kernel) -> None:
    """Refuse, before any work is done, what extended precision cannot fit."""
    if kernel.name not in KERNEL_NAMES:
        raise ValueError(
            f"Extended precision supports the kernels {', '.join(KERNEL_NAMES)}; got "
            f"{kernel.name!r}. Choose one of them, or the default precision, which is enough for "
            "kernels that are less smooth."
        )
    if points > MAX_POINTS:
        raise ValueError(
            f"Extended precision takes at most {MAX_POINTS:,} points; got {points:,}. Use fewer "
            "points, or the default precision."
        )


def solve_extended(problem: Problem) -> Solution:
    settings, free, y, ridge = problem.settings, problem.free, problem.y, problem.ridge
    # Smoothing was chosen together with c and the degree, and means nothing without them.
    settled = free.smoothing and ridge.any()
    fit = fit_extended(
        settings.warp(problem.x),
        y,
        kernel=problem.kernel,
        c=None if free.c and not settled else float(settings.c),
        start_c=float(settings.c),
        degree=None if free.degree and not settled else settings.degree,
        scale=settings.scale,
        smoothing=ridge,
    )
    surface: Surface = fit.expansion
    if not settings.warp.is_plain:
        surface = Framed(Frame.of_axes(np.arange(problem.x.shape[1]), settings.warp), surface)
    return Solution(
        surface,
        float(fit.c),
        int(fit.degree),
        np.where(np.isfinite(fit.left_out), fit.left_out, y - y.mean(0)),
        float(fit.condition),
        warnings=rounding_warnings(0.0 if ridge.any() else relative_miss(fit.misfit, y)),
    )


def fit_extended(
    x: np.ndarray,
    y: np.ndarray,
    *,
    kernel: Kernel,
    c: float | None,
    start_c: float,
    degree: int | None,
    scale: np.ndarray,
    smoothing: np.ndarray,
) -> ExtendedFit:
    """Solve SciPy's interpolation system in about 106 bits.

    Parameters
    ----------
    x, y : ndarray
        (n, d) distinct nodes and (n, k) values. A shifted or scaled copy would add rounding.
    kernel : Kernel
        One of `KERNEL_NAMES`, applied to r = |(x - x_j) / scale|.
    c : float or None
        The shape parameter in the units of r, or None to search for it from `start_c`.
    degree : int or None
        The degree of the tail (-1 for none), or None to choose it.
    scale, smoothing : ndarray
        The (d,) unit of each axis, and (n,) additions to the diagonal.
    """
    check_supported(len(x), kernel)
    from mqshape.solvers.extended.selection import candidate_degrees, choose
    from mqshape.solvers.extended.system import WideProblem
    from mqshape.solvers.extended.tail import WideTail

    # Dividing by a power of two is exact, and keeps the squares of the weights in range.
    magnitude = np.ldexp(1.0, np.frexp(np.abs(y).max(0))[1])
    degrees = candidate_degrees(x) if degree is None else [degree]
    with single_threaded():
        tail = WideTail(x, degrees[-1])
        problem = WideProblem(kernel.name, x, y / magnitude, scale, smoothing, tail)
        system, degree = choose(problem, c, start_c, degrees)
        weights, coefficients, misfit = system.solve(degree)
        left_out, condition = system.left_out_residuals(degree), system.condition(degree)
    expansion = ExtendedExpansion(
        kernel=kernel.name,
        centres=x.copy(),
        c=float(system.c),
        scale=np.array(scale, dtype=float),
        weights=weights.parts.copy(),
        powers=tail.powers[: tail.terms(degree)],
        coefficients=coefficients.parts.copy(),
        origin=tail.origin,
        tail_scale=tail.unit,
        magnitude=magnitude,
    )
    return ExtendedFit(
        expansion, left_out * magnitude, condition, degree, expansion.c, misfit * magnitude
    )
