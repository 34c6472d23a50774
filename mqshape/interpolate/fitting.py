"""From checked data and a request to a fit: merge the rows, tune, and solve."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from mqshape.interpolate.blend import blend_around
from mqshape.interpolate.dense import SPOILT_MISS, relative_miss, solve_dense, solve_dense_safely
from mqshape.interpolate.ends import LagrangeEnds
from mqshape.interpolate.extended.fitting import fit_extended
from mqshape.interpolate.fit import Fit, Frame, Solution
from mqshape.interpolate.patches.fitting import solve_patches
from mqshape.interpolate.patches.plans import PatchPlan
from mqshape.interpolate.request import Request
from mqshape.interpolate.sites import Sites, merge_rows, varying_axes
from mqshape.interpolate.sparse import solve_sparse, widest_support
from mqshape.interpolate.tuning.trials import WHOLE_SET_LIMIT, Settings
from mqshape.interpolate.tuning.tuner import Tuner, Verdict
from mqshape.rbf.geometry import bounding_box, neighbour_distances, stray_rows
from mqshape.rbf.threads import single_threaded
from mqshape.search.variable import variable_shape

Report = Callable[[str, int, int], None]


def fit_data(x: np.ndarray, y: np.ndarray, request: Request, report: Report) -> Fit:
    """Notes that begin with "Warning: " are for the caller to raise."""
    axes = varying_axes(x)
    sites = merge_rows(x[:, axes], y, request.smoothing)
    solver = request.solver_for(*sites.x.shape)
    notes = [*sites.notes, *(f"Warning: {text}" for text in request.kernel.doubts(len(axes)))]
    if len(axes) < x.shape[1]:
        constant = np.setdiff1d(np.arange(x.shape[1]), axes).tolist()
        notes.append(f"Inputs {constant} (counted from 0) are constant, and are ignored.")
    if request.degree is not None and -1 < request.degree < request.kernel.min_degree:
        notes.append(
            f"Warning: The {request.kernel.name} kernel needs a degree of at least "
            f"{request.kernel.min_degree} to be sure of a solution."
        )
    given_scale = None if request.scale is None else request.scale[axes]
    core = sites
    if (strays := stray_rows(sites.x)).any():
        example = x[sites.rows[strays][0]].tolist()
        notes.append(
            f"Warning: {strays.sum():,} of the points, such as {example}, lie far from all the "
            "others. Remove them if they are mistakes."
        )
        core = Sites(*(part[~strays] for part in (sites.x, sites.y, sites.slack, sites.rows)))
        if solver != "patches" and request.degree is None:
            # A polynomial that suits the others would be enormous out there.
            request = replace(request, degree=max(request.kernel.min_degree, 0))
    low, extent = bounding_box(core.x)
    origin = low + extent / 2
    with single_threaded():
        verdict = _settle(replace(core, x=core.x - origin), request, given_scale, solver)
    if verdict.gain:
        notes.append(
            "The data looks noisy, so it is smoothed: that lowers the leave-one-out error by "
            f"{verdict.gain:.0%}. Set smoothing to 0 to pass through every point."
        )
    settings, scale = verdict.settings, given_scale
    if scale is None:
        scale = settings.lengths / np.exp(np.log(settings.lengths).mean())
        scale = np.ones(len(axes)) if np.ptp(settings.lengths) == 0 else scale
    frame, ridge = Frame(axes, origin, scale), settings.smoothing * sites.slack
    nodes = (sites.x - origin) / scale
    c = _shape(request, sites, nodes, settings.lengths[0] / scale[0])
    try:
        if solver == "extended":
            solution = _solve_extended(sites, request, float(c), scale, ridge, settings.degree)
        else:
            solution = _solve(solver, nodes, sites.y, request, c, ridge, settings.degree, report)
    except np.linalg.LinAlgError:
        raise ValueError(
            f"The system is singular, or too nearly so, with c = {np.max(c):g}. Choose a smaller "
            "c, add smoothing, or leave both to be chosen."
        ) from None
    if request.blend and solver == "dense" and verdict.validated:
        with single_threaded():
            others = [lengths / scale for lengths in verdict.other_lengths]
            solution = blend_around(solution, nodes, sites.y, ridge, others)
    if request.lagrange_ends:
        solution = replace(solution, surface=LagrangeEnds.around(solution.surface, nodes))
    smoothing: float | np.ndarray = settings.smoothing
    if request.smoothing is not None:
        smoothing = request.smoothing if np.ptp(request.smoothing) else float(request.smoothing[0])
    return Fit(
        solver=solver,
        kernel=request.kernel.name,
        frame=frame,
        solution=solution,
        x=nodes,
        y=sites.y,
        rows=sites.rows,
        ridge=ridge,
        smoothing=smoothing,
        notes=(*notes, *solution.notes),
        scatter=sites.scatter,
    )


def _settle(sites: Sites, request: Request, scale: np.ndarray | None, solver: str) -> Verdict:
    (n, dim), kernel = sites.x.shape, request.kernel
    smoothing = None if request.smoothing is None else float(sites.slack.any())
    c = request.c if isinstance(request.c, float) else None
    low, spread = bounding_box(sites.y)
    varying = spread > 8 * np.spacing(np.abs(low))
    fixed = c is not None and smoothing is not None and request.degree is not None
    if fixed or request.variable_c or n < 3 or not varying.any():
        scale = np.ones(dim) if scale is None else scale
        if c is None:
            spaced = n > 1 and kernel.has_shape
            c = float(neighbour_distances(sites.x / scale).mean()) if spaced else 1.0
        degree = max(kernel.min_degree, 0) if request.degree is None else request.degree
        return Verdict(Settings(c * scale, smoothing or 0.0, degree))

    sample = sites.x, sites.y[:, varying], sites.slack
    verdict = Tuner(sample, kernel, c, scale, smoothing, request.degree).choose(solver == "patches")
    if solver == "sparse" and c is None:
        lengths = verdict.settings.lengths
        if (widest := widest_support(sites.x / lengths)) < 1:
            return Tuner(sample, kernel, widest, lengths, smoothing, request.degree).choose()
    return verdict


def _shape(request: Request, sites: Sites, nodes: np.ndarray, tuned: float) -> float | np.ndarray:
    if isinstance(request.c, str):
        return variable_shape(nodes, request.c)
    if isinstance(request.c, np.ndarray):
        return request.c[sites.rows]
    return request.c or float(tuned)


def _solve(
    solver: str,
    nodes: np.ndarray,
    y: np.ndarray,
    request: Request,
    c: float | np.ndarray,
    ridge: np.ndarray,
    degree: int,
    report: Report,
) -> Solution:
    kernel = request.kernel
    open_c = request.c is None and kernel.has_shape
    with single_threaded():
        if solver == "sparse":
            return solve_sparse(nodes, y, kernel, float(c), ridge, degree)
        if solver == "patches":
            plan = PatchPlan(
                kernel=kernel,
                c=float(c),
                degree=degree,
                smoothing=float(ridge.any()),
                open_c=open_c,
                open_degree=request.degree is None,
                open_smoothing=request.smoothing is None,
                may_pair=request.blend,
            )
            return solve_patches(nodes, y, ridge, plan, report)
    tried = len(nodes) <= WHOLE_SET_LIMIT
    # A large system gains from every core; a small one must round as its trial did.
    with single_threaded() if tried else nullcontext():
        if open_c:
            solution, miss = solve_dense_safely(nodes, y, kernel, float(c), ridge, degree, tried)
        else:
            solution, miss = solve_dense(nodes, y, kernel, c, ridge, degree)
    if not np.isfinite(miss):
        raise np.linalg.LinAlgError
    return _doubted(solution, miss)


def _doubted(solution: Solution, miss: float) -> Solution:
    if miss < SPOILT_MISS:
        return solution
    warning = (
        f"Warning: Rounding makes the surface miss its own data by {miss:.1g} of the values' "
        "range. Choose a smaller c, or add smoothing."
    )
    return replace(solution, notes=(warning,))


def _solve_extended(
    sites: Sites, request: Request, c: float, scale: np.ndarray, ridge: np.ndarray, degree: int
) -> Solution:
    # Smoothing was chosen together with c and the degree, and means nothing without them.
    settled = request.smoothing is None and ridge.any()
    fit = fit_extended(
        sites.x,
        sites.y,
        kernel=request.kernel,
        c=c if settled or request.c is not None else None,
        start_c=c,
        degree=degree if settled else request.degree,
        scale=scale,
        smoothing=ridge,
    )
    left_out = np.where(np.isfinite(fit.left_out), fit.left_out, sites.y - sites.y.mean(0))
    solution = Solution(
        fit.expansion, float(fit.c), int(fit.degree), left_out, float(fit.condition)
    )
    return _doubted(solution, 0.0 if ridge.any() else relative_miss(fit.misfit, sites.y))
