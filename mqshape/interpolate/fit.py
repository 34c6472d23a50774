"""The records that hold a fitted Interpolator. Their fields are part of the file format."""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.caching import cached_property
from mqshape.solvers.table import SOLVERS, Solver
from mqshape.storage.records import storable
from mqshape.surfaces.chart import Chart
from mqshape.surfaces.compiled.program import Place, Program
from mqshape.surfaces.compiled.routing import Compilable, steps_of
from mqshape.surfaces.confinement import Confinement
from mqshape.surfaces.ends import LagrangeEnds
from mqshape.surfaces.envelope import Envelope, Enveloped
from mqshape.surfaces.frame import Frame, Framed
from mqshape.surfaces.jump import Jump, total_rise
from mqshape.surfaces.protocol import Surface
from mqshape.surfaces.relations import Relations
from mqshape.surfaces.sums import Sum
from mqshape.surfaces.wrap import Wrap
from mqshape.tuning.levels import Level

AVERAGING = float(np.finfo(float).eps)


@storable("body")
@dataclass(frozen=True)
class Body(Compilable):
    """A fit to sites of which none is set aside, on the `axes` that vary among them.

    It is the sum of a `fine` level and any `coarse` one, kept within the envelope `limits`.
    With both, they are the local and the global level. If it is `averaged`, the first of them
    smooths the data. Only files of version 3 have `middle` levels.
    """

    solver_name: str
    axes: np.ndarray
    fine: Level
    coarse: Level | None = None
    limits: Envelope | None = None
    middle: tuple[Level, ...] = ()
    averaged: bool = False
    ends: tuple[np.ndarray, ...] = ()  # the nodes and values of Lagrange ends

    @property
    def solver(self) -> Solver:
        return SOLVERS[self.solver_name]

    @property
    def main(self) -> Level:
        """The level that gives the surface its shape between the points."""
        return self.coarse or self.fine

    @property
    def smoothing(self) -> float:
        smoothing = self.fine.lead.smoothing
        # Taking means smooths, even if a level then goes through them.
        return (self.main.lead.smoothing or AVERAGING) if self.averaged else smoothing

    @property
    def has_logarithm(self) -> bool:
        """Whether any member was fitted to the logarithm of the values."""
        return any(one.logarithmic for one in self.main.settings)

    @property
    def _under(self) -> tuple[Surface, ...]:
        return tuple(one.solution.surface for one in (self.coarse, *self.middle) if one)

    @cached_property
    def inner(self) -> Surface:
        """The surface on the varying axes alone."""
        surface = self.fine.solution.surface
        if self.coarse:
            surface = Sum((*self._under, surface))
        if self.ends:
            surface = LagrangeEnds(surface, *self.ends)
        return Enveloped(surface, self.limits) if self.limits else surface

    def scale(self, dim: int) -> np.ndarray:
        scale = np.ones(dim)
        scale[self.axes] = self.main.lead.upright_scale
        return scale

    def plain_values(self, points: np.ndarray) -> np.ndarray:
        return self.inner.values(points[:, self.axes])

    def inner_surfaces(self) -> tuple[Surface, ...]:
        return (self.inner,)

    def steps(self, program: Program, at: Place) -> Place:
        return steps_of(self.inner, program, Frame.of_axes(self.axes).steps(program, at))

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return Framed(Frame.of_axes(self.axes), self.inner).gradients(points)

    def left_out(self, x: np.ndarray, y: np.ndarray, nuggets: np.ndarray) -> np.ndarray:
        level, x = self.fine, x[:, self.axes]
        if level.solution.left_out is not None and level.shrinkage is None:
            return level.solution.left_out
        residuals = y - sum(surface.values(x) for surface in self._under)
        errors = level.left_out(x, residuals, nuggets)
        if self.coarse and level.shrinkage is not None:
            # The global level saw each row too. What that gained it, the local level partly undoes.
            undone = np.abs(errors).sum(0) / (np.abs(residuals).sum(0) + 1e-300)
            errors = errors + np.minimum(undone, 1) * (self.coarse.solution.left_out - residuals)
        return errors


