"""Read the points at which to evaluate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mqshape.naming import east_and_north, map_order
from mqshape.notices import counted
from mqshape.rbf.iso_dates import coarsest_unit, spell_moments, to_moments
from mqshape.storage.atomic import PathLike
from mqshape.tables.columns import data_columns, find_by_name, names_of, read_truths, stack_numbers
from mqshape.tables.date_columns import check_date_format, holds_dates, read_dates
from mqshape.tables.loading import load_table
from mqshape.tables.options import FileOptions
from mqshape.tables.sources import naming_source
from mqshape.tables.table import Column, Floats, Table, layout_error, list_names


@dataclass(frozen=True)
class Queries:
    """The points of a query file, and the table that they came from."""

    points: Floats
    notes: list[str]
    table: Table
    used: list[Column]

    def others(self) -> list[tuple[str, list[str]]]:
        """Return the name and the cells of each other column, in the file's order."""
        columns = [
            c for c in self.table.columns if c not in self.used and (c.header or not c.is_empty)
        ]
        spelled = self.table.cells(columns)
        return [(c.name, _respell(c, cells)) for c, cells in zip(columns, spelled, strict=True)]


def read_queries(
    source: PathLike,
    input_names: Sequence[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    dates: Sequence[int] = (),
    date_format: str | None = None,
    skip: int = 0,
    names: Sequence[str] | None = None,
) -> tuple[Floats, list[str]]:
    """Return query points of shape (m, d), in the order of `input_names`, and notes.

    Columns are matched by name if the file has all the names, and otherwise by position; but
    a column named as running east or north goes to the input that does.
    A row that lacks a coordinate is an error, because skipping it would shift the results.
    `dates` are the positions among the inputs that must hold dates, as in `PointTable.dates`.
    The other options are those of `read_points`.
    """
    options = FileOptions(sheet, encoding, delimiter, decimal, skip, names)
    queries = load_queries(source, input_names, dates, date_format, options)
    return queries.points, queries.notes


def load_queries(
    source: PathLike,
    input_names: Sequence[str],
    dates: Sequence[int],
    date_format: str | None,
    options: FileOptions,
) -> Queries:
    """Do the work of `read_queries`, and keep the table."""
    check_date_format(date_format)
    with naming_source(source):
        table = load_table(source, options, sole_sheet_fits=True)
        columns, how = _match(table, list(input_names), dates)
        read_truths(table, columns)
        read_dates(table, columns, date_format, dates)
        _check_dates(columns, dates)
        points = stack_numbers(columns)
        if table.gaps:
            raise ValueError(
                f"line {table.gaps[0]} is empty, and skipping it would shift the results. "
                "Fill it in or delete the row."
            )
        if not np.isfinite(points).all():
            row, position = np.argwhere(~np.isfinite(points))[0]
            raise ValueError(
                f"line {table.lines[row]}, column {names_of([columns[position]])}: the coordinate "
                "is missing or infinite. Fill it in or delete the row."
            )
    count = counted(len(points), "query point")
    summary = f"Read {count} from {names_of(columns)}, matched by {how}."
    return Queries(points, [summary, *table.notes], table, columns)


def _match(table: Table, names: list[str], dates: Sequence[int]) -> tuple[list[Column], str]:
    by_name = [find_by_name(table, name) for name in names]
    found = [column for column in by_name if column is not None]
    if len({column.number for column in found}) == len(names):
        return found, "name"
    if len(table.coordinates) == len(names):
        columns, notes = list(table.coordinates), list[str]()
    else:
        dated = [column for column in table.columns if dates and holds_dates(column)]
        last = max((c.number for c in table.columns if not c.is_empty), default=0)
        columns, notes = data_columns(table, len(names), dated, spare=table.columns[last:])
    if len(columns) != len(names):
        raise layout_error(
            f"the inputs are {list_names(names)}, but the columns of numbers here are "
            f"{names_of(columns) or 'none'}. Give the file a header with the inputs' names, "
            f"or exactly {len(names)} in that order."
        )
    how, ours = "position", east_and_north(names)
    theirs = east_and_north([c.header for c in columns])
    if ours and theirs and theirs != ours and (table.coordinates or not found):
        # As with lon,lat and Latitude,Longitude.
        order = np.array(map_order([c.header for c in columns]))[np.argsort(map_order(names))]
        columns, how = [columns[i] for i in order], "direction"
    for name, named, placed in zip(names, by_name, columns, strict=True):
        if named is not None and named is not placed and names.count(name) == 1:
            raise layout_error(
                f"the columns {names_of(columns)} match the inputs {list_names(names)} neither "
                "by name nor in order. Give them the inputs' names."
            )
    table.notes += notes
    return columns, how


def _check_dates(columns: list[Column], dates: Sequence[int]) -> None:
    for position, column in enumerate(columns):
        if position in dates and not holds_dates(column) and not column.is_empty:
            raise ValueError(
                f"column {names_of([column])} does not hold dates, but the fit has dates there. "
                "Write them as in 2020-01-31 or 2020-01-31T12:00."
            )
        if position not in dates and holds_dates(column):
            raise ValueError(
                f"column {names_of([column])} holds dates, but the fit has numbers there. "
                "Write numbers in the data's units; if these are, give --date-format none."
            )


def _respell(column: Column, cells: list[str]) -> list[str]:
    """Spell the numbers that the file has no text for, and those with a decimal comma."""
    if column.is_date and not any(cells):
        moments = to_moments(column.values)
        return spell_moments(moments, coarsest_unit(moments))
    if column.text_count:
        return cells
    return [
        repr(value) if not math.isnan(value) and (not cell or "," in cell) else cell
        for cell, value in zip(cells, column.values.tolist(), strict=True)
    ]
