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
    polygon_file: str | None
    layer: str | None
    minimize: bool
    output: str | None
    no_header: bool
    with_std: bool
    no_noise: bool
    level: float | None
    crs: str | None
    residuals: str | None
    plot: Path | None
    save: Path | None
    overwrite: bool

    @property
    def targets(self) -> int:
        files = self.query_file is not None, self.polygon_file is not None
        return sum(map(bool, (self.grid, self.spacing, *files, self.minimize)))

    @property
    def error_flag(self) -> str | None:
        """One of those given that needs the fit's errors."""
        given = {
            "--std": self.with_std,
            "--residuals": bool(self.residuals),
            "--above": self.level is not None,
            "--over": self.polygon_file is not None,
        }
        return next((flag for flag, is_given in given.items() if is_given), None)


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
    click.option(
        "--at",
        "query_file",
        metavar="POINTS",
        help="Evaluate at this file's points, or on a raster, whose bands give further inputs.",
    ),
    click.option(
        "--over",
        "polygon_file",
        metavar="POLYGONS",
        help="Give the mean, its standard error and the size of each of this file's polygons.",
    ),
    click.option("--layer", metavar="NAME", help="The layer of --over, by name or number from 1."),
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
    click.option(
        "--above",
        "level",
        type=float,
        metavar="LEVEL",
        help="Add the chance that the true value is over this level.",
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
