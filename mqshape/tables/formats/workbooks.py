"""Open a workbook: .xlsx through openpyxl, and the old .xls and .ods through calamine."""

import io
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache, partial
from typing import Any

from mqshape.tables.limits import check_shape
from mqshape.tables.sheets import Sheet
from mqshape.tables.sources import DAMAGE

XLS_MAGIC = b"\xd0\xcf\x11\xe0"
# XML parsers raise kinds of SyntaxError.
_DAMAGE = (KeyError, IndexError, TypeError, SyntaxError, *DAMAGE)


@contextmanager
def open_xlsx(data: bytes) -> Iterator[list[Sheet]]:
    """Open the workbook; its rows are parsed as they are asked for."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # About styles, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            with closing(book):
                yield list(map(_sheet, book.worksheets))
    except _DAMAGE as error:
        raise ValueError(
            f"not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _sheet(sheet: Any) -> Sheet:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would hide rows.
    values = partial(sheet.iter_rows, values_only=True)
    return Sheet(sheet.title, sheet.sheet_state == "visible", values)


@contextmanager
def open_xls_or_ods(data: bytes) -> Iterator[list[Sheet]]:
    """Open the workbook; each sheet is parsed when its rows are first asked for."""
    import python_calamine as calamine

    try:
        with calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            load = cache(book.get_sheet_by_name)
            yield [
                Sheet(
                    each.name,
                    each.visible == calamine.SheetVisibleEnum.Visible,
                    partial(_values, load, each.name),
                )
                for each in book.sheets_metadata
                if each.typ == calamine.SheetTypeEnum.WorkSheet
            ]
    except BaseException as error:
        # A panic in Rust arrives as a BaseException whose class cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if not panic and not isinstance(error, calamine.CalamineError | OSError | OverflowError):
            raise
        raise ValueError(
            "not a readable .xls or .ods workbook: it is damaged, encrypted or another kind of "
            "document. Save it as plain xlsx or CSV."
        ) from error


def _values(load: Any, name: str) -> Iterator[list[Any]]:
    sheet = load(name)
    if sheet.end is not None:
        check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
    for row in sheet.to_python(skip_empty_area=False):
        yield list(map(_whole, row))


def _whole(value: Any) -> Any:
    """These formats store every number as a float, a year in a header too."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return int(value) if is_whole else value