@storable("part")
@dataclass(frozen=True)
class Part:
    """The fit of some value `columns`.

    The `body` leaves out the sites in `spikes` and `strays`, and `extras` then reach those.
    """

    columns: np.ndarray
    body: Body
    spikes: np.ndarray
    strays: np.ndarray
    extras: tuple[Surface, ...] = ()

    @cached_property
    def surface(self) -> Surface:
        return Sum((self.body, *self.extras)) if self.extras else self.body

    def kept(self, sites: int) -> np.ndarray:
        return np.delete(np.arange(sites), np.r_[self.spikes, self.strays])


@storable("fit-2")
@dataclass(frozen=True)
class Fit:
    """`x`, `y`, `slack`, `rows` and `scatter` are those of the merged `Sites`.

    Complex values are fitted as real columns: all the real parts, then all the imaginary ones. So
    are angles, as points of the unit circle. With a `chart`,
    `x` is on it and `places` are the caller's coordinates. With a `confinement`,
    `y` and the parts hold its free values.
    """

    x: np.ndarray
    y: np.ndarray
    slack: np.ndarray  # the sites' nuggets
    rows: np.ndarray
    scatter: np.ndarray | float
    parts: tuple[Part, ...]
    smoothing: float | np.ndarray
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    is_complex: bool = False
    sigma: float | None = None  # of a site whose nugget is 1, if the caller gave it
    chart: Chart | None = None
    places: np.ndarray | None = None
    confinement: Confinement | None = None
    relations: Relations | None = None
    wrap: Wrap | None = None
    jumps: tuple[Jump, ...] = ()  # added to the parts, which are fitted without them
    # The caller's rows, unless each is a site and has that site's values.
    row_sites: np.ndarray | None = None
    row_values: np.ndarray | None = None

    @property
    def is_paired(self) -> bool:
        """Whether each of the caller's columns is two of ours."""
        return self.is_complex or self.wrap is not None

    @property
    def given_x(self) -> np.ndarray:
        return self.x if self.places is None else self.places

    @property
    def given_y(self) -> np.ndarray:
        return self.confinement.readings(self.y) if self.confinement else self.y

    @property
    def lead(self) -> Body:
        """The fit of the first value column, whose settings the Interpolator shows."""
        return self.parts[0].body

    def inward(self, points: np.ndarray) -> np.ndarray:
        return self.chart.inward(points) if self.chart else points

    def given_axis(self, axis: int) -> int:
        """The caller's axis that one of the chart's comes from."""
        return int(self.chart.origins[axis]) if self.chart else axis

    def free_values(self, inner: np.ndarray) -> np.ndarray:
        values = self.joined([part.surface.values(inner) for part in self.parts])
        return values + total_rise(self.jumps, inner)

    @cached_property
    def continuous_y(self) -> np.ndarray:
        return self.y - total_rise(self.jumps, self.x)

    def values(self, points: np.ndarray) -> np.ndarray:
        return self.with_relations(self._confined(self.free_values(self.inward(points))))

    def with_relations(self, values: np.ndarray) -> np.ndarray:
        if self.relations and self.confinement:
            return self.relations.within(values, self.confinement.clipped)
        return self.relations.values(values) if self.relations else values

    def gradients(self, points: np.ndarray) -> np.ndarray:
        inner = self.inward(points)
        slopes = self.joined([part.surface.gradients(inner) for part in self.parts])
        slopes = sum((jump.gradients(inner) for jump in self.jumps), slopes)
        free = self.free_values(inner) if self.confinement or self.relations else inner
        if self.confinement:
            slopes = slopes * self.confinement.slopes(free)[..., None]
        if self.relations and self.confinement:
            clip = self.confinement.clipped
            slopes = self.relations.gradients_within(self._confined(free), slopes, clip)
        elif self.relations:
            slopes = self.relations.gradients(free, slopes)
        return self.chart.outward(slopes, points) if self.chart else slopes

    def related(self) -> "Fit":
        """With the linear relations among its columns kept."""
        errors = [part.body.main.solution.left_out for part in self.parts]
        if self.y.shape[1] < 2 or len(self.x) < 3:
            return self
        # Where errors were put off, only their proportions are guessed, by the columns' spreads.
        sizes = [
            1e-6 * self.y[:, part.columns].std(0) if one is None else np.abs(one).mean(0)
            for part, one in zip(self.parts, errors, strict=True)
        ]
        return replace(
            self, relations=Relations.among(self.given_y, self.joined([s[None] for s in sizes])[0])
        )

    def _confined(self, free: np.ndarray) -> np.ndarray:
        return self.confinement.values(free) if self.confinement else free

    def paired(self, columns: np.ndarray) -> np.ndarray:
        """(m, k, ...) numbers with one column for each of the caller's."""
        if not self.is_paired:
            return columns
        real, imaginary = np.split(columns, 2, axis=1)
        return real + 1j * imaginary

    def as_given(self, values: np.ndarray) -> np.ndarray:
        """(m, k) values in the caller's terms."""
        return self.wrap.angles(self.paired(values)) if self.wrap else self.paired(values)

    def given_gradients(self, points: np.ndarray) -> np.ndarray:
        slopes = self.paired(self.gradients(points))
        return (
            self.wrap.gradients(self.paired(self.values(points)), slopes) if self.wrap else slopes
        )

    def differences(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Of values in the caller's terms."""
        return self.wrap.differences(first, second) if self.wrap else first - second

    def unwrapped(self, values: np.ndarray) -> np.ndarray:
        """Angles move to within half a turn of their mean, where their spread can be measured."""
        if self.wrap is None:
            return values
        mean = self.wrap.angles(self.wrap.points(values).mean(0))
        return mean + self.wrap.differences(values, mean)

    @property
    def readings(self) -> np.ndarray:
        """The sites' values in the caller's terms."""
        return self.as_given(self.given_y)

    @property
    def usual_repeats(self) -> float:
        """The median number of rows at a site that has several; 2 if they were not kept."""
        counts = np.bincount(self.rows[:0] if self.row_sites is None else self.row_sites)
        return float(np.median(counts[counts > 1])) if (counts > 1).any() else 2.0

    def sites_of_rows(self) -> np.ndarray:
        if self.row_sites is not None:
            return self.row_sites
        # In files before version 5, this note is the only trace of merged rows.
        if any(note.startswith("Merged") for note in self.notes):
            raise ValueError(
                "This surface was saved by an earlier release, which did not keep the rows that "
                "repeat a point. Fit the data again."
            )
        return np.argsort(self.rows)

    def with_rows(self, points: np.ndarray, values: np.ndarray) -> "Fit":
        """Keeping the caller's (n, k) values, unless each is its site's."""
        if self.row_sites is None:
            return self
        if self.jumps:  # a site stands for both rows of a jump, so each row is moved to its level
            at_rows, at_sites = (
                self.as_given(self._confined(self.free_values(inner)))
                for inner in (self.inward(points), self.x)
            )
            values = values - self.differences(at_rows, at_sites[self.row_sites])
        columns = np.hstack([values.real, values.imag]) if self.is_complex else values.copy()
        return replace(self, row_values=columns)

    def joined(self, pieces: list[np.ndarray]) -> np.ndarray:
        """One (m, k, ...) array from each part's columns."""
        if len(pieces) == 1:
            return pieces[0]
        order = np.argsort(np.concatenate([part.columns for part in self.parts]))
        return np.concatenate(pieces, axis=1)[:, order]

    def left_out(self, part: Part) -> np.ndarray:
        """Each site's value minus the fit to the other sites."""
        y, kept = self.continuous_y[:, part.columns], part.kept(len(self.x))
        errors, aside = np.empty_like(y), np.r_[part.spikes, part.strays]
        errors[kept] = part.body.left_out(self.x[kept], y[kept], self.slack[kept])
        errors[aside] = y[aside] - part.body.values(self.x[aside])
        return errors
