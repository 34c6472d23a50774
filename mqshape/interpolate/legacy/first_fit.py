"""Interpolators as version 1 of the surface format stored them."""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.interpolate.fit import Body, Fit, Part
from mqshape.interpolate.legacy import blend  # noqa: F401  (registers its record)
from mqshape.solvers.problem import Settings, Solution
from mqshape.solvers.table import SOLVERS
from mqshape.storage.records import storable
from mqshape.surfaces.frame import Frame, Framed
from mqshape.tuning.levels import Level
from mqshape.tuning.warps import no_warp

WARNING = "Warning: "


@storable("fit")
@dataclass(frozen=True)
class FirstFit:
    """`x` and the solution's surface are in the `frame`; `ridge` is the smoothing at each site."""

    solver: str
    kernel: str
    frame: Frame
    solution: Solution
    x: np.ndarray
    y: np.ndarray
    rows: np.ndarray
    ridge: np.ndarray
    smoothing: float | np.ndarray
    notes: tuple[str, ...]
    scatter: np.ndarray | float = 0.0

    def upgraded(self, bounds: np.ndarray) -> Fit:
        frame, solution = self.frame, replace(self.solution, notes=())
        x = np.tile(bounds[:, 0], (len(self.x), 1))
        x[:, frame.axes] = self.x * frame.scale + frame.origin
        if not SOLVERS[self.solver].extended:
            inner = replace(frame, axes=np.arange(len(frame.axes)))
            solution = replace(solution, surface=Framed(inner, solution.surface))
        smoothed, warp = float(self.ridge.any()), no_warp(x[:, frame.axes])
        settings = Settings(self.kernel, warp, frame.scale, solution.c, smoothed, solution.degree)
        body, none = (
            Body(self.solver, frame.axes, Level(solution, (settings,), np.ones(1))),
            self.rows[:0],
        )
        return Fit(
            x=x,
            y=self.y,
            slack=self.ridge,
            rows=self.rows,
            scatter=self.scatter,
            parts=(Part(np.arange(self.y.shape[1]), body, none, none),),
            smoothing=self.smoothing,
            notes=tuple(note for note in self.notes if not note.startswith(WARNING)),
            warnings=tuple(
                note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING)
            ),
        )
