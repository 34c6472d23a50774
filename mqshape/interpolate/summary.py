"""What an Interpolator chose, and how well it fits."""

from dataclasses import dataclass
from textwrap import fill

import numpy as np

from mqshape.interpolate.dense import ROUNDING_CONDITION
from mqshape.interpolate.fit import Fit

# A suspect's residual is this many times what its neighbours suggest, and this share of the spread.
SUSPECT_SURPRISE, SUSPECT_SIZE, MOST_SUSPECTS = 4.0, 0.01, 10


@dataclass(frozen=True, repr=False)
class Summary:
    """Prints as a short report.

    Attributes
    ----------
    points, solver, kernel
        The number of distinct points; "dense", "patches", "sparse" or "extended"; the kernel.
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

    def __repr__(self) -> str:
        exact = not np.any(self.smoothing)
        rows = {
            "points": f"{self.points:,} ({self.solver})",
            "kernel": self.kernel,
            "c": _span(self.c),
            "scale": _list(self.scale),
            "smoothing": "0 (exact interpolation)" if exact else _span(self.smoothing),
            "degree": str(self.degree),
            "leave-one-out error": _list(self.loo_error),
            "condition": "not computed" if self.condition is None else f"{self.condition:.2g}",
        }
        if self.solver == "sparse":
            rows["non-zeros"] = f"{100 * self.nonzero_share:.3g}%"
        rows["suspect rows"] = ", ".join(map(str, self.suspects)) or "none"
        lines = [f"{name:<21}{value}" for name, value in rows.items()]
        return "\n".join(lines + [fill(note, 90) for note in self.notes])


def _span(value: float | np.ndarray) -> str:
    return f"{np.min(value):.4g} to {np.max(value):.4g}" if np.ndim(value) else f"{value:.4g}"


def _list(value: float | np.ndarray) -> str:
    return ", ".join(f"{item:.4g}" for item in np.atleast_1d(value))


def is_rounding_limited(fit: Fit, left_out: np.ndarray) -> bool:
    if fit.solver == "extended" or not np.ptp(fit.y, axis=0).any():
        return False
    # A huge condition number beside a large error says that the data is the limit.
    small = np.median(np.abs(left_out) / (fit.y.std(0) + 1e-300)) < 1e-5
    return bool(small and (fit.solution.condition or 0) > ROUNDING_CONDITION)


def suspect_rows(fit: Fit, left_out: np.ndarray, surprise: np.ndarray) -> tuple[int, ...]:
    large = np.abs(left_out) > SUSPECT_SIZE * fit.y.std(0)
    worst = (surprise * large).max(1)
    # The bar rises with n, as the largest of n normal draws does.
    sites = np.flatnonzero(worst > max(SUSPECT_SURPRISE, 1.3 * np.sqrt(2 * np.log(len(worst)))))
    return tuple(fit.rows[sites[np.argsort(-worst[sites])][:MOST_SUSPECTS]].tolist())
