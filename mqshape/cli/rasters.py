"""`--at` with a raster: its cells are the grid, and its bands give any further inputs."""

from dataclasses import dataclass

import click
import numpy as np

from mqshape.cli.table_options import Reading
from mqshape.grids.crs import crs_of, differ, parse_crs, reprojected
from mqshape.grids.domain import Domain
from mqshape.grids.nodes import Grid
from mqshape.naming import east_and_north, map_order
from mqshape.surfaces.chart import TURN
from mqshape.surfaces.labels import Labels
from mqshape.tables.columns import find_by_name, names_of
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
        numbers = numbers[np.isfinite(numbers).all(1)]
        if not len(numbers):
            raise ValueError(f"no cell has a value in {names_of(bands)}.")
        nodes = tuple(table.grid_axes[column] for column in axes)
        places = [one.searchsorted(x) for one, x in zip(nodes, numbers.T, strict=False)]
        own = crs_of(domain)
        notes = [*table.notes, *_sources(domain, bands)]
        if own and table.crs and differ(table.crs, own.to_wkt()):
            numbers[:, :2] = reprojected(numbers[:, :2], table.crs, own)
            notes.append(f"Its cells were taken from {parse_crs(table.crs).name} to {own.name}.")
        if own and own.is_geographic:  # to the longitudes that the data uses
            middle = domain.bounds[domain.order[0]].mean()
            numbers[:, 0] += TURN * np.round((middle - numbers[:, 0]) / TURN)
    click.echo("\n".join(notes), err=True)
    crs = table.crs or (own.to_wkt() if own else None)
    labels = Labels(tuple(column.header for column in axes), domain.labels.values, crs=crs)
    grid = Grid(Domain(np.array([one[[0, -1]] for one in nodes]), None, labels), nodes)
    cells = np.ravel_multi_index(places, grid.shape)
    return Raster(grid, cells, numbers[:, np.argsort(domain.order)])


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
