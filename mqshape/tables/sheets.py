"""Choose a sheet of a workbook, and read it by the rules for text."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from datetime import datetime, time
from itertools import chain, islice
from typing import Any, NamedTuple

from mqshape.tables.cells import detect_style
from mqshape.tables.layout import find_layout, take_sample
from mqshape.tables.options import FileOptions
from mqshape.tables.rows import collect_rows, pick_cells
from mqshape.tables.table import Column, Row, Table, find_title, is_missing, list_names, quote

_SPELLED_FLOAT = re.compile(r"-?\d[.,]\d{16}e[+-]\d+")


class Sheet(NamedTuple):
    """One sheet, whatever the format; `values` yields its rows from the first."""

    title: str
    visible: bool
    values: Callable[[], Iterable[Sequence[Any]]]


def read_workbook(
    open_sheets: Callable[[], AbstractContextManager[list[Sheet]]],
    options: FileOptions,
    sole_sheet_fits: bool,
) -> Table:
    """Read the sheet named or numbered, or else the first visible one that holds numbers."""
    wanted = options.sheet
    with open_sheets() as sheets:
        if not sheets:
            raise ValueError("the workbook has no sheet of cells. Check the export that made it.")
        titles, visible = [one.title for one in sheets], [one for one in sheets if one.visible]
        if wanted is None or (sole_sheet_fits and len(sheets) == 1):
            chosen = next(filter(_holds_numbers, visible), (visible or sheets)[0])
        else:
            chosen = sheets[find_title(titles, wanted, "sheet", "--sheet")]
        table = _read_sheet(chosen, options)
    if wanted is None and len(sheets) > 1:
        note = f"Read sheet {quote(chosen.title)} of {list_names(titles)}; --sheet chooses."
        table.notes.insert(0, note)

    def read_cells(columns: list[Column]) -> list[list[str]]:
        with open_sheets() as again:
            rows = _rows(again[sheets.index(chosen)], options)
            return [list(map(_shorten, cells)) for cells in pick_cells(rows, table.lines, columns)]

    table.read_cells = read_cells
    return table


def _holds_numbers(sheet: Sheet) -> bool:
    cells = chain.from_iterable(islice(sheet.values(), 200))
    return sum(type(cell) in (int, float) for cell in cells) > 1


def _read_sheet(sheet: Sheet, options: FileOptions) -> Table:
    rows = _rows(sheet, options)
    sample = take_sample(rows)
    # A sheet does not store the empty cells at the end of a row.
    width = max((len(row.cells) for row in sample), default=0)
    sample = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in sample]
    layout = find_layout(sample, aligned=False, options=options)
    body = [row for row in sample if row.line >= layout.first_line]
    style = detect_style(body, options.decimal, distrust_points=False)
    return collect_rows(chain(body, rows), layout, style, aligned=False)


def _rows(sheet: Sheet, options: FileOptions) -> Iterator[Row]:
    """Spell the cells out, so that sheets and text share one set of rules."""
    for line, values in enumerate(sheet.values(), start=1):
        cells = [_spell(value, options.decimal or ".") for value in values if line > options.skip]
        while cells and not cells[-1]:
            cells.pop()
        comment = len(cells) == 1 and cells[0].startswith("#") and not is_missing(cells[0])
        yield Row(line, cells, comment)


def _spell(value: object, decimal: str) -> str:
    if isinstance(value, float):
        # The exponent keeps 1.234 from looking like grouped thousands.
        return f"{value:.16e}".replace(".", decimal)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return "" if value is None else str(value).strip()


def _shorten(cell: str) -> str:
    return repr(float(cell.replace(",", "."))) if _SPELLED_FLOAT.fullmatch(cell) else cell
