"""Read the points at which to evaluate."""

from collections.abc import Sequence

import numpy as np

from mqshape.storage.atomic import PathLike
from mqshape.tables.columns import data_columns, find_by_name, names_of, stack_numbers
from mqshape.tables.loading import load_table
from mqshape.tables.sources import naming_source
from mqshape.tables.table import Column, Floats, Table, list_names


def read_queries(
    source: PathLike,
    input_names: Sequence[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> tuple[Floats, list[str]]:
    """Return query points of shape (m, d), in the order of `input_names`, and notes.

    Columns are matched by name if the file has all the names, and otherwise by position.
    A row that lacks a coordinate is an error, because skipping it would shift the results.
    The options are those of `read_points`.
    """
    with naming_source(source):
        table = load_table(
            source,
            sheet=sheet,
            encoding=encoding,
            delimiter=delimiter,
            decimal=decimal,
            sole_sheet_fits=True,
        )
        columns, how = _match(table, list(input_names))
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
    summary = (
        f"Read {len(points):,} query point{'s' if len(points) > 1 else ''} "
        f"from {names_of(columns)}, matched by {how}."
    )
    return points, [summary, *table.notes]


def _match(table: Table, names: list[str]) -> tuple[list[Column], str]:
    by_name = [find_by_name(table, name) for name in names]
    found = [column for column in by_name if column is not None]
    if len({column.number for column in found}) == len(names):
        return found, "name"
    columns, notes = data_columns(table, needed=len(names))
    if len(columns) != len(names):
        raise ValueError(
            f"the inputs are {list_names(names)}, but the columns of numbers here are "
            f"{names_of(columns) or 'none'}. Give the file a header with the inputs' names, "
            f"or exactly {len(names)} in that order."
        )
    for name, named, placed in zip(names, by_name, columns, strict=True):
        if named is not None and named is not placed and names.count(name) == 1:
            raise ValueError(
                f"the columns {names_of(columns)} match the inputs {list_names(names)} neither "
                "by name nor in order. Give them the inputs' names."
            )
    table.notes += notes
    return columns, "position"
