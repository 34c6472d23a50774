"""Find columns by name or number, and tell data from indexes and labels."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from mqshape.tables.cells import is_number, is_quantity
from mqshape.tables.table import Column, Floats, Table, list_names, quote

Selection = Sequence[str | int] | str | int

_INDEX_NAME = re.compile(r"row[._ ]?names|unnamed: 0(\.\d+)?|\.\.\.1|__index_level_\d+__")
_COUNTER_NAME = re.compile(r"index|level_0|id|fid|objectid|row|no\.?|nr\.?|#")


def fold(name: str) -> str:
    """Ignore case, spacing and the way accents are composed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find_by_name(table: Table, name: str) -> Column | None:
    """Find the column with this header; an exact match outranks a loose one."""
    found = [c for c in table.columns if c.header and c.header == name] or [
        c for c in table.columns if c.header and fold(c.header) == fold(name)
    ]
    if len(found) > 1:
        raise ValueError(
            f"columns {found[0].number} and {found[1].number} are both named {quote(name)}. "
            "Rename one, or choose columns by number."
        )
    return found[0] if found else None


def select(table: Table, selection: Selection) -> list[Column]:
    """Look up names and 1-based numbers. A name that is all digits outranks a number."""
    chosen = []
    for key in [selection] if isinstance(selection, str | int) else selection:
        column = find_by_name(table, key) if isinstance(key, str) else None
        number = str(key).strip().removeprefix("column")
        if column is None and number.isdecimal() and 1 <= int(number) <= len(table.columns):
            column = table.columns[int(number) - 1]
        if column is None:
            raise ValueError(
                f"there is no column {key!r}. Choose by number, from 1 to {len(table.columns)}, "
                f"or by name: {names_of(table.columns)}."
            )
        chosen.append(column)
    return chosen


def data_columns(table: Table, needed: int) -> tuple[list[Column], list[str]]:
    """Return the columns that are neither index, labels nor padding, and notes on the rest.

    A named index or a row counter is kept if fewer than `needed` columns would remain.
    """
    present = [c for c in table.columns if c.header or not c.is_empty]
    reasons = {c.number: "text" for c in present if is_label(c)}
    reasons |= {c.number: "an index" for c in present if is_row_index(table, c)}
    rest = [c for c in present if c.number not in reasons]
    counters = [c for c in rest if c.is_index or (c is present[0] and _is_counter(c))]
    if len(rest) - len(counters) >= needed:
        reasons |= {c.number: "an index" for c in counters}
    left_out = [f"{c.name} ({reasons[c.number]})" for c in present if c.number in reasons]
    notes = [f"Left out: {list_names(left_out)}."] if left_out else []
    return [c for c in present if c.number not in reasons], notes


def is_label(column: Column) -> bool:
    """Whether the column is nearly all words; a mixed one is data with mistakes in it."""
    return column.text_count > 9 * column.number_count and not is_quantity(column.first_text[1])


def is_row_index(table: Table, column: Column) -> bool:
    """Whether R or pandas wrote the column to label the rows."""
    if _INDEX_NAME.fullmatch(fold(column.header)):
        return True
    if column.header or not any(c.header for c in table.columns):
        return False
    # Fractions under an empty header are a coordinate that served as the index.
    leads = all(c.is_empty for c in table.columns[: column.number - 1])
    return leads and _is_whole(column.values[np.isfinite(column.values)])


def _is_counter(column: Column) -> bool:
    if not _COUNTER_NAME.fullmatch(fold(column.header)):
        return False
    return _is_whole(column.values) and len(np.unique(column.values)) == len(column.values)


def _is_whole(values: Floats) -> bool:
    return bool(np.all(values == np.round(values)))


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
        else:
            cause = (
                "is not a number. Correct or empty the cell, begin the line with # to skip it, "
                "or choose other columns with --inputs and --values."
            )
        raise ValueError(f"line {line}, column {names_of([column])}: {quote(cell)} {cause}")
    return np.column_stack([column.values for column in columns])


def names_of(columns: list[Column]) -> str:
    return list_names([column.name for column in columns])
