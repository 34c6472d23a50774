"""What is to be chosen, and the settings that need no judging."""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.geometry import mean_spacing, neighbour_distances
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel, kernel_named
from mqshape.solvers.problem import Freedom, Problem, Report, Residual, Settings
from mqshape.solvers.table import Solver
from mqshape.tuning.samples import Data

MIN_POINTS = 8  # fewer cannot tell noise from shape, or one axis from another
# In node spacings: the c that leaves a multiquadric all but a cone, and the least with which
# kernels that decay join the nodes at all.
CONE, JOINED = 0.01, 3.0


@dataclass(frozen=True)
class Task:
    """`given` holds what the caller fixed, and the least value of whatever is `free`."""

    given: Settings
    free: Freedom
    bendable: np.ndarray  # the axes whose warp is open
    solver: Solver
    c_rule: str | None = None
    neighbours: int | None = None
    report: Report = lambda *_: None
    is_one_fit: bool = False  # as the caller asks by blend=False
    residual_of: Residual | None = None
    is_noisy: bool = False  # whether that is already known
    accuracy: float = 1e-11  # in spreads; a search ends once the held-out error is less

    @property
    def kernel(self) -> Kernel:
        return kernel_named(self.given.kernel)

    @property
    def has_cones(self) -> bool:
        """Whether a fit that cannot swing is among the choices."""
        return self.free.c and self.kernel is MULTIQUADRIC

    @property
    def averages(self) -> bool:
        return self.free.blend and self.solver.averages

    @property
    def may_smooth_clean_data(self) -> bool:
        """A global average may, since a local level then takes it through the data."""
        return self.averages and not self.solver.piecewise

    def problem(self, data: Data, settings: Settings) -> Problem:
        sites = data.x, data.y, data.nuggets
        free = self.free if data.noise is None else replace(self.free, smoothing=False)
        return Problem(
            *sites,
            settings,
            free,
            self.neighbours,
            self.report,
            len(data.shells),
            self.residual_of,
        )

    def cautious(self, data: Data, scale: np.ndarray | None = None) -> Settings:
        """The settings that swing least, on this scale or by default on axes of equal range."""
        settings, scale = self.given, data.extent if scale is None else scale
        if self.free.scale and self.kernel.has_shape:
            settings = replace(settings, scale=scale / np.exp(np.log(scale).mean()))
        elif self.free.scale:
            settings = settings.stretched(scale * (data.extent / scale).max())
        if not self.free.c or len(data.x) < 2:
            return settings
        spacing = min(
            mean_spacing(one.warped(settings.warp) / settings.scale) for one in data.sample
        )
        return replace(settings, c=spacing * (CONE if self.has_cones else JOINED))

    def cones_beside(self, data: Data, lead: Settings) -> Settings:
        """On the axes of another level, and too narrow to swing between the closest nodes."""
        settings = replace(self.given, warp=lead.warp, scale=lead.scale)
        gaps = neighbour_distances(self.problem(data, settings).nodes)
        return replace(settings, c=float(min(CONE * gaps.mean(), gaps[gaps > 0].min())))

    def plain(self, data: Data) -> Settings:
        """For data that cannot be judged, or needs no judging: c is about the node spacing."""
        settings = self.cautious(data)
        return settings.stretched(1 / CONE) if self.has_cones else settings
