"""Write a one-sheet xlsx workbook.

The XML is written here because openpyxl rounds numbers to 16 digits and is far slower.
"""

import math
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape

from mqshape.tables.cells import is_text
from mqshape.tables.names import protect_name, restore_name
from mqshape.tables.table import Floats

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_LINK = (
    f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{_LINKS}/{{}}" Target="{{}}"/></Relationships>'
)
_PARTS = {
    "[Content_Types].xml": (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
        f'<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_TYPE}.worksheet+xml"/>'
        "</Types>"
    ),
    "_rels/.rels": _LINK.format("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": _LINK.format("worksheet", "worksheets/sheet1.xml"),
    "xl/workbook.xml": (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}">'
        '<sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>'
    ),
}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_CHUNK_ROWS = 10_000


def write_workbook(path: Path, names: Sequence[str], array: Floats) -> None:
    """Write names as string cells, never formulas; NaN and infinity become #NUM!."""
    from openpyxl.utils import get_column_letter

    letters = [get_column_letter(i + 1) for i in range(len(names))]
    header = "".join(map(_name_cell, letters, names))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in _PARTS.items():
            archive.writestr(name, xml)
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(
                f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{letters[-1]}{len(array) + 1}"/>'
                f'<sheetData><row r="1">{header}</row>'.encode()
            )
            for start in range(0, len(array), _CHUNK_ROWS):
                rows = enumerate(array[start : start + _CHUNK_ROWS].tolist(), start=start + 2)
                sheet.write("".join(_row(line, letters, row) for line, row in rows).encode())
            sheet.write(b"</sheetData></worksheet>")


def _name_cell(letter: str, name: str) -> str:
    # The cell's type already stops formulas; protect only what the reader would mistake.
    if not is_text(name) or name.startswith("#") or restore_name(name) != name:
        name = protect_name(name)
    text = escape(_NOT_XML.sub(" ", name))
    return f'<c r="{letter}1" t="inlineStr"><is><t>{text}</t></is></c>'


def _row(line: int, letters: list[str], values: list[float]) -> str:
    cells = [
        f'<c r="{letter}{line}"><v>{value!r}</v></c>'
        if math.isfinite(value)
        else f'<c r="{letter}{line}" t="e"><v>#NUM!</v></c>'
        for letter, value in zip(letters, values, strict=True)
    ]
    return f'<row r="{line}">{"".join(cells)}</row>'
