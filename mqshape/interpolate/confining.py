"""Fitting within the caller's `limits`."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from mqshape.interpolate.diagnostics import Diagnostics
from mqshape.interpolate.fit import Fit
from mqshape.notices import counted
from mqshape.surfaces.confinement import Confinement

Ends = tuple[float | None, float | None]
# The surface bends onto a limit over this many of its errors there. On 15 fields of rain, shares
# and bumps, its RMSE is then at worst 1.08 of a clipped fit's; with 1 it is 1.29.
ERRORS_IN_A_BEND = 0.3
WIDEST = 0.25  # of a bend, in ranges of the values


def check_limits(limits: Any, y: np.ndarray, is_complex: bool) -> Ends | None:
    if limits is None:
        return None
    is_pair = isinstance(limits, list | tuple | np.ndarray) and np.shape(limits) == (2,)
    if not is_pair or not all(one is None or isinstance(one, Real) for one in limits):
        raise ValueError(f"limits must be a low and a high value, or None for one; got {limits!r}.")
    low, high = (
        s * np.inf if x is None else float(x) for x, s in zip(limits, (-1, 1), strict=True)
    )
    if not low < high:
        raise ValueError(f"limits must have the low value first, below the high; got {limits!r}.")
    if is_complex:
        raise ValueError("Complex values have no order; drop `limits`.")
    if (2 * ((y < low) | (y > high)).sum(0) > len(y)).any():
        raise ValueError(
            f"Most of the values, which run from {y.min():g} to {y.max():g}, lie beyond `limits`. "
            "Check their units."
        )
    ends = (low if np.isfinite(low) else None, high if np.isfinite(high) else None)
    return None if ends == (None, None) else ends


def fit_within(y: np.ndarray, ends: Ends, fit_to: Callable[[np.ndarray], Fit]) -> Fit:
    """Values that keep clear of the limits are fitted once, as they are; others a second time."""
    low, high = -np.inf if ends[0] is None else ends[0], np.inf if ends[1] is None else ends[1]
    fit, extent = fit_to(y), np.ptp(y, axis=0)
    errors = np.abs(Diagnostics(fit).left_out)
    near = [_error_near(inside, errors) for inside in (fit.y - low, high - fit.y)]
    margins = ERRORS_IN_A_BEND * np.array(near)
    least = 1e-12 * np.maximum(extent, np.abs(y).max(0)) + 1e-300
    margins = np.minimum(np.clip(margins, least, WIDEST * extent + least), (high - low) / 2)
    confinement = Confinement(*ends, margins)
    if ((free := confinement.freed(y)) != y).any():
        fit = fit_to(free)
    warnings = fit.warnings
    if beyond := int(((y < low) | (y > high)).sum()):
        which = counted(beyond, "of the values lies", "of the values lie")
        warnings += (f"{which} beyond `limits`, where the surface stops.",)
    return replace(fit, confinement=confinement, warnings=warnings)


def _error_near(inside: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Each column's RMS error at the sites that a few such errors would carry past the limit."""
    near = (inside < 3 * errors) | (inside <= inside.min(0))
    return np.sqrt((near * errors**2).sum(0) / near.sum(0))
