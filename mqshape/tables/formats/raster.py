"""The cells of a raster as a table of points."""

from collections.abc import Sequence

import numpy as np

from mqshape.notices import counted
from mqshape.tables import limits
from mqshape.tables.names import unused_name
from mqshape.tables.table import Column, Floats, Integers, Table

Named = Sequence[tuple[str, Floats]]


def check_size(shape: Sequence[int], columns: int) -> None:
    """Refuse a raster from its header, before any cell is loaded."""
    try:
        limits.check_shape(int(np.prod(shape, dtype=object)), columns)
    except ValueError:
        raise ValueError(
            f"a raster of {' x '.join(map(str, shape))} cells is past the limit of "
            f"{limits.MAX_ROWS:,} cells ({limits.MAX_CELLS:,} numbers with its bands and "
            "coordinates). Crop or thin it, as with gdal_translate -outsize 25% 25%."
        ) from None
    if min(shape) < 1:
        raise ValueError("the raster has no cells. Check the export that made it.")


def axis_names(geographic: bool) -> tuple[str, str]:
    return ("lon", "lat") if geographic else ("x", "y")


def raster_table(
    coordinates: Named,
    bands: Named,
    crs: str | None,
    notes: list[str],
    lines: Integers | None = None,
) -> Table:
    """Make a row of each cell that has data in some band.

    Bands have NaN for no data, and the coordinates broadcast against them. The lines are by
    default the raster's rows.
    """
    shape = bands[0][1].shape
    filled = np.any([~np.isnan(band) for _, band in bands], axis=0)
    if not filled.any():
        raise ValueError("every cell of the raster is no-data. Check the export that made it.")
    columns: list[Column] = []
    for name, array in [*coordinates, *bands]:
        name = unused_name(name, [column.header for column in columns])
        columns.append(Column(len(columns) + 1, name, np.broadcast_to(array, shape)[filled]))
    if lines is None:
        lines = np.flatnonzero(filled) // (shape[-1] if len(shape) > 1 else 1) + 1
    else:
        lines = lines.reshape(shape)[filled]

    table = Table(columns, lines, crs=crs, is_grid=len(shape) > 1)
    table.coordinates = columns[: len(coordinates)]
    if len(shape) > 1:
        table.notes.append(f"Read a raster of {' x '.join(map(str, shape[::-1]))} cells.")
    if gaps := filled.size - len(lines):
        table.notes.append(f"Skipped {counted(gaps, 'no-data cell')}.")
    table.notes += notes
    axes = [array for _, array in coordinates]
    if len(shape) == 2 and sorted(a.shape for a in axes) == sorted([(1, shape[1]), (shape[0], 1)]):
        nodes = [np.sort(axis, axis=None) for axis in axes]
        if all(np.isfinite(axis).all() and (axis[1:] > axis[:-1]).all() for axis in nodes):
            table.grid_axes = dict(zip(table.coordinates, nodes, strict=True))
    return table
