"""Hand a file to the reader of its format, which is told by content and not by name."""

from mqshape.storage.atomic import PathLike
from mqshape.tables.arrays import read_npy, read_parquet
from mqshape.tables.limits import check_shape
from mqshape.tables.sources import ZIP_MAGIC, read_bytes
from mqshape.tables.table import Table
from mqshape.tables.text import read_text
from mqshape.tables.workbook import read_workbook


def load_table(
    source: PathLike,
    *,
    sheet: str | int | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    matrix: bool = False,
    sole_sheet_fits: bool = False,
) -> Table:
    """Read any supported file. With `sole_sheet_fits`, one sheet serves whatever its name."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"the decimal mark must be . or , and not {decimal!r}.")
    data = read_bytes(source)
    if data.startswith(b"\x93NUMPY"):
        table = read_npy(data)
    elif data.startswith(b"PAR1") and b"\0" in data:
        table = read_parquet(data)
    elif data.startswith(ZIP_MAGIC):
        table = read_workbook(data, sheet, decimal, matrix, sole_sheet_fits)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("an old .xls or an encrypted workbook. Save it as plain xlsx or CSV.")
    else:
        table = read_text(data, encoding, delimiter, decimal, matrix)
    check_shape(len(table.lines), len(table.columns))
    if not len(table.lines) or not table.columns:
        raise ValueError("the table has no rows of data. Check the export that made it.")
    return table
