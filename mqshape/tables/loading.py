"""Hand a file to the reader of its format, which is told by content and not by name."""

import io
import os
import zipfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from mqshape.storage.atomic import PathLike
from mqshape.tables.angles import read_angles
from mqshape.tables.arrays import read_npy, read_parquet
from mqshape.tables.decoding import to_utf8
from mqshape.tables.formats import (
    geojson,
    geotiff,
    netcdf,
    other_workbooks,
    refusals,
    tecplot,
    text_grids,
    vectors,
)
from mqshape.tables.formats.geometries import read_wkt_column
from mqshape.tables.formats.sidecars import unused_auxiliary
from mqshape.tables.limits import check_shape
from mqshape.tables.sheets import read_workbook
from mqshape.tables.sources import ZIP_MAGIC, read_bytes
from mqshape.tables.table import Table
from mqshape.tables.text import read_text
from mqshape.tables.workbook import open_xlsx


def load_table(
    source: PathLike,
    *,
    sheet: str | int | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    matrix: bool = False,
    sole_sheet_fits: bool = False,
    wanted: Sequence[str] = (),
) -> Table:
    """Read any supported file.

    With `sole_sheet_fits`, one sheet serves whatever its name. `wanted` names columns that must
    be read from a file that holds several tables.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"the decimal mark must be . or , and not {decimal!r}.")
    data, path = read_bytes(source), None if source == "-" else Path(source)
    if data.startswith(b"\x93NUMPY"):
        table = read_npy(data)
    elif data.startswith(b"PAR1") and b"\0" in data:
        table = read_parquet(data)
    elif vectors.vector_kind(data):
        table = vectors.read_vector(data, path, sheet, encoding)
    elif data.startswith((ZIP_MAGIC, other_workbooks.XLS_MAGIC)):
        opener = open_xlsx if _is_xlsx(data) else other_workbooks.open_sheets
        table = read_workbook(partial(opener, data), sheet, decimal, matrix, sole_sheet_fits)
    elif data.startswith(geotiff.MAGIC):
        table = geotiff.read_geotiff(data, path)
    elif data.startswith(netcdf.MAGIC):
        table = netcdf.read_netcdf(data, wanted)
    else:
        opening = data[: refusals.OPENING_BYTES]
        refusals.refuse_by_content(opening)
        try:
            data, notes = to_utf8(data, encoding)
            table = _read_any_text(data, path, delimiter, decimal, matrix)
        except ValueError:
            refusals.refuse_unreadable(opening, os.fspath(source))
            raise
        table.notes[:0] = notes
    check_shape(len(table.lines), len(table.columns))
    if not len(table.lines) or not table.columns:
        raise ValueError("the table has no rows of data. Check the export that made it.")
    if table.is_grid and not data.startswith(geotiff.MAGIC):
        table.notes += unused_auxiliary(path)
    read_angles(table)
    read_wkt_column(table, path)
    return table


def _is_xlsx(data: bytes) -> bool:
    if not data.startswith(ZIP_MAGIC):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return "content.xml" not in archive.namelist()
    except zipfile.BadZipFile:
        return True  # Its reader reports the damage.


def _read_any_text(
    text: bytes, path: Path | None, delimiter: str | None, decimal: str | None, matrix: bool
) -> Table:
    if geojson.is_json(text):
        return geojson.read_geojson(text)
    if text_grids.is_esri(text):
        return text_grids.read_esri(text, path)
    if text_grids.is_surfer(text):
        return text_grids.read_surfer(text)
    if tecplot.is_tecplot(text):
        return tecplot.read_tecplot(text)
    return read_text(text, delimiter, decimal, matrix)
