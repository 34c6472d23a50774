"""`mqshape interpolate`."""

from dataclasses import fields, replace
from typing import Any

import click

from mqshape.cli.grid_options import Wanted, grid_options
from mqshape.cli.grouping import GroupedCommand
from mqshape.cli.surface_options import surface_options
from mqshape.cli.table_options import FORMAT_FLAGS, Reading, table_options

BRIEF_ABOVE = 50_000  # points; working out their errors would then take longer than the fit


@click.command(
    cls=GroupedCommand,
    short_help="Fit a surface to points, and evaluate or draw it.",
    groups={
        "Columns": "--inputs --values --sigma --matrix --missing",
        "Where to evaluate": "--spacing --grid --region --mask --at --over --layer --minimize",
        "What to write": "--output --plot --std --no-noise --above --residuals --save --crs "
        "--keep-columns --no-header --overwrite",
        "What you know of the data": "--geographic --period --wrap --limits",
        "File format": FORMAT_FLAGS,
        "Settings, chosen for you unless given": "--kernel --c --smoothing --scale --warp --degree "
        "--blend --solver",
        "Special fits": "--neighbors --precision --ends --centres --spline",
    },
)
@click.argument("file")
@grid_options
@surface_options
@table_options
def interpolate(file: str, reading: Reading, **options: Any) -> None:
    """Fit a surface to the points in FILE, and evaluate or draw it.

    FILE is a table, a raster, a fit that --save wrote, or - for standard input. Given a raster
    and -o alone, it fills the raster's holes.
    """
    from mqshape.cli.delivery import Delivery, check_wanted
    from mqshape.cli.subject import open_subject

    wanted = Wanted(**{field.name: options.pop(field.name) for field in fields(Wanted)})
    check_wanted(file, wanted)
    subject = open_subject(file, reading, options, wanted.crs)
    if subject.table:  # Query points must not be dropped for the sake of another file's header.
        reading = replace(reading, skip=0, names=None)
    delivery = Delivery(subject, wanted, reading)

    surface, sites = subject.fitted(), subject.domain.sites
    large = not subject.table or (sites is not None and len(sites) > BRIEF_ABOVE)
    brief = large and bool(delivery.has_output or wanted.save)
    brief = brief and not wanted.error_flag
    click.echo(subject.description(surface, brief), err=delivery.has_output)
    delivery.deliver(surface)
