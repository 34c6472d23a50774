"""The options of `mqshape interpolate` that say where to evaluate, and what to write."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from mqshape.cli.options import overwrite_option
from mqshape.cli.surface_options import parse_counts


@dataclass(frozen=True)
class Wanted:
    grid: tuple[int, ...] | None
    spacing: list[float] | None
    region: str | None
    mask: str | None
    query_file: str | None
    keep_columns: bool
    minimize: bool
    output: str | None
    no_header: bool
    with_std: bool
    no_noise: bool
    crs: str | None
    residuals: str | None
    plot: Path | None
    save: Path | None
    overwrite: bool

    @property
    def targets(self) -> int:
        return sum(map(bool, (self.grid, self.spacing, self.query_file is not None, self.minimize)))


def _parse_spacing(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in re.split("[/,x]", text)]
    except ValueError:
        raise click.BadParameter("give one step, or one an axis, as in 50/25.") from None


_FILE = click.Path(path_type=Path)
_OPTIONS = (
    click.option(
        "--grid", callback=parse_counts, metavar="NxM", help="Evaluate on this many nodes."
    ),
    click.option(
        "--spacing",
        callback=_parse_spacing,
        metavar="STEP",
        help="Evaluate on a grid with this step, or one for each axis: 50/25.",
    ),
    click.option("--region", metavar="W/E/S/N", help="The grid's edges. Default: round the data."),
    click.option(
        "--mask",
        metavar="hull|DISTANCE",
        help="Give no value outside the data's convex hull, or farther than this from the data.",
    ),
    click.option("--at", "query_file", metavar="POINTS", help="Evaluate at this file's points."),
    click.option("--keep-columns", is_flag=True, help="Copy the other columns of --at."),
    click.option(
        "--minimize", is_flag=True, help="Give the surface's lowest point within the data's box."
    ),
    click.option(
        "-o",
        "--output",
        metavar="OUT",
        help="A table, or a grid as .tif, .nc, .asc, .vtk or .vti. Default: standard output.",
    ),
    click.option("--no-header", is_flag=True, help="Write a text table without its names."),
    click.option("--std", "with_std", is_flag=True, help="Add the standard error of each value."),
    click.option(
        "--no-noise",
        is_flag=True,
        help="With --std: the error of the surface itself, without a new reading's noise.",
    ),
    click.option("--crs", metavar="CODE", help="The points' coordinate system, as in EPSG:32633."),
    click.option("--residuals", metavar="OUT", help="Write each row's held-out error."),
    click.option("--plot", type=_FILE, help="Draw the fit, as in fit.png."),
    click.option("--save", type=_FILE, help="Store the fit, to give as FILE or to mqshape.load."),
    overwrite_option,
)


def grid_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
