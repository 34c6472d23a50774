"""What an Interpolator chose, and how well it fits."""

from collections.abc import Callable
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np

from mqshape.interpolate.diagnostics import Diagnostics
from mqshape.interpolate.fit import Body, Fit
from mqshape.solvers.problem import Settings
from mqshape.tuning.warps import warp_names

MOST_NAMED = 6


@dataclass(frozen=True, repr=False)
class Summary:
    """Prints as a short report.

    Attributes
    ----------
    points, solver, kernel
        The number of distinct points; "dense", "patches", "tiles", "sparse", "extended" or
        "neighbors"; the kernel.
    c, scale, smoothing, degree
        As on the Interpolator.
    loo_error : float or (k,) array
        The RMS leave-one-out error, in the units of y.
    condition : float or None
        An estimate of the system's 1-norm condition number; None for a large sparse one.
    rounding_limited : bool
        Whether float64 rounding, more than the data, limits the accuracy.
    nonzero_share : float
        The share of the kernel matrix that is stored; below 1 only for compact kernels.
    suspects : tuple of int
        Up to ten rows, counted from 0, that their neighbours predict far worse than usual.
    notes : tuple of str
        What else there is to say, such as the settings of other columns, and any warnings.
    gap_error : float or (k,) array
        The RMS error to expect between the points, over their convex hull; NaN under 3 points.
    warp : tuple
        For each axis None, "log", "shifted log" or "asinh".
    groups : tuple of dict
        For each group of value columns that share their settings: `columns`, `c`, `scale`,
        `warp`, `smoothing` and `degree`. Imaginary parts are numbered after the real ones.
    """

    points: int
    solver: str
    kernel: str
    c: float | np.ndarray
    scale: np.ndarray
    smoothing: float | np.ndarray
    degree: int
    loo_error: float | np.ndarray
    condition: float | None
    rounding_limited: bool
    nonzero_share: float
    suspects: tuple[int, ...]
    notes: tuple[str, ...]
    gap_error: float | np.ndarray = np.nan
    warp: tuple[str | None, ...] = ()
    groups: tuple[dict[str, Any], ...] = ()

    def __repr__(self) -> str:
        exact = not np.any(self.smoothing)
        rows = {
            "points": f"{self.points:,} ({self.solver})",
            "kernel": self.kernel,
            "c": _span(self.c),
            "scale": _list(self.scale),
            "warp": ", ".join(name or "none" for name in self.warp),
            "smoothing": "0 (exact interpolation)" if exact else _span(self.smoothing),
            "degree": str(self.degree),
            "leave-one-out error": _list(self.loo_error),
            "error between points": _list(self.gap_error),
            "condition": "not computed" if self.condition is None else f"{self.condition:.2g}",
        }
        if np.isnan(self.loo_error).all():
            rows["leave-one-out error"] = rows["error between points"] = "not computed"
        if self.nonzero_share < 1:
            rows["non-zeros"] = f"{100 * self.nonzero_share:.3g}%"
        rows["suspect rows"] = ", ".join(map(str, self.suspects)) or "none"
        lines = [f"{name:<22}{value}" for name, value in rows.items()]
        return "\n".join(lines + [fill(note, 90) for note in self.notes])


def _span(value: float | np.ndarray) -> str:
    return f"{np.min(value):.4g} to {np.max(value):.4g}" if np.ndim(value) else f"{value:.4g}"


def _list(value: float | np.ndarray) -> str:
    return ", ".join(f"{item:.4g}" for item in np.atleast_1d(value))


def summarise(
    fit: Fit,
    found: Diagnostics,
    c: float | np.ndarray,
    shaped: Callable[[np.ndarray], Any],
    errors: bool,
) -> Summary:
    solution, dim = fit.lead.main.solution, fit.x.shape[1]
    groups = [{"columns": tuple(p.columns.tolist()), **_settings(p.body, dim)} for p in fit.parts]
    groups[0] |= {"c": c, "smoothing": fit.smoothing}
    notes = [*fit.notes, *fit.lead.fine.solution.notes]
    notes += _model_notes(fit.lead)
    if spikes := len({row for part in fit.parts for row in part.spikes.tolist()}):
        notes.append(
            f"Values far from what their neighbours say: {spikes:,}. Each gets a narrow "
            "bump, so as to spare the rest; see the suspects."
        )
    for group in groups[1:]:
        named = ", ".join(map(str, group["columns"][:MOST_NAMED]))
        named += ", ..." * (len(group["columns"]) > MOST_NAMED)
        warp = ", ".join(name or "none" for name in group["warp"])
        notes.append(
            f"Value columns [{named}] (counted from 0) have their own settings: "
            f"c {_span(group['c'])}; scale {_list(group['scale'])}; warp {warp}; "
            f"smoothing {_span(group['smoothing'])}; degree {group['degree']}."
        )
    if limited := errors and found.is_rounding_limited():
        notes.append(
            'Rounding limits this fit; on a small set, precision="extended" can do better.'
        )
    unknown = np.full(fit.y.shape[1] // (1 + fit.is_complex), np.nan)
    return Summary(
        points=len(fit.x),
        solver=fit.lead.solver.name,
        kernel=fit.lead.main.lead.kernel,
        c=c,
        scale=groups[0]["scale"],
        smoothing=fit.smoothing,
        degree=solution.degree,
        loo_error=shaped(found.loo_error() if errors else unknown),
        condition=solution.condition,
        rounding_limited=limited,
        nonzero_share=solution.nonzero_share,
        suspects=found.suspects() if errors else found.spikes(),
        notes=(*notes, *(f"Warning: {text}" for text in fit.warnings)),
        gap_error=shaped(found.gap_error() if errors else unknown),
        warp=groups[0]["warp"],
        groups=tuple(groups),
    )


def _model_notes(body: Body) -> list[str]:
    notes, main = [*body.coarse.solution.notes] if body.coarse else [], body.main
    names = [_described(settings) for settings in main.settings]
    if main.shown and names != [main.shown.kernel]:
        shares = "; ".join(f"{w:.0%} {name}" for name, w in zip(names, main.weights, strict=True))
        action = (
            f"blends {len(names)} fits, by their held-out errors" if names[1:] else "is one fit"
        )
        notes.append(
            f"The surface {action}: {shares}. The settings are the best {main.shown.kernel}'s."
        )
    if body.coarse:
        notes.append(
            "The settings are those of the global level; a local level fits what it leaves."
        )
    return notes


def _described(settings: Settings) -> str:
    traits = {
        " of the logarithm": settings.logarithmic,
        " on turned axes": settings.warp.turn is not None,
        " with uneven noise": settings.noise and settings.smoothing,
    }
    return settings.kernel + "".join(trait for trait, holds in traits.items() if holds)


def _settings(body: Body, dim: int) -> dict[str, Any]:
    names = dict(zip(body.axes, warp_names(body.main.lead.warp), strict=True))
    return {
        "c": body.main.solution.c,
        "scale": body.scale(dim),
        "warp": tuple(names.get(axis) for axis in range(dim)),
        "smoothing": body.smoothing,
        "degree": body.main.solution.degree,
    }
