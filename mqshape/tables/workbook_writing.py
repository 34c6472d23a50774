"""Write a one-sheet xlsx workbook.

openpyxl makes all but the cells, because it rounds numbers to 16 digits and is far slower.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from xml.sax.saxutils import escape

from mqshape.rbf.iso_dates import coarsest_unit, spell_moments
from mqshape.tables.cells import is_text
from mqshape.tables.names import protect_name, restore_name
from mqshape.tables.results import Results, is_plain_number

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_SHEET = "xl/worksheets/sheet1.xml"
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_CHUNK_ROWS = 10_000
_EPOCH_SERIAL = 25_569  # Excel's number for 1970-01-01.
_FIRST_SERIAL = 61  # Its calendar is wrong before March 1900.


def write_workbook(path: Path, results: Results, header: bool) -> None:
    """Write text as string cells, never formulas; NaN and infinity become #NUM!."""
    from openpyxl.utils import get_column_letter

    letters = [get_column_letter(i + 1) for i in range(len(results.names))]
    units = {position: coarsest_unit(moments) for position, moments in results.moments.items()}
    count = len(results.numbers)
    # A date in too narrow a column shows as ####.
    dated = [len(results.texts) + position + 1 for position in sorted(units)]
    widths = "".join(f'<col min="{i}" max="{i}" width="20" customWidth="1"/>' for i in dated)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in _other_parts().items():
            archive.writestr(name, xml)
        with archive.open(_SHEET, "w") as sheet:
            sheet.write(
                f'<worksheet xmlns="{_MAIN}">'
                f'<dimension ref="A1:{letters[-1]}{max(count + header, 1)}"/>'
                f"{widths and f'<cols>{widths}</cols>'}<sheetData>".encode()
            )
            if header:
                sheet.write(_row(1, letters, map(_name_cell, results.names)).encode())
            for start in range(0, count, _CHUNK_ROWS):
                columns = _columns(results, slice(start, start + _CHUNK_ROWS), units)
                rows = enumerate(zip(*columns, strict=True), start=start + 1 + header)
                sheet.write("".join(_row(line, letters, row) for line, row in rows).encode())
            sheet.write(b"</sheetData></worksheet>")


def _other_parts() -> dict[str, bytes]:
    """Of a workbook in which style 1 shows a date, and style 2 a date and a time."""
    from openpyxl import Workbook

    book = Workbook()
    book.active.title = "Sheet1"
    for address, shown in ("A1", "yyyy-mm-dd"), ("A2", "yyyy-mm-dd hh:mm:ss"):
        book.active[address].number_format = shown
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name != _SHEET}


def _columns(results: Results, part: slice, units: dict[int, str]) -> list[list[str]]:
    """Return the XML of each cell, from just after its address."""
    columns = [list(map(_kept_cell, cells[part])) for cells in results.texts]
    for position, values in enumerate(results.numbers[part].T.tolist()):
        if unit := units.get(position):
            spelled = spell_moments(results.moments[position][part], unit)
            columns.append([_date_cell(*date, unit) for date in zip(values, spelled, strict=True)])
        else:
            columns.append(list(map(_number_cell, values)))
    return columns


def _row(line: int, letters: list[str], cells: Iterable[str]) -> str:
    placed = [f'<c r="{at}{line}"{cell}</c>' for at, cell in zip(letters, cells, strict=True)]
    return f'<row r="{line}">{"".join(placed)}</row>'


def _name_cell(name: str) -> str:
    # The cell's type already stops formulas; protect only what the reader would mistake.
    if not is_text(name) or name.startswith("#") or restore_name(name) != name:
        name = protect_name(name)
    return _text_cell(name)


def _kept_cell(cell: str) -> str:
    if is_plain_number(cell):
        return f"><v>{cell}</v>"
    return _text_cell(cell) if cell else ">"


def _text_cell(text: str) -> str:
    return f' t="inlineStr"><is><t>{escape(_NOT_XML.sub(" ", text))}</t></is>'


def _number_cell(value: float) -> str:
    return f"><v>{value!r}</v>" if math.isfinite(value) else ' t="e"><v>#NUM!</v>'


def _date_cell(days: float, spelled: str, unit: str) -> str:
    if days + _EPOCH_SERIAL < _FIRST_SERIAL:
        return _text_cell(spelled)
    return f' s="{1 if unit == "D" else 2}"{_number_cell(days + _EPOCH_SERIAL)}'
