"""Read one sheet of an xlsx workbook."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from typing import Any

from mqshape.tables.cells import detect_style, is_missing
from mqshape.tables.layout import find_layout, take_sample
from mqshape.tables.rows import collect_rows
from mqshape.tables.table import Row, Table, list_names, quote

# XML parsers raise kinds of SyntaxError.
_DAMAGE = (KeyError, IndexError, TypeError, OSError, SyntaxError, zlib.error, zipfile.BadZipFile)


def read_workbook(
    data: bytes, sheet: str | int | None, decimal: str | None, matrix: bool, sole_sheet_fits: bool
) -> Table:
    """Read the sheet named or numbered, or else the first visible one that holds numbers."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # About styles, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            with closing(book):
                sheets = book.worksheets
                chosen = _choose(sheets, None if sole_sheet_fits and len(sheets) == 1 else sheet)
                table = _read_sheet(chosen, decimal, matrix)
    except _DAMAGE as error:
        raise ValueError(
            f"not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error
    if sheet is None and len(sheets) > 1:
        titles = list_names([each.title for each in sheets])
        table.notes.insert(0, f"Read sheet {quote(chosen.title)} of {titles}; --sheet chooses.")
    return table


def _choose(sheets: list[Any], wanted: str | int | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs record a wrong size, which would hide rows.
    if wanted is None:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        return next(filter(_holds_numbers, visible), (visible or sheets)[0])
    for sheet in sheets:
        if isinstance(wanted, str) and sheet.title.strip().casefold() == wanted.strip().casefold():
            return sheet
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    titles = list_names([sheet.title for sheet in sheets])
    raise ValueError(f"there is no sheet {wanted!r}. Give --sheet one of: {titles}.")


def _holds_numbers(sheet: Any) -> bool:
    cells = chain.from_iterable(sheet.iter_rows(max_row=200, values_only=True))
    return sum(type(cell) in (int, float) for cell in cells) > 1


def _read_sheet(sheet: Any, decimal: str | None, matrix: bool) -> Table:
    rows = _rows(sheet, decimal or ".")
    sample = take_sample(rows)
    # A sheet does not store the empty cells at the end of a row.
    width = max((len(row.cells) for row in sample), default=0)
    sample = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in sample]
    layout = find_layout(sample, aligned=False, matrix=matrix)
    body = [row for row in sample if row.line >= layout.first_line]
    style = detect_style(body, decimal, distrust_points=False)
    return collect_rows(chain(body, rows), layout, style, aligned=False)


def _rows(sheet: Any, decimal: str) -> Iterator[Row]:
    """Spell the cells out, so that sheets and text share one set of rules."""
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = [_spell(value, decimal) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        comment = len(cells) == 1 and cells[0].startswith("#") and not is_missing(cells[0])
        yield Row(line, cells, comment)


def _spell(value: object, decimal: str) -> str:
    if isinstance(value, float):
        # The exponent keeps 1.234 from looking like grouped thousands.
        return f"{value:.16e}".replace(".", decimal)
    return "" if value is None else str(value).strip()
