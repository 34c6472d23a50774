"""What an Interpolator chose, and how well it fits."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass
from textwrap import fill
from typing import Any

import numpy as np

from mqshape.interpolate.diagnostics import Diagnostics
from mqshape.interpolate.fit import Body, Fit
from mqshape.notices import counted
from mqshape.rbf.measures import root_mean_square
from mqshape.tuning.levels import Level
from mqshape.tuning.warps import warp_names

MOST_NAMED, LARGE_CONDITION = 6, 1e10


@dataclass(frozen=True, repr=False)
class Summary:
    """Prints as a short report: the errors to expect and any suspect rows, then the settings.

    The spread that it prints beside the errors is the values' standard deviation.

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
        `warp`, `smoothing` and `degree`. Imaginary parts, and the sines of angles, are numbered
        after the others.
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

    _spread: InitVar[float | np.ndarray] = np.nan

    def __post_init__(self, _spread: float | np.ndarray) -> None:
        object.__setattr__(self, "_spread", _spread)

    def __repr__(self) -> str:
        is_smoothed = np.any(self.smoothing) or any(np.any(g["smoothing"]) for g in self.groups)
        answers = {
            "error between points": self._beside_the_spread(self.gap_error),
            "error at the points": self._beside_the_spread(self.loo_error, ", by leave-one-out"),
            "spread of the values": _list(vars(self).get("_spread", np.nan), 3),
            "smoothed": "yes" if is_smoothed else "no, the surface goes through every point",
            "suspect rows": ", ".join(map(str, self.suspects)) or "none",
        }
        settings = {
            "points": f"{self.points:,} ({self.solver})",
            "kernel": self.kernel,
            "c": _span(self.c),
            "scale": _list(self.scale),
            "warp": _warps(self.warp),
            "smoothing": _span(self.smoothing) if np.any(self.smoothing) else "0",
            "degree": str(self.degree),
            "condition": "not computed" if self.condition is None else f"{self.condition:.2g}",
        }
        if (self.condition or 0) > LARGE_CONDITION:
            settings["condition"] += " (large is usual here; judge the fit by its errors)"
        if self.nonzero_share < 1:
            settings["non-zeros"] = f"{100 * self.nonzero_share:.3g}%"
        lines = [f"{name:<22}{text}" for name, text in (answers | settings).items()]
        lines.insert(len(answers), "")
        return "\n".join(lines + [fill(note, 90) for note in self.notes])

    def _beside_the_spread(self, error: float | np.ndarray, how: str = "") -> str:
        if np.isnan(error).all():
            return "not computed"
        spread = vars(self).get("_spread", np.nan)
        if not np.all(spread > 0):
            return _list(error, 2) + how
        shares = ", ".join(f"{float(f'{one:.2g}'):g}%" for one in np.ravel(100 * error / spread))
        return f"{_list(error, 2)}{how} ({shares} of the spread)"


def _warps(names: tuple[str | None, ...]) -> str:
    warped = [f"{name} on input {axis}" for axis, name in enumerate(names) if name]
    return ", ".join(warped) + " (counted from 0)" if warped else "none"


def _span(value: float | np.ndarray) -> str:
    return f"{np.min(value):.4g} to {np.max(value):.4g}" if np.ndim(value) else f"{value:.4g}"


def _list(value: float | np.ndarray, digits: int = 4) -> str:
    return ", ".join(f"{float(f'{item:.{digits}g}'):g}" for item in np.atleast_1d(value))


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
            f"{counted(spikes, 'value lies', 'values lie')} far from the neighbouring ones; see "
            "the suspects. A narrow bump reaches each, so that the rest of the surface is spared."
        )
    if fit.wrap:
        notes.append(
            f"The values are angles that wrap at {fit.wrap.period:g}. Their cosines and sines are "
            "fitted, as columns in that order."
        )
    for group in groups[1:]:
        named = ", ".join(map(str, group["columns"][:MOST_NAMED]))
        named += ", ..." * (len(group["columns"]) > MOST_NAMED)
        warp = _warps(group["warp"])
        notes.append(
            f"Value columns [{named}] (counted from 0) have their own settings: "
            f"c {_span(group['c'])}; scale {_list(group['scale'])}; warp {warp}; "
            f"smoothing {_span(group['smoothing'])}; degree {group['degree']}."
        )
    if limited := errors and found.is_rounding_limited():
        notes.append(
            "This fit is about as accurate as ordinary arithmetic allows. If a small set needs "
            'still more digits, try precision="extended".'
        )
    unknown = np.full(fit.y.shape[1] // (1 + fit.is_paired), np.nan)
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
        _spread=shaped(_spread(fit)),
    )


def _spread(fit: Fit) -> np.ndarray:
    readings = fit.unwrapped(fit.readings)
    return root_mean_square(np.abs(readings - readings.mean(0)))


def _model_notes(body: Body) -> list[str]:
    notes = [*body.coarse.solution.notes] if body.coarse else []
    notes += _blend_notes(body.main)
    if body.coarse and body.solver.piecewise:
        notes.append(
            "The settings are those of a fit to well-spread points; local fits add the detail."
        )
    return notes


def _blend_notes(level: Level) -> list[str]:
    """What the settings leave out: the other fits in the average, and their share of it."""
    kernel, members = level.lead.kernel, level.settings
    traits = {
        "has another kernel": [one.kernel != kernel for one in members],
        "is fitted to the logarithm": [one.logarithmic for one in members],
        "has turned axes": [one.warp.turn is not None for one in members],
        "has uneven noise": [bool(one.noise and one.smoothing) for one in members],
    }
    shares = [f"{level.weights @ has:.0%} {trait}" for trait, has in traits.items() if any(has)]
    sentences = []
    if len(members) > 1:
        sentences.append(f"The surface blends {len(members)} fits, by their held-out errors.")
    if shares:
        sentences.append(f"Of the surface, {'; '.join(shares)}.")
    if not (level.shown and sentences):
        return []
    return [" ".join([*sentences, f"The settings are the best {kernel}'s."])]


def _settings(body: Body, dim: int) -> dict[str, Any]:
    names = dict(zip(body.axes, warp_names(body.main.lead.warp), strict=True))
    return {
        "c": body.main.solution.c,
        "scale": body.scale(dim),
        "warp": tuple(names.get(axis) for axis in range(dim)),
        "smoothing": body.smoothing,
        "degree": body.main.solution.degree,
    }
