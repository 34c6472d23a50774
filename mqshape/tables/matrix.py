"""Read a matrix as the points of a grid."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from mqshape.naming import fold, words_of
from mqshape.notices import counted
from mqshape.tables.cells import detect_style, is_number
from mqshape.tables.columns import data_columns, is_row_index, names_of, stack_numbers
from mqshape.tables.date_columns import holds_packed_dates, read_dates
from mqshape.tables.limits import check_shape
from mqshape.tables.rows import is_summary
from mqshape.tables.table import Column, Floats, Row, Table, layout_error

_AUTOMATIC_NAME = re.compile(r"(?:V|X|Var|col(?:umn)?[ _]?)?\d*", re.IGNORECASE)
_WIDEST_UNNAMED_TABLE = 10
_TOTALS = re.compile(r"ann(?:ual|\.)?|year(?:ly)?|jahr|[jd]-[dn]|djf|mam|jja|son|win|spr|sum|aut")
_AXIS_NAMES = {"year", "yr", "yyyy", "jahr", "month", "day", "date", "hour", "time", "age", "depth"}
_AXIS_NAMES |= {"lat", "latitude", "lon", "longitude", "row", "station", "distance", "angle"}


def looks_like_matrix(columns: list[Column]) -> bool:
    """Whether the columns are too many and too anonymous to be coordinates."""
    headers = [column.header for column in columns[1:]]
    if len(headers) > 3 and all(map(is_number, headers)):
        counting = [str(i) for i in range(len(columns))]
        if [column.header for column in columns] != counting:
            return True
    return len(columns) > _WIDEST_UNNAMED_TABLE and all(
        _AUTOMATIC_NAME.fullmatch(header) for header in headers
    )


def unfold_matrix(table: Table) -> Table:
    """Return the columns row, column and value, with a row for each cell that has a number."""
    present = [c for c in table.columns if c.header or not c.is_empty]
    totals = [column for column in present[2:] if _is_total(column.header)]
    totals = totals if present[-1] in totals and len(totals) < len(present) / 2 else []
    if totals:
        table.notes.append(f"Left out: {names_of(totals)} (a summary of each row).")
        present = [column for column in present if column not in totals]
        table = replace(table, columns=[c for c in table.columns if c not in totals])
    across = _header_numbers(present[1:])
    if across is not None and not is_number(present[0].header):
        columns, down = present[1:], _coordinates(table, present[0])
        notes = ["The first column and the header give the coordinates."]
    else:
        columns, notes = data_columns(table, needed=1)
        if not columns:
            raise layout_error("the matrix has no columns of numbers. Check --delimiter.")
        columns, key = _without_labels(columns, notes)
        # An empty column is a gap in the grid, and keeps its place.
        kept = {column.number for column in columns}
        start = columns[0].number - 1 if key or is_row_index(table, present[0]) else 0
        columns = [
            c
            for c in table.columns
            if start < c.number <= max(kept) and (c.number in kept or c.is_empty)
        ]
        down, across = np.arange(float(len(table.lines))), np.arange(float(len(columns)))
        if key:
            down = _coordinates(table, key)
        which = f"{key.name} gives the rows' coordinates, and the" if key else "Rows and"
        notes.append(f"{which} columns are numbered from 0.")

    cells = stack_numbers(columns)
    filled = np.isfinite(cells)
    check_shape(int(filled.sum()), 3)
    i, j = np.nonzero(filled)
    notes.insert(0, f"Read a {len(down)} x {len(across)} matrix.")
    if gaps := cells.size - len(i):
        notes.append(f"Skipped {counted(gaps, 'missing cell')}.")
    unfolded = [
        Column(1, "row", down[i]),
        Column(2, "column", across[j]),
        Column(3, "value", cells[i, j]),
    ]
    unfolded[0].is_date = any(column.is_date for column in present)
    return Table(
        unfolded, table.lines[i], table.notes + notes, coordinates=unfolded[:2], is_grid=True
    )


def _coordinates(table: Table, column: Column) -> Floats:
    if holds_packed_dates(column):
        read_dates(replace(table, notes=[]), [column], None)
    down = stack_numbers([column])[:, 0]
    if not np.isfinite(down).all():
        line = table.lines[np.argmin(np.isfinite(down))]
        raise layout_error(f"line {line} has no coordinate in its first cell. Fill it in.")
    return down


def _is_total(name: str) -> bool:
    return (is_summary(name) and len(name) > 1) or _TOTALS.fullmatch(fold(name)) is not None


def _without_labels(columns: list[Column], notes: list[str]) -> tuple[list[Column], Column | None]:
    """The columns of values, and that of the rows' coordinates: by its name, or its even steps."""
    last_words = set(words_of(columns[-1].header))
    labels = list(takewhile(lambda c: set(words_of(c.header)) & _AXIS_NAMES - last_words, columns))
    if labels:
        keys = [
            column for column in labels if len(set(column.values.tolist())) == len(column.values)
        ]
        if not keys:
            raise ValueError(
                f"the rows are labelled by {names_of(labels)}, and no one of those tells them "
                "apart. Keep one such column, or write a row for each value and drop --matrix."
            )
        others = [column for column in labels if column is not keys[-1]]
        notes += [f"Left out: {names_of(others)} (labels of the rows)."] * bool(others)
        return columns[len(labels) :], keys[-1]
    first, *others = columns
    if others and _steps_evenly(first) and not any(map(_steps_evenly, others)):
        if not _AUTOMATIC_NAME.fullmatch(first.header):
            return others, first
        notes.append(
            f"Warning: {first.name} was read as values, but steps evenly. If it is a coordinate, "
            "name it in a header, or with --names."
        )
    return columns, None


def _steps_evenly(column: Column) -> bool:
    with np.errstate(all="ignore"):
        steps = np.diff(column.values)
        return len(steps) > 2 and bool(np.ptp(steps) < 1e-6 * abs(steps[0]))


def _header_numbers(columns: list[Column]) -> Floats | None:
    headers = [column.header for column in columns]
    if not headers or not all(map(is_number, headers)):
        return None
    style = detect_style([Row(0, headers)], None, distrust_points=False)
    numbers = [style.parse(header) for header in headers]
    if None in numbers:
        raise ValueError(
            f"the coordinate {headers[numbers.index(None)]!r} in the header has an unclear "
            "decimal mark. Write the header with decimal points and no grouping."
        )
    return np.array(numbers, dtype=np.float64)
