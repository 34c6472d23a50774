"""A table's column of points, as WKT or as GeoParquet stores them, through shapely."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from mqshape.extras import MissingExtraError, require_extra
from mqshape.grids.crs import WGS84, parse_crs
from mqshape.tables.cells import WKT_POINT, is_wkt
from mqshape.tables.formats.features import mark_repeats, named_places, not_a_point, repeats
from mqshape.tables.formats.sidecars import read_prj
from mqshape.tables.table import Column, Floats, Integers, Table, is_missing, map_pair, quote


def places_of(geometries: Any) -> tuple[Floats, Integers]:
    """The (n, 3) points, and each one's feature from 0. A feature with no place gets NaN."""
    import shapely

    if (odd := ~np.isin(shapely.get_type_id(geometries), (-1, 0, 4))).any():
        raise not_a_point(int(odd.argmax()) + 1, geometries[odd.argmax()].geom_type)
    counts = shapely.get_num_coordinates(geometries)
    features = np.repeat(np.arange(len(counts)), np.maximum(counts, 1))
    places = np.full((len(features), 3), np.nan)
    places[counts[features] > 0] = shapely.get_coordinates(geometries, include_z=True)
    return places, features


def is_geographic(crs: str | None) -> bool:
    try:
        return crs is not None and parse_crs(crs).is_geographic
    except ValueError:
        raise ValueError(
            f"the coordinate system {quote(str(crs))} is unknown, or is no map's. Correct it."
        ) from None


def read_wkt_column(table: Table, path: Path | None) -> None:
    found = (c for c in table.columns if any(map(is_wkt, c.texts[:20])))
    if table.coordinates or (column := next(found, None)) is None or not _can_read(table, column):
        return
    import shapely

    (cells,) = table.cells([column])
    matches = [WKT_POINT.fullmatch(cell) for cell in cells]
    texts = np.array([match and match[2] for match in matches], dtype=object)
    with np.errstate(all="ignore"):
        geometries = shapely.from_wkt(texts, on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(geometries)):
        if not is_missing(cells[row]):
            raise ValueError(
                f"line {table.lines[row]}, column {column.name}: {quote(cells[row])} is not a "
                "point in WKT, as others are. Correct or empty the cell."
            )
    codes = {match[1] for match in matches if match} - {None, "0"}
    if len(codes) > 1:
        raise ValueError(f"column {column.name} mixes coordinate systems. Reproject it to one.")
    crs, notes = (f"EPSG:{codes.pop()}", []) if codes else read_prj(path)
    table.notes += notes
    _add_places(table, column, geometries, crs)


def read_geoparquet_column(table: Table, frame: Any, metadata: bytes) -> None:
    try:
        described = json.loads(metadata)
        name = described["primary_column"]
        own, cells = described["columns"][name], frame[name].to_numpy(dtype=object)
        column, crs = next(c for c in table.columns if c.header == name), own.get("crs", WGS84)
        if not _can_read(table, column):
            return
        import shapely

        present: list[Any] = [cell if isinstance(cell, bytes | dict) else None for cell in cells]
        if own["encoding"] == "point":
            geometries = np.array([cell and shapely.Point(*cell.values()) for cell in present])
        elif own["encoding"] == "WKB":
            geometries = shapely.from_wkb(np.array(present, dtype=object), on_invalid="ignore")
            if shapely.is_missing(geometries).sum() > present.count(None):
                raise TypeError
        else:
            raise not_a_point(1, str(own["encoding"]))
    except (json.JSONDecodeError, LookupError, TypeError, AttributeError, StopIteration) as error:
        raise ValueError("the GeoParquet's geometry is damaged. Export it again.") from error
    _add_places(
        table, column, geometries, parse_crs(crs).to_wkt() if isinstance(crs, dict) else crs
    )


def _can_read(table: Table, column: Column) -> bool:
    """The table's other columns serve without the extra."""
    try:
        require_extra("geo", f"Reading the points in {column.name}", "shapely", "pyproj")
    except MissingExtraError as error:
        table.notes.append(f"Warning: {error}")
        return False
    return True


def _add_places(table: Table, column: Column, geometries: Any, crs: str | None) -> None:
    """As further columns, so that the file's own keep their numbers."""
    try:
        places, features = places_of(geometries)
        if len(features) > len(table.lines):
            raise not_a_point(int(np.bincount(features).argmax()) + 1, "MultiPoint")
    except ValueError as error:
        table.notes.append(f"Warning: {column.name} was not used, since {error}")
        return
    if pair := map_pair([c for c in table.columns if c.number_count]):
        if all(map(repeats, pair, places.T)):
            table.crs, table.mapped = crs, pair
            if not any(c.number_count for c in table.columns[max(c.number for c in pair) :]):
                table.coordinates = pair  # the last of them is no value
        return
    mark_repeats(table.columns, places)
    named = named_places(places, is_geographic(crs), [c.header for c in table.columns])
    table.crs, table.coordinates = crs, [table.append(*one) for one in named][:2]
    table.notes.append(f"Took the coordinates from {column.name}.")
