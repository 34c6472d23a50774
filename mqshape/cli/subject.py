"""What `mqshape interpolate` works from: a table to fit, or a fit that was saved."""

from dataclasses import dataclass, replace
from typing import Any

import click
import numpy as np

from mqshape.cli.surface_options import fit_surface
from mqshape.cli.table_options import Reading
from mqshape.cli.wording import in_flags, keep_as_typed
from mqshape.grids.crs import differ, in_degrees, parse_crs
from mqshape.grids.domain import Domain
from mqshape.interpolate.domains import chart_for
from mqshape.interpolate.files import load
from mqshape.interpolate.gridding import domain_of, has_complex_values, value_names, wrap_of
from mqshape.interpolate.interpolator import Interpolator
from mqshape.naming import longitude_and_latitude, words_of
from mqshape.storage.archive import is_archive
from mqshape.surfaces.base import FittedSurface
from mqshape.surfaces.chart import TURN, covering_arc
from mqshape.surfaces.labels import Labels
from mqshape.tables import PointTable

# These describe the plane, so the sphere is not chosen for a caller who gives one.
PLANAR_OPTIONS = ("centres", "spline", "scale", "warp")


@dataclass(frozen=True)
class Subject:
    domain: Domain
    source: PointTable | FittedSurface
    settings: dict[str, Any]

    @property
    def table(self) -> PointTable | None:
        return self.source if isinstance(self.source, PointTable) else None

    @property
    def knows_errors(self) -> bool:
        if self.table:
            return not (self.settings["centres"] or self.settings["spline"])
        return isinstance(self.source, Interpolator)

    @property
    def has_angles(self) -> bool:
        if isinstance(self.source, PointTable):
            return self.settings["wrap"] is not None
        return wrap_of(self.source) is not None

    def fitted(self) -> FittedSurface:
        source = self.source
        surface = fit_surface(source, self.settings) if isinstance(source, PointTable) else source
        surface._labels = self.domain.labels
        return surface

    def description(self, surface: Any, brief: bool) -> str:
        if not self.knows_errors:
            return repr(surface)
        summary = surface.summary(errors=not brief)
        notes = tuple(in_flags(note) for note in summary.notes if not note.startswith("Warning"))
        if not self.table:
            return repr(replace(summary, notes=notes))
        lines = tuple(int(self.table.lines[row]) for row in summary.suspects)
        text = repr(replace(summary, suspects=lines, notes=notes))
        return text.replace("suspect rows ", "suspect lines")


def open_subject(file: str, reading: Reading, settings: dict[str, Any], crs: str | None) -> Subject:
    if is_archive(file):
        return _saved(file, reading, settings, crs)
    table = reading.points(file, settings["sigma"])
    if differ(crs, table.crs):
        click.echo(
            f"Warning: the file is in {parse_crs(table.crs).name}. --crs replaces that label, and "
            "does not reproject the points.",
            err=True,
        )
    labels = Labels(
        tuple(table.input_names), tuple(table.value_names), table.dates, crs or table.crs
    )
    for axis in longitude_and_latitude(labels.inputs)[:1]:
        if {"w", "west"} & set(words_of(labels.inputs[axis])) and table.x[:, axis].min() >= 0:
            advice = "but a positive longitude is taken as east. Negate it, or the map is mirrored."
            click.echo(f"Warning: {labels.inputs[axis]} is named as west, {advice}", err=True)
    if settings["geographic"] is None and _needs_sphere(Domain.around(table.x, labels), settings):
        settings = settings | {"geographic": True}
    chart = chart_for(table.x, labels.inputs, bool(settings["geographic"]), settings["period"])
    return Subject(Domain.around(table.x, labels, chart), table, settings)


def _saved(file: str, reading: Reading, settings: dict[str, Any], crs: str | None) -> Subject:
    given = settings | {"inputs": reading.inputs, "values": reading.values}
    if flags := [name for name, value in given.items() if value is not None]:
        raise click.UsageError(f"{file} is already fitted, so --{flags[0]} does not apply.")
    surface = load(file)
    if has_complex_values(surface):
        raise ValueError(f"{file} has complex values, which only mqshape.load can give.")
    domain = domain_of(surface)
    names = tuple(domain.names), tuple(value_names(surface))
    keep_as_typed(names[0] + names[1])
    labels = Labels(*names, domain.labels.dates, crs or domain.labels.crs)
    inputs, values = map(", ".join, names)
    click.echo(f"Read a saved fit. Inputs: {inputs}. Values: {values}.", err=True)
    return Subject(replace(domain, labels=labels), surface, settings)


def _needs_sphere(domain: Domain, settings: dict[str, Any]) -> bool:
    """Whether a plane would cut longitudes and latitudes apart. It says so if it would."""
    if domain.sites is None or settings["period"] or not in_degrees(domain):
        return False
    crs = domain.labels.crs
    if not longitude_and_latitude(domain.names) and not (crs and parse_crs(crs).is_geographic):
        return False
    axis = domain.order[0]
    low, high = arc = covering_arc(domain.sites[:, axis], TURN)
    if high - low > TURN / 2:
        reason = "go round the globe or a pole"
    elif low < TURN / 2 < high or low < -TURN / 2 < high:
        reason = "straddle the date line"
    elif not np.array_equal(arc, domain.bounds[axis]):
        reason = "wrap from 360 to 0"
    else:
        return False
    if flags := [name for name in PLANAR_OPTIONS if settings[name] is not None]:
        advice = f"but with --{flags[0]} they are fitted on a plane, which has a seam."
        click.echo(f"Warning: the longitudes {reason}, {advice}", err=True)
        return False
    advice = "so they are fitted with --geographic; --no-geographic keeps to a plane."
    click.echo(f"The longitudes {reason}, {advice}", err=True)
    return True
