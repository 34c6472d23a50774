"""Read delimited or whitespace-separated text."""

import io
import re
from itertools import islice

from mqshape.tables.blocks import collect_blocks
from mqshape.tables.cells import NumberStyle, detect_style
from mqshape.tables.fixed_width import fill_blanks
from mqshape.tables.formats.gslib import take_names
from mqshape.tables.formats.segments import Segments
from mqshape.tables.formats.well_logs import take_curves
from mqshape.tables.layout import Layout, find_layout, named_layout, take_sample
from mqshape.tables.limits import check_shape
from mqshape.tables.no_data import codes_stated_in
from mqshape.tables.options import FileOptions
from mqshape.tables.rows import Collector, collect_rows, pick_cells
from mqshape.tables.splitting import WHITESPACE, detect_delimiter, split_rows
from mqshape.tables.table import Row, Table, describe_lines, quote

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


def read_text(data: bytes, options: FileOptions) -> Table:
    """Read a table from UTF-8, working out whatever is given as None."""
    delimiter, decimal = options.delimiter, options.decimal
    check_shape(data.count(b"\n") - _PREAMBLE_LINES, 1)
    if hint := _EXCEL_HINT.match(data):
        delimiter, data = delimiter or hint[1].decode(), data[hint.end() :]
    segments = Segments()
    data, names, null = take_curves(data)
    if not names:
        data, names = take_names(segments.hide(data))
    guessed = delimiter is None and decimal is None
    delimiter = detect_delimiter(data, decimal) if delimiter is None else _as_character(delimiter)
    aligned = delimiter == WHITESPACE
    data, filled = fill_blanks(data) if aligned else (data, [])

    sample = take_sample(split_rows(data, delimiter))
    layout = named_layout(sample, names) if names else find_layout(sample, aligned, options)
    body = [row for row in sample if row.line >= layout.first_line and not row.comment]
    if guessed and delimiter == ",":
        _refuse_doubtful_commas(sample, body, layout)
    style = detect_style(body, decimal, distrust_points=delimiter == ";")

    if len(data) > _FAST_PATH_BYTES:
        full = [r.cells for r in body if len(r.cells) == layout.width and r.cells != layout.header]
        columns = enumerate(zip(*full, strict=True))
        wordy = {at for at, cells in columns if None in map(style.parse, cells)}
        collector = Collector(layout, style, aligned)
        collect_blocks(data, delimiter, collector, wordy)
        table = collector.finish()
    else:
        table = collect_rows(split_rows(data, delimiter), layout, style, aligned)
    table.read_cells = lambda columns: pick_cells(split_rows(data, delimiter), table.lines, columns)
    preamble = b"".join(islice(io.BytesIO(data), layout.first_line - 1)).decode()
    stated = NumberStyle().parse(null or "?")
    table.codes = (stated,) if null and stated is not None else codes_stated_in(preamble)
    if filled:
        rows = describe_lines(filled, "short row")
        table.notes.append(f"Read the blanks in {rows} as missing values.")
    segments.annotate(table)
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
