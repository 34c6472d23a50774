"""Points with properties, as a GIS keeps them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mqshape.naming import longitude_and_latitude
from mqshape.tables.formats.raster import axis_names
from mqshape.tables.names import unused_name
from mqshape.tables.table import Column, Floats, Integers, Table, quote
from mqshape.tables.typed import typed_table


class Layer(NamedTuple):
    """Shapely's geometries, and each property's name and cells."""

    shapes: np.ndarray
    properties: list[tuple[str, np.ndarray]]
    crs: str | None
    notes: list[str]


def feature_table(
    places: Floats,
    properties: Sequence[tuple[str, Any]],
    lines: Integers,
    crs: str | None,
    geographic: bool,
    notes: list[str],
) -> Table:
    """Make a row of each of the (n, 3) places: its coordinates, then its feature's properties."""
    named = dict(named_places(places, geographic, [], [key for key, _ in properties]))
    for key, cells in properties:
        named[unused_name(key, named)] = cells
    table = typed_table(list(named.items()))
    table.lines, table.crs, table.coordinates = lines, crs, table.columns[:2]
    table.notes += notes
    mark_repeats(table.columns[2:], places)
    for column in table.columns[2:]:
        if column.text_count:
            column.first_text = (int(lines[column.first_text[0] - 1]), column.first_text[1])
    return table


def named_places(
    places: Floats, geographic: bool, taken: Sequence[str], others: Sequence[str] = ()
) -> list[tuple[str, Floats]]:
    """The third coordinate, if there is one, gives way to `others` too."""
    names = [unused_name(name, taken) for name in axis_names(geographic)]
    if not np.isnan(places[:, 2]).all():
        names.append(unused_name("z", [*taken, *others]))
    return list(zip(names, places.T, strict=False))


def repeats(column: Column, axis: Floats) -> bool:
    known = ~(np.isnan(column.values) | np.isnan(axis))
    if not known.any():
        return False
    # A stored copy is often rounded.
    return np.allclose(column.values[known], axis[known], 1e-12, 1e-4 * np.ptp(axis[known]))


def mark_repeats(columns: list[Column], places: Floats) -> None:
    """Exports often repeat the coordinates as properties."""
    named_so = longitude_and_latitude([column.header for column in columns])
    for at, column in enumerate(columns):
        column.is_auxiliary = at in named_so or any(repeats(column, axis) for axis in places.T[:2])


def not_a_point(number: int, kind: str) -> ValueError:
    return ValueError(
        f"feature {number} is a {quote(kind)}, and only points are read. Export its vertices or "
        "its centroid as points, as with Extract vertices in QGIS."
    )
