"""Turn rows of cells into columns of numbers, accounting for every row left out."""

import math
import re
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np

from mqshape.tables.cells import NumberStyle, is_number, is_quantity, is_text
from mqshape.tables.layout import Layout, is_spelled
from mqshape.tables.limits import check_shape
from mqshape.tables.table import (
    Column,
    Floats,
    Integers,
    Row,
    Table,
    describe_lines,
    layout_error,
    quote,
)

_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|mean|average|avg|median)\s*:?", re.IGNORECASE)
# These could name a place or a person, so they count only below another line of a footer.
_FURTHER_SUMMARY = re.compile(
    r"(sd|st(an)?d(ard)?\.? ?(dev\w*)?|stdev|min(imum)?|max(imum)?|count|n)\s*:?", re.IGNORECASE
)


def is_summary(name: str) -> bool:
    return bool(_SUMMARY.fullmatch(name) or _FURTHER_SUMMARY.fullmatch(name))


def collect_rows(rows: Iterable[Row], layout: Layout, style: NumberStyle, aligned: bool) -> Table:
    """Read the rows from the layout's first line on, cell by cell."""
    collector = Collector(layout, style, aligned)
    for row in rows:
        if row.line >= layout.first_line:
            collector.add(row)
    return collector.finish()


def pick_cells(rows: Iterable[Row], lines: Integers, columns: list[Column]) -> list[list[str]]:
    """Return the cells of these columns on these lines."""
    wanted = set(lines.tolist())
    picked: dict[int, list[str]] = {column.number - 1: [] for column in columns}
    for row in rows:
        if row.line in wanted:
            for position, cells in picked.items():
                cells.append(row.cells[position] if position < len(row.cells) else "")
    return [picked[column.number - 1] for column in columns]


class Collector:
    """Takes the rows of a table in order, singly or in blocks."""

    def __init__(self, layout: Layout, style: NumberStyle, aligned: bool) -> None:
        self.layout, self.style, self.aligned = layout, style, aligned
        self.numbers, self.lines = array("d"), array("q")
        header = layout.header + [""] * (layout.width - len(layout.header))
        self.columns = [Column(i + 1, name, np.empty(0)) for i, name in enumerate(header)]
        self.columns[0].is_index = layout.has_index
        self.skipped: dict[tuple[str, str], list[int]] = {}
        self.gaps: list[int] = []
        # Empty and wordy rows wait here: they are a footer unless more data follows.
        self.waiting: list[Row] = []

    def add(self, row: Row) -> None:
        if row.comment:
            if any(row.cells):
                self._skip(row, "comment line", "among the data")
            return
        parsed = [self.style.parse(cell) for cell in row.cells]
        if not any(row.cells) or (None in parsed and self._is_prose(row, parsed, self.waiting)):
            self.waiting.append(row)
            check_shape(len(self.waiting), 1)
            return
        if self.waiting:
            self._settle_waiting()
        self._store(row, parsed)

    def is_data(self, row: Row) -> bool:
        """Whether the row could be no part of a footer, whatever came before it."""
        parsed = [self.style.parse(cell) for cell in row.cells]
        return any(row.cells) and not (None in parsed and self._is_prose(row, parsed, [row]))

    def add_block(self, lines: Integers, numbers: Floats, texts: dict[int, Any]) -> None:
        """Add rows already parsed. `texts` has columns of cells, with None for all but text."""
        self._settle_waiting()
        for position, cells in texts.items():
            if len(rows := np.flatnonzero(cells)):
                self.columns[position].count_text(int(lines[rows[0]]), cells[rows])
        self.numbers.frombytes(numbers.tobytes())
        self.lines.frombytes(lines.tobytes())
        check_shape(len(self.lines), self.layout.width)

    def _settle_waiting(self) -> None:
        for earlier in self.waiting:
            if not any(earlier.cells):
                self._skip(earlier, "empty row")
                if earlier.is_emptied or self.layout.width == 1:
                    self.gaps.append(earlier.line)
            elif earlier.cells == self.layout.header:
                self._skip(earlier, "repeated header")
            else:
                self._store(earlier, [self.style.parse(cell) for cell in earlier.cells])
        self.waiting.clear()

    def finish(self) -> Table:
        for row in self.waiting:
            if any(row.cells):
                self._skip(row, "footer line")
            elif row.is_emptied:
                self._skip(row, "empty row")
        numbers = np.frombuffer(self.numbers).reshape(-1, self.layout.width)
        for column, values in zip(self.columns, numbers.T, strict=True):
            column.values = values
        lines = np.frombuffer(self.lines, dtype=np.int64)
        table = Table(self.columns, lines, list(self.layout.notes), self.gaps)
        if self.style.decimal == ",":
            table.notes.append("Read commas as decimal marks.")
        table.notes += [
            f"Skipped {describe_lines(at, *kind)}." for kind, at in self.skipped.items()
        ]
        return table

    def _skip(self, row: Row, noun: str, where: str = "") -> None:
        self.skipped.setdefault((noun, where), []).append(row.line)

    def _is_prose(self, row: Row, parsed: list[float | None], above: list[Row]) -> bool:
        label = next(cell for cell in row.cells if cell)
        if _SUMMARY.fullmatch(label) or (above and _FURTHER_SUMMARY.fullmatch(label)):
            return True
        positions = [p for p in self.layout.numeric if p < len(parsed)]
        if all(parsed[p] is not None for p in positions):
            spelled = [row.cells[p] for p in self.layout.spelled if p < len(parsed)]
            placed = any(cell[:1].isdigit() or is_spelled(cell) for cell in spelled)
            return not placed and not any(row.cells[p] for p in positions)
        cells = [row.cells[p] for p in positions]
        begins_as_data = is_quantity if self.layout.width == 1 else is_number
        if len(parsed) == self.layout.width and begins_as_data(cells[0]):
            return False
        few_numbers = 2 * sum(map(is_number, cells)) < len(self.layout.numeric)
        return few_numbers and any(map(is_text, cells))

    def _store(self, row: Row, parsed: list[float | None]) -> None:
        width = self.layout.width
        if len(parsed) != width:
            # Without delimiters there is no telling which cell of a short row is absent.
            if self.aligned or any(row.cells[width:]):
                raise layout_error(
                    f"line {row.line} has {len(parsed)} fields where the table has {width}: "
                    f"{quote(' '.join(row.cells))}. Write NaN for a missing value, put quotes "
                    "round a cell that holds the delimiter, or begin the line with # to skip it."
                )
            parsed = (parsed + [math.nan] * width)[:width]
        for position, number in enumerate(parsed):
            if number is None:
                self.columns[position].count_text(row.line, [row.cells[position]])
            self.numbers.append(math.nan if number is None else number)
        self.lines.append(row.line)
        if len(self.lines) % 1000 == 0:
            check_shape(len(self.lines), width)
