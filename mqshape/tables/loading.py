"""Hand a file to the reader of its format, which is told by content and not by name."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from mqshape.notices import counted
from mqshape.storage.atomic import PathLike
from mqshape.tables.angles import read_angles
from mqshape.tables.arrays import read_npy, read_parquet
from mqshape.tables.columns import rename
from mqshape.tables.decoding import to_utf8
from mqshape.tables.formats import (
    geojson,
    geotiff,
    netcdf,
    refusals,
    tecplot,
    text_grids,
    vectors,
    workbooks,
)
from mqshape.tables.formats.features import Layer
from mqshape.tables.formats.geometries import read_wkt_column
from mqshape.tables.formats.sidecars import unused_auxiliary
from mqshape.tables.limits import check_shape
from mqshape.tables.no_data import codes_stated_in
from mqshape.tables.options import FileOptions
from mqshape.tables.sheets import read_workbook
from mqshape.tables.sources import ZIP_MAGIC, read_bytes, zip_members
from mqshape.tables.table import Table
from mqshape.tables.text import read_text


def load_table(
    source: PathLike,
    options: FileOptions,
    sole_sheet_fits: bool = False,
    wanted: Sequence[str] = (),
) -> Table:
    """Read any supported file.

    With `sole_sheet_fits`, one sheet serves whatever its name. `wanted` names columns that must
    be read from a file that holds several tables.
    """
    data, path = read_bytes(source), None if source == "-" else Path(source)
    members = zip_members(data)
    if read := _binary_reader(data, members, path, options, wanted):
        if options.skip:
            raise ValueError("this is neither text nor a workbook. Leave out --skip.")
        table = read()
    elif data.startswith((ZIP_MAGIC, workbooks.XLS_MAGIC)):
        is_xlsx = data.startswith(ZIP_MAGIC) and "content.xml" not in members
        opener = workbooks.open_xlsx if is_xlsx else workbooks.open_xls_or_ods
        table = read_workbook(partial(opener, data), options, sole_sheet_fits)
    else:
        table = _read_any_text(data, path, options)
    check_shape(len(table.lines), len(table.columns))
    if not len(table.lines) or not table.columns:
        raise ValueError("the table has no rows of data. Check the export that made it.")
    if options.skip:
        table.notes.insert(0, f"Dropped the first {counted(options.skip, 'line')}.")
    if options.names is not None:
        rename(table, options.names)
    if table.is_grid and not data.startswith(geotiff.MAGIC):
        table.notes += unused_auxiliary(path)
    read_angles(table)
    read_wkt_column(table, path)
    return table


def read_polygons(source: PathLike, layer: str | None, encoding: str | None) -> Layer:
    """Read those of a shapefile, a GeoPackage or GeoJSON, with their attributes."""
    data, path = read_bytes(source), None if source == "-" else Path(source)
    if kind := vectors.vector_kind(data, zip_members(data)):
        found = vectors.read_layer(
            data, kind, path, FileOptions(layer, encoding), wants_points=False
        )
    elif b"{" in data[:1000] and geojson.is_json(text := to_utf8(data, None)[0]):
        if layer is not None:
            raise ValueError("GeoJSON has no layers. Leave out --layer.")
        found = geojson.geojson_layer(text)
    else:
        raise ValueError("not a file of polygons. Give a shapefile, a GeoPackage or GeoJSON.")
    if not len(found.shapes):
        raise ValueError("the file has no polygons. Check the export that made it.")
    return found


def _binary_reader(
    data: bytes, members: list[str], path: Path | None, options: FileOptions, wanted: Sequence[str]
) -> Callable[[], Table] | None:
    if data.startswith(b"\x93NUMPY"):
        return partial(read_npy, data)
    if data.startswith(b"PAR1") and b"\0" in data:
        return partial(read_parquet, data)
    if kind := vectors.vector_kind(data, members):
        return partial(vectors.read_vector, data, kind, path, options)
    if data.startswith(geotiff.MAGIC):
        return partial(geotiff.read_geotiff, data, path)
    return partial(netcdf.read_netcdf, data, wanted) if data.startswith(netcdf.MAGIC) else None


def _read_any_text(data: bytes, path: Path | None, options: FileOptions) -> Table:
    opening = data[: refusals.OPENING_BYTES]
    if not options.skip or b"\0" in opening:
        refusals.refuse_by_content(opening)
    try:
        text, notes = to_utf8(data, options.encoding)
        *dropped, text = text.split(b"\n", min(options.skip, len(text)))
        if len(dropped) < options.skip:
            raise ValueError("the file has no more lines than --skip drops. Give a smaller count.")
        text = b"\n" * len(dropped) + text  # Every line keeps its number.
        if geojson.is_json(text):
            table = geojson.read_geojson(text)
        elif text_grids.is_esri(text):
            table = text_grids.read_esri(text, path)
        elif text_grids.is_surfer(text):
            table = text_grids.read_surfer(text, path)
        elif tecplot.is_tecplot(text):
            table = tecplot.read_tecplot(text)
        else:
            table = read_text(text, options)
    except ValueError:
        refusals.refuse_unreadable(opening, path.name if path else "")
        raise
    table.notes[:0] = notes
    table.codes += codes_stated_in(b"\n".join(dropped).decode())
    return table
