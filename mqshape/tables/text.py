"""Read delimited or whitespace-separated text."""

import io
import re

import numpy as np

from mqshape.tables.cells import NumberStyle, detect_style
from mqshape.tables.decoding import to_utf8
from mqshape.tables.layout import Layout, find_layout, take_sample
from mqshape.tables.limits import check_shape
from mqshape.tables.rows import collect_rows, make_table
from mqshape.tables.splitting import WHITESPACE, detect_delimiter, split_rows
from mqshape.tables.table import Row, Table, quote

_DELIMITER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
    "comma": ",",
    "semicolon": ";",
}
_EXCEL_HINT = re.compile(rb'"?sep=([^\w\n"])"?[,;\t]*(?=\n)')
_FAST_PATH_BYTES = 100_000  # Below this, importing pandas costs more than it saves.
_PREAMBLE_LINES = 1000


def read_text(
    data: bytes, encoding: str | None, delimiter: str | None, decimal: str | None, matrix: bool
) -> Table:
    """Read a text table, working out whatever is given as None."""
    data, notes = to_utf8(data, encoding)
    check_shape(data.count(b"\n") - _PREAMBLE_LINES, 1)
    if hint := _EXCEL_HINT.match(data):
        delimiter, data = delimiter or hint[1].decode(), data[hint.end() :]
    guessed = delimiter is None and decimal is None
    delimiter = detect_delimiter(data, decimal) if delimiter is None else _as_character(delimiter)
    aligned = delimiter == WHITESPACE

    sample = take_sample(split_rows(data, delimiter))
    layout = find_layout(sample, aligned, matrix)
    body = [row for row in sample if row.line >= layout.first_line and not row.comment]
    if guessed and delimiter == ",":
        _refuse_doubtful_commas(sample, body, layout)
    style = detect_style(body, decimal, distrust_points=delimiter == ";")

    table = None
    if len(data) > _FAST_PATH_BYTES and len(layout.numeric) == layout.width:
        table = _read_clean(data, delimiter, style, layout)
    table = table or collect_rows(split_rows(data, delimiter), layout, style, aligned)
    table.notes[:0] = notes
    return table


def _as_character(delimiter: str) -> str:
    character = _DELIMITER_NAMES.get(delimiter.lower(), delimiter)
    if len(character) != 1 or character.isalnum() or character in '"\n\r.+-':
        raise ValueError(
            f"{delimiter!r} cannot part cells. Give --delimiter one character such as ; or |, "
            "or the word tab or space."
        )
    return character


def _refuse_doubtful_commas(sample: list[Row], body: list[Row], layout: Layout) -> None:
    """Under a single name, 1,5 may be one number or two."""
    above = [row for row in sample if row.line < layout.first_line and not row.comment]
    if layout.header or layout.width != 2 or not above or len(above[-1].cells) != 1:
        return
    lines = [",".join(row.cells) for row in body if any(row.cells)]
    if above[-1].cells[0] and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in lines):
        raise ValueError(
            f"line {body[0].line}: {quote(lines[0])} could be one number or two. "
            "Give --decimal , for one, or --delimiter , for two."
        )


def _read_clean(data: bytes, delimiter: str, style: NumberStyle, layout: Layout) -> Table | None:
    """Use pandas' C parser; give up unless every line is a full row of plain numbers."""
    import pandas as pd

    body = data.split(b"\n", layout.first_line - 1)[-1].rstrip()
    count = body.count(b"\n") + 1
    check_shape(count, layout.width)
    if style.decimal == "," and b"." in body:
        return None
    # From 3.1 on, pandas always parses exactly and warns about being asked to.
    version = tuple(int(part) for part in pd.__version__.split(".")[:2])
    exact = {"float_precision": "round_trip"} if version < (3, 1) else {}
    try:
        numbers = pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if delimiter == WHITESPACE else delimiter,
            decimal=style.decimal,
            header=None,
            dtype=np.float64,
            na_filter=False,
            skipinitialspace=True,
            engine="c",
            **exact,
        ).to_numpy()
    except ValueError:
        return None
    if numbers.shape != (count, layout.width) or np.isnan(numbers).any():
        return None
    table = make_table(numbers, layout.first_line + np.arange(count, dtype=np.int64), layout)
    if style.decimal == ",":
        table.notes.append("Read commas as decimal marks.")
    return table
