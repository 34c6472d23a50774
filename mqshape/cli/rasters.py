"""`--at` with a raster: its cells are the grid, and its bands give any further inputs."""

from dataclasses import dataclass, replace

import click
import numpy as np

from mqshape.cli.table_options import Reading
from mqshape.grids.crs import crs_of, differ, reprojected
from mqshape.grids.domain import Domain
from mqshape.grids.nodes import Grid
from mqshape.naming import east_and_north, map_order
from mqshape.surfaces.chart import TURN
from mqshape.surfaces.labels import Labels
from mqshape.tables.columns import find_by_name, names_of
from mqshape.tables.no_data import NoData
from mqshape.tables.sources import naming_source
from mqshape.tables.table import Column, Table, list_names


@dataclass(frozen=True)
class Raster:
    """The fit's inputs at those `cells` of the grid that have data."""

    grid: Grid
    cells: np.ndarray
    points: np.ndarray

    def on_grid(self, values: np.ndarray) -> np.ndarray:
        out = np.full((int(np.prod(self.grid.shape)), values.shape[1]), np.nan)
        out[self.cells] = values
        return out


def not_a_grid(output: str) -> click.UsageError:
    return click.UsageError(
        f"{output} holds a grid; give --spacing or --grid, or --at with a raster alone."
    )


def read_raster(path: str, reading: Reading, domain: Domain, output: str) -> Raster:
    table = reading.cells(path)
    if not table.is_grid:
        raise not_a_grid(output)
    with naming_source(path):
        if len(table.grid_axes) != 2:
            raise ValueError(
                "the raster must have two axes, which run east and north. Take one layer of it, "
                "or turn it upright with gdalwarp."
            )
        if domain.dim < 2:
            raise ValueError("a raster has two axes, and the fit has one input. Give --grid.")
        names = [column.header for column in table.coordinates]
        axes = [table.coordinates[axis] for axis in map_order(names)]
        bands = _bands(table, domain)
        numbers = np.column_stack([column.values for column in (*axes, *bands)])
        numbers = numbers[_has_data(table, bands, reading)]
        if not len(numbers):
            raise ValueError("every cell is empty in a band that is needed.")
        nodes = tuple(table.grid_axes[column] for column in axes)
        places = [one.searchsorted(x) for one, x in zip(nodes, numbers.T, strict=False)]
        own, bounds = crs_of(domain), np.array([one[[0, -1]] for one in nodes])
        labels = Labels(
            tuple(column.header for column in axes), domain.labels.values, (), table.crs
        )
        theirs = crs_of(Domain(bounds, None, labels)) or own
        notes = [*table.notes, *_sources(domain, bands)]
        if own and theirs and differ(theirs.to_wkt(), own.to_wkt()):
            numbers[:, :2] = reprojected(numbers[:, :2], theirs, own)
            notes.append(f"Its cells were taken from {theirs.name} to {own.name}.")
        if own and own.is_geographic:  # to the longitudes that the data uses
            middle = domain.bounds[domain.order[0]].mean()
            numbers[:, 0] += TURN * np.round((middle - numbers[:, 0]) / TURN)
    click.echo("\n".join(notes), err=True)
    labels = replace(labels, crs=theirs.to_wkt() if theirs else None)
    grid = Grid(Domain(bounds, None, labels), nodes)
    cells = np.ravel_multi_index(places, grid.shape)
    return Raster(grid, cells, numbers[:, np.argsort(domain.order)])


def _has_data(table: Table, needed: list[Column], reading: Reading) -> np.ndarray:
    """In every band that is needed; or in any, if none is. Likely codes go in the notes."""
    no_data, filled = NoData.of(reading.missing, table.codes), []
    for band in needed or [column for column in table.columns if column not in table.coordinates]:
        values = band.values
        is_code = no_data.named(values) | no_data.declared(values) | no_data.huge(values)
        filled.append(rows := np.isfinite(values) & ~is_code)
        table.notes += no_data.warnings(names_of([band]), values[rows], table.lines[rows])
    return np.all(filled, axis=0) if needed else np.any(filled, axis=0)


def _bands(table: Table, domain: Domain) -> list[Column]:
    """For the inputs beyond the coordinates: by name, or else in order if the counts agree."""
    names = [domain.names[axis] for axis in domain.order[2:]]
    bands = [column for column in table.columns if column not in table.coordinates]
    if domain.labels.dates:
        raise ValueError("a raster holds no dates. Give --at a table, or fit one day at a time.")
    by_name = [find_by_name(table, name) for name in names]
    found = [column for column in by_name if column is not None and column in bands]
    if len(found) == len(names):
        return found
    if len(bands) != len(names) or any(
        n and n is not b for n, b in zip(by_name, bands, strict=True)
    ):
        raise ValueError(
            f"the fit needs {list_names(names)} beside its coordinates, and the bands are "
            f"{names_of(bands)}. Give one band for each, in that order, or name them alike."
        )
    return bands


def _sources(domain: Domain, bands: list[Column]) -> list[str]:
    """Where each input comes from, so that a wrong guess shows."""
    east, north, *others = (domain.names[axis] for axis in domain.order)
    notes = [
        f"{name} comes from the band {band.name}." for name, band in zip(others, bands, strict=True)
    ]
    if others and not (domain.sphere or east_and_north(domain.names)):
        notes.insert(0, f"{east} is taken to run east, and {north} north.")
    return notes
