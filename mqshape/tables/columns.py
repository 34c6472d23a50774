"""Find columns by name or number, and tell data from indexes and labels."""

import re
from collections.abc import Sequence

import numpy as np

from mqshape.naming import fold
from mqshape.notices import counted
from mqshape.tables.angles import looks_like_angle
from mqshape.tables.cells import is_number
from mqshape.tables.date_columns import holds_dates
from mqshape.tables.identifiers import find_identifiers, is_label
from mqshape.tables.rows import is_summary
from mqshape.tables.table import (
    PAST_A_HEADER,
    Column,
    Floats,
    Table,
    is_whole,
    layout_error,
    list_names,
    quote,
)

Selection = Sequence[str | int] | str | int

_INDEX_NAME = re.compile(r"row[._ ]?names|unnamed: 0(\.\d+)?|\.\.\.1|__index_level_\d+__")
_TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}


def find_by_name(table: Table, name: str) -> Column | None:
    """Find the column with this header; an exact match outranks a loose one."""
    found = [c for c in table.columns if c.header and c.header == name] or [
        c for c in table.columns if c.header and fold(c.header) == fold(name)
    ]
    if len(found) > 1:
        raise layout_error(
            f"columns {found[0].number} and {found[1].number} are both named {quote(name)}. "
            "Rename one, or choose columns by number."
        )
    return found[0] if found else None


def rename(table: Table, names: Sequence[str]) -> None:
    """Empty columns may go without a name. A sheet's margin must, or the names could shift."""
    filled = [column for column in table.columns if not column.is_empty]
    headed = [column for column in table.columns if column.header or not column.is_empty]
    every = table.columns if table.columns[0] in headed else headed
    choices = [every, headed, filled] if all(c.header for c in filled) else [every, headed]
    if (chosen := next((one for one in choices if len(one) == len(names)), None)) is None:
        raise ValueError(
            f"--names has {counted(len(names), 'name')}, but the table that begins on line "
            f"{table.lines[0]} has {counted(len(headed), 'column')} in use. Check it, and --skip."
        )
    if any(column.header for column in chosen):
        table.notes.append(f"--names replaced the file's own: {names_of(chosen)}.")
    named = dict(zip(chosen, names, strict=True))
    for column in table.columns:
        column.header = named.get(column, "")


def select(table: Table, selection: Selection) -> list[Column]:
    """Look up names and 1-based numbers. A name that is all digits outranks a number."""
    chosen = []
    for key in [selection] if isinstance(selection, str | int) else selection:
        column = find_by_name(table, key) if isinstance(key, str) else None
        number = str(key).strip().removeprefix("column")
        if column is None and number.isdecimal() and 1 <= int(number) <= len(table.columns):
            column = table.columns[int(number) - 1]
        if column is None:
            raise layout_error(
                f"there is no column {key!r}. Choose by number, from 1 to {len(table.columns)}, "
                f"or by name: {names_of(table.columns)}."
            )
        chosen.append(column)
    return chosen


def data_columns(
    table: Table, needed: int, chosen: Sequence[Column] = (), spare: Sequence[Column] = ()
) -> tuple[list[Column], list[str]]:
    """Return the columns that hold data or are `chosen`, and notes on the rest.

    Columns in `spare` are left out if they are empty. Numbers that identify the rows are kept
    if fewer than `needed` columns would remain.
    """
    present = [c for c in table.columns if c.header or not c.is_empty or c in chosen]
    reasons = {c: "true or false" if holds_truths(c) else "text" for c in present if is_label(c)}
    reasons |= {c: "dates" for c in present if holds_dates(c)}
    reasons |= {c: "empty" for c in spare if c.is_empty}
    reasons |= {c: "an index" for c in present if is_row_index(table, c)}
    reasons = {c: reason for c, reason in reasons.items() if c not in chosen}
    rest = [c for c in present if c not in reasons]
    identifiers = [c for c in find_identifiers(rest, present[0]) if c not in chosen] if rest else []
    for column in identifiers[: max(len(rest) - needed, 0)]:
        reasons[column] = "an index" if column.is_index else "an identifier"
    left_out = [f"{c.name} ({reasons[c]})" for c in present if c in reasons]
    notes = [f"Left out: {list_names(left_out)}."] if left_out else []
    if "dates" in reasons.values():
        notes.append("To use dates as an axis, name their column in --inputs.")
    return [c for c in present if c not in reasons], notes


def stray_columns(table: Table) -> list[Column]:
    """Numbers jotted beside a table, such as its means. Any two of three signs tell them.

    A column with a name of its own, other than such as "mean", is meant as data.
    """
    strays, has_header = [], any(column.header for column in table.columns)
    begun = parted = False
    for column in table.columns:
        count = column.number_count
        signs = parted, has_header and not column.header, 2 * count <= len(table.lines)
        if begun and count and sum(signs) > 1 and (not column.header or is_summary(column.header)):
            strays.append(column)
        parted |= begun and not column.header and column.is_empty
        begun |= count > 0
    return strays


def read_truths(table: Table, columns: Sequence[Column]) -> None:
    """Turn True and False into 1 and 0, in those columns that hold nothing else."""
    columns = [column for column in columns if holds_truths(column)]
    for column, cells in zip(columns, table.cells(columns), strict=True):
        column.reread(cells, table.lines, lambda cell: _TRUTHS.get(cell.lower()))
        table.notes.append(f"Read {column.name} as 1 for true and 0 for false.")


def holds_truths(column: Column) -> bool:
    return bool(column.texts) and all(cell.lower() in _TRUTHS for cell in column.texts)


def is_row_index(table: Table, column: Column) -> bool:
    """Whether R or pandas wrote the column to label the rows."""
    if _INDEX_NAME.fullmatch(fold(column.header)):
        return True
    if column.header or not any(c.header for c in table.columns):
        return False
    # Fractions under an empty header are a coordinate that served as the index.
    leads = all(c.is_empty for c in table.columns[: column.number - 1])
    return leads and is_whole(column.values[np.isfinite(column.values)])


def stack_numbers(columns: list[Column]) -> Floats:
    """Put the columns side by side, refusing any that holds text or nothing."""
    if with_text := [c for c in columns if c.text_count]:
        column = min(with_text, key=lambda c: c.first_text[0])
        line, cell = column.first_text
        if is_number(cell):
            cause = (
                "has an unclear decimal mark. Use one mark throughout, and name it with "
                "--decimal . or --decimal ,"
            )
        elif looks_like_angle(cell):
            cause = (
                "is not a number. If it is a longitude or a latitude, name the column lon or lat "
                "and check its range; if the letter is a unit, remove it."
            )
        else:
            cause = (
                "is not a number. Correct or empty the cell, name it with --missing, begin the "
                "line with # to skip it, or choose other columns with --inputs and --values. "
            ) + PAST_A_HEADER
        raise ValueError(f"line {line}, column {names_of([column])}: {quote(cell)} {cause}")
    return np.column_stack([column.values for column in columns])


def names_of(columns: list[Column]) -> str:
    return list_names([column.name for column in columns])
