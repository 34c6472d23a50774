"""The results of `mqshape interpolate`: all checked before the fit, and written after it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

import mqshape
from mqshape.cli.districts import Districts
from mqshape.cli.grid_options import Wanted
from mqshape.cli.rasters import Raster, not_a_grid, read_raster
from mqshape.cli.subject import Subject
from mqshape.cli.table_options import Reading
from mqshape.grids.crs import crs_of, differ, is_longitude_and_latitude, parse_crs
from mqshape.grids.masks import far_warnings, make_mask, mask_on_map, well_outside
from mqshape.grids.nodes import Grid, check_grid, lay_out
from mqshape.grids.writing import check_format, check_grid_file, is_grid_file, write_grid
from mqshape.interpolate.gridding import evaluate, kept_points, result_names, wrap_of
from mqshape.notices import ContentError, announce, counted
from mqshape.pipeline.progress import reporting
from mqshape.storage.atomic import check_creatable
from mqshape.tables import PointTable, check_destination, write_table
from mqshape.tables.queries import Queries

WHERE = "Say where to evaluate with one of --grid, --spacing, --at, --over and --minimize."


def check_wanted(file: str, wanted: Wanted) -> None:
    """What can be refused before anything is read."""
    if wanted.targets > 1:
        raise click.UsageError(WHERE)
    if wanted.keep_columns and wanted.query_file is None:
        raise click.UsageError("--keep-columns copies the columns of --at; give that too.")
    if wanted.region and (wanted.query_file is not None or wanted.minimize):
        raise click.UsageError("--region goes with --spacing or --grid.")
    if wanted.polygon_file is not None and (wanted.region or wanted.mask):
        raise click.UsageError("--region and --mask do not apply with --over.")
    if wanted.layer is not None and wanted.polygon_file is None:
        raise click.UsageError("--layer chooses among the polygons of --over; give that too.")
    if wanted.polygon_file is not None and is_grid_file(wanted.output):
        raise click.UsageError(f"{wanted.output} holds a grid, and --over gives a table.")
    if wanted.level is not None and not np.isfinite(wanted.level):
        raise click.UsageError("--above needs a finite number.")
    if wanted.mask and wanted.minimize:
        raise click.UsageError("--mask does not apply with --minimize.")
    if file == "-" and file in (wanted.query_file, wanted.polygon_file):
        flag = "--at" if wanted.query_file else "--over"
        raise click.UsageError(f"Only one of FILE and {flag} can be standard input.")
    if wanted.residuals == "-" and wanted.targets and wanted.output in (None, "-"):
        raise click.UsageError("Only one of -o and --residuals can be standard output.")
    if wanted.grid:
        check_grid(wanted.grid, len(wanted.grid))
    if wanted.crs is not None:
        parse_crs(wanted.crs)
    _check_files(wanted)


def _check_files(wanted: Wanted) -> None:
    names = (wanted.output, wanted.residuals, wanted.plot, wanted.save)
    paths = [Path(name) for name in names if name and name != "-"]
    if len({path.resolve() for path in paths}) < len(paths):
        raise click.UsageError("-o, --residuals, --plot and --save need different file names.")
    if wanted.no_noise and not wanted.with_std:
        raise click.UsageError("--no-noise changes the standard errors only; give --std too.")
    if wanted.output and is_grid_file(wanted.output):
        if wanted.minimize or wanted.keep_columns:
            raise not_a_grid(wanted.output)
        check_format(Path(wanted.output), wanted.overwrite)
    else:
        check_destination(wanted.output, 0, wanted.overwrite, text=wanted.keep_columns)
    check_destination(wanted.residuals, 0, wanted.overwrite)
    if wanted.plot:
        from mqshape.storage.figures import check_plot_path

        check_plot_path(wanted.plot, wanted.overwrite)
    for path in paths:
        check_creatable(path, wanted.overwrite)


class Delivery:
    def __init__(self, subject: Subject, wanted: Wanted, reading: Reading) -> None:
        self._subject, self._wanted, domain = subject, wanted, subject.domain
        self._names = result_names(
            list(domain.labels.values), wanted.with_std, wanted.level is not None
        )
        self._check_subject()
        self._grid = self._chosen_grid()
        self._others: Sequence[tuple[str, Sequence[str]]] = ()
        self._points = self._grid.points() if self._grid else None
        self._raster: Raster | None = None
        self._districts: Districts | None = None
        if wanted.polygon_file is not None:
            self._districts = Districts(wanted.polygon_file, wanted.layer, reading.encoding, domain)
        elif wanted.query_file is not None and is_grid_file(wanted.output):
            self._raster = read_raster(wanted.query_file, reading, domain, str(wanted.output))
            self._grid, self._points = self._raster.grid, self._raster.points
        elif wanted.query_file is not None:
            queries = self._read_queries(wanted.query_file, reading)
            self._points, self._others = (
                queries.points,
                queries.others() if wanted.keep_columns else (),
            )
            theirs, in_degrees = queries.table.crs, is_longitude_and_latitude(domain)
            if differ(theirs, domain.labels.crs) or (
                in_degrees and theirs and parse_crs(theirs).is_projected
            ):
                name = parse_crs(theirs).name
                announce(
                    [f"The points of --at are in {name}, unlike the data, and are not reprojected."]
                )
        wants_values = wanted.output or wanted.with_std or wanted.level is not None
        if self._points is None and not wanted.targets and wants_values:
            raise click.UsageError(WHERE)
        if self._points is None and (wanted.region or wanted.mask):
            if not wanted.plot or domain.dim > 2:
                raise click.UsageError(WHERE)
            lay_out(domain, 2, region=wanted.region)
        self._check_output()
        mask = (mask_on_map if self._raster else make_mask)(wanted.mask, domain)
        if self._points is not None:
            if domain.chart:
                domain.chart.check(self._points)
            self._kept = kept_points(mask, self._points)
            announce([] if mask else self._doubts(self._points))

    @property
    def has_output(self) -> bool:
        """Whether the summary is not all that was asked for."""
        return (
            self._points is not None or bool(self._wanted.targets) or self._wanted.residuals == "-"
        )

    def deliver(self, surface: Any) -> None:
        wanted, table = self._wanted, self._subject.table
        if wanted.save:
            surface.save(wanted.save, wanted.overwrite)
        if wanted.minimize:
            self._points, self._kept = mqshape.minimize(surface).x[None], np.ones(1, dtype=bool)
        if self._points is not None:
            self._write_values(surface, self._points)
        if self._districts:
            names, numbers = self._districts.results(surface, wanted.level)
            extra = (
                [] if str(wanted.output).lower().endswith(".npy") else self._districts.attributes
            )
            header = not wanted.no_header
            write_table(wanted.output, names, numbers, wanted.overwrite, header=header, extra=extra)
        if wanted.residuals and table:
            self._write_residuals(surface, table)
        if wanted.plot:
            from mqshape.interpolate.plots.figure import plot_surface
            from mqshape.storage.figures import save_figure

            limits = (wanted.region, wanted.mask) if self._subject.domain.dim < 3 else (None, None)
            if table and not self._subject.knows_errors:
                figure = plot_surface(surface, *limits, data=(table.x, table.y))
            else:
                figure = plot_surface(surface, *limits)
            save_figure(figure, wanted.plot, wanted.overwrite)

    def _read_queries(self, path: str, reading: Reading) -> Queries:
        domain = self._subject.domain
        try:
            return reading.queries(path, domain.names, domain.labels.dates)
        except ContentError as error:
            if not self._subject.table or "--skip" not in str(error):
                raise
            raise ContentError(
                f"{error} Those apply to --at only if FILE is a fit that --save wrote."
            ) from error

    def _check_subject(self) -> None:
        subject, wanted = self._subject, self._wanted
        if wanted.error_flag and not subject.knows_errors:
            raise click.UsageError(
                f"{wanted.error_flag} does not apply with --centres or --spline."
            )
        if subject.has_angles and (wanted.level is not None or wanted.polygon_file is not None):
            raise click.UsageError("Angles have no order and no mean; drop --above and --over.")
        if wanted.residuals and not subject.table:
            raise click.UsageError("--residuals needs the file of data, and not a saved fit.")
        if wanted.minimize and len(subject.domain.labels.values) > 1:
            raise click.UsageError("--minimize takes one value column; choose it with --values.")
        if wanted.crs:
            crs_of(subject.domain)

    def _chosen_grid(self) -> Grid | None:
        wanted, domain, table = self._wanted, self._subject.domain, self._subject.table
        if wanted.grid or wanted.spacing:
            return lay_out(domain, wanted.grid, wanted.spacing, wanted.region, len(self._names))
        if table and table.grid_axes and wanted.output and not (wanted.targets or wanted.region):
            grid = Grid(domain, table.grid_axes)
            check_grid(grid.shape, domain.dim, len(self._names))
            return grid
        return None

    def _check_output(self) -> None:
        wanted, table = self._wanted, self._subject.table
        if self._grid and wanted.output and is_grid_file(wanted.output):
            check_grid_file(Path(wanted.output), self._grid, self._names, wanted.overwrite)
        elif self._points is not None:
            check_destination(wanted.output, len(self._points), wanted.overwrite)
        if table:
            check_destination(wanted.residuals, len(table.x), wanted.overwrite)

    def _doubts(self, points: np.ndarray) -> list[str]:
        domain = self._subject.domain
        if self._grid and not self._raster:
            return far_warnings(domain, points)
        count = well_outside(domain, points).sum()
        return [
            f"{count:,} of {counted(len(points), 'query point')} {'lies' if count == 1 else 'lie'} "
            "well outside the data, where the surface is a guess. Check their units and decimal "
            "marks."
        ] * bool(count)

    def _write_values(self, surface: Any, points: np.ndarray) -> None:
        wanted, grid, table = self._wanted, self._grid, self._subject.table
        with reporting(True) as report:
            extras = wanted.with_std, report, not wanted.no_noise, wanted.level
            values = evaluate(surface, points, self._kept, *extras)
        if self._raster:
            values = self._raster.on_grid(values)
        if grid and table and not wanted.targets:
            self._keep_cells(values, grid, table)
        if grid and wanted.output and is_grid_file(wanted.output):
            layers = list(zip(self._names, values.T, strict=True))
            paths = write_grid(Path(wanted.output), grid, layers, wanted.overwrite)
            shape = " x ".join(str(grid.shape[axis]) for axis in grid.domain.order)
            axes = " by ".join(grid.domain.names[axis] for axis in grid.domain.order)
            click.echo(f"Wrote {shape} nodes ({axes}) to {', '.join(map(str, paths))}.", err=True)
        else:
            self._write_table(wanted.output, self._names, [points, values], extra=self._others)

    def _keep_cells(self, values: np.ndarray, grid: Grid, table: PointTable) -> None:
        """Filling a raster's holes leaves its other cells alone, unless asked to change them."""
        if any(
            self._subject.settings[name] for name in ("smoothing", "sigma", "centres", "limits")
        ):
            return
        places = [nodes.searchsorted(x) for nodes, x in zip(grid.axes, table.x.T, strict=True)]
        values[np.ravel_multi_index(places, grid.shape), : table.y.shape[1]] = table.y
        filled = self._kept.sum() - len(table.x)
        which = counted(filled, "empty cell")
        if table.y.shape[1] > 1:
            which = f"{counted(filled, 'cell')}, in all bands, where any was empty"
        click.echo(f"Filled {which}; the others keep their values.", err=True)

    def _write_residuals(self, surface: Any, table: PointTable) -> None:
        errors, values = surface.held_out_errors().reshape(table.y.shape), table.value_names
        predicted, wrap = table.y - errors, wrap_of(surface)
        if wrap:
            predicted = wrap.angles(wrap.points(predicted))
        names = [f"{name}{end}" for end in ("", "_held_out", "_residual") for name in values]
        parts = [table.x, table.y, predicted, errors]
        path, lines = str(self._wanted.residuals), [("line", list(map(str, table.lines.tolist())))]
        self._write_table(path, names, parts, extra=[] if path.lower().endswith(".npy") else lines)

    def _write_table(
        self, path: str | None, names: list[str], parts: list[np.ndarray], **options: Any
    ) -> None:
        domain, wanted = self._subject.domain, self._wanted
        options |= {"header": not wanted.no_header, "dates": domain.labels.dates}
        write_table(path, domain.names + names, np.hstack(parts), wanted.overwrite, **options)
