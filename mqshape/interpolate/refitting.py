"""What an earlier fit passes on to `refit`."""

from typing import Any

import numpy as np

from mqshape.interpolate.fit import Fit, Part
from mqshape.interpolate.request import Request, check_request
from mqshape.rbf.kernels import MATERN_PRODUCT, MULTIQUADRIC
from mqshape.solvers.neighbours import NearestFits
from mqshape.solvers.table import DENSE, DENSE_LIMIT, PATCHES, Solver, global_sites
from mqshape.surfaces.compiled.routing import Compilable
from mqshape.surfaces.expansion import Expansion
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.refit import Choices
from mqshape.tuning.sites import Sites, varying_axes

AFRESH = "Make a new Interpolator instead."


def kept_request(earlier: Fit, points: np.ndarray, sigma: Any) -> Request:
    """A file does not say what the caller fixed, so that is read from the fit itself."""
    body, lead = earlier.lead, earlier.lead.main.lead
    if any(_is_superseded(earlier, part) for part in earlier.parts):
        raise ValueError(f"This fit was saved by an earlier release. {AFRESH}")
    if np.ndim(lead.c) or (np.ndim(earlier.smoothing) and earlier.sigma is None):
        raise ValueError(f"This fit has a c or a smoothing for each of its own points. {AFRESH}")
    if np.ndim(earlier.smoothing) and sigma is None:
        raise ValueError("This fit had a `sigma` for each row. Give the new rows' too.")
    smoothing: Any = "auto"
    if sigma is None and earlier.sigma is None:
        was_given = earlier.smoothing != body.smoothing or not earlier.slack.any()
        smoothing = earlier.smoothing if was_given else smoothing
    is_guarded, solved = body.limits is not None, _solved_surface(body.fine.solution.surface)
    # Patches that chose their own c report the median of those, and not the one they were given.
    is_c_given = body.solver is PATCHES and not body.coarse and body.fine.solution.c == lead.c
    return check_request(
        points,
        kernel=MULTIQUADRIC.name if lead.kernel == MATERN_PRODUCT.name else lead.kernel,
        c="auto" if is_guarded and not is_c_given else lead.c,
        epsilon=None,
        smoothing=smoothing,
        scale="auto",
        warp=None,
        degree="auto" if is_guarded else lead.degree,
        neighbors=solved.neighbours if isinstance(solved, NearestFits) else None,
        solver="auto",
        precision="extended" if body.solver.extended else "double",
        ends="lagrange" if body.ends else None,
        blend=is_guarded,
        sigma=sigma,
    )


def kept_solver(earlier: Fit, count: int) -> Solver:
    """For `count` distinct points; an error if it cannot take so many, or so few."""
    body = earlier.lead
    solver, fewest, most = body.solver, 1, np.inf
    if any(_is_thinned(earlier, part) for part in earlier.parts):
        solver = solver if solver.piecewise else PATCHES
        fewest = global_sites(len(body.axes))
    elif solver is DENSE:
        most = DENSE_LIMIT
    if solver is not DENSE:
        fewest, most = max(fewest, len(earlier.x) // 2), 2 * len(earlier.x)
    if not fewest <= count <= most:
        raise ValueError(
            f"The choices of this fit serve {fewest:,} to {most:,} distinct points, and there are "
            f"{count:,}. {AFRESH}"
        )
    return solver


def choices_of(earlier: Fit, part: Part, sites: Sites) -> Choices:
    body = part.body
    if not np.array_equal(varying_axes(sites.x), body.axes):
        raise ValueError(
            f"The inputs that vary are not those that did in the earlier fit. {AFRESH}"
        )
    seen = np.isin(sites.y[:, 0], earlier.y[:, part.columns[0]])
    seen &= np.isin(sites.x[:, body.axes[0]], earlier.x[:, body.axes[0]])
    local = body.fine if body.coarse else None
    return Choices(body.main, local, _is_thinned(earlier, part), body.averaged, float(seen.mean()))


def _is_superseded(fit: Fit, part: Part) -> bool:
    """Before version 4, members had weights that varied, and large sets had other levels."""
    body = part.body
    if body.middle or not np.isclose(body.main.weights.sum(), 1):
        return True
    return bool(body.coarse) and body.fine.shrinkage is None and _is_thinned(fit, part)


def _is_thinned(fit: Fit, part: Part) -> bool:
    solved = _solved_surface(part.body.main.solution.surface)
    if part.body.coarse and part.body.solver.piecewise:
        return True
    return isinstance(solved, Expansion) and len(solved.centres) < len(part.kept(len(fit.x)))


def _solved_surface(surface: Surface) -> Surface:
    """A solver's own, from within any frame or mixture."""
    inner = surface.inner_surfaces() if isinstance(surface, Compilable) else ()
    return _solved_surface(inner[0]) if inner else surface
