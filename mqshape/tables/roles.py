"""Decide which columns are inputs and which are values."""

from mqshape.naming import east_and_north, fold
from mqshape.tables.columns import (
    Selection,
    data_columns,
    holds_truths,
    names_of,
    read_truths,
    select,
    stray_columns,
)
from mqshape.tables.date_columns import holds_packed_dates
from mqshape.tables.matrix import looks_like_matrix
from mqshape.tables.table import Column, Table, layout_error, map_pair

_REMARKS = ("note", "comment", "remark", "desc", "flag", "name", "label", "unnamed")


def assign_roles(
    table: Table, inputs: Selection | None, values: Selection | None, errors: list[Column]
) -> tuple[list[Column], list[Column]]:
    """Return the inputs and the values, working out whichever is given as None."""
    x = [] if inputs is None else select(table, inputs)
    y = [] if values is None else select(table, values)
    taken = x + y + errors
    if repeated := [column for column in x + y if taken.count(column) > 1]:
        raise ValueError(
            f"column {names_of(repeated[:1])} is chosen twice. "
            "Name it once, in either --inputs or --values" + " or --sigma" * len(errors) + "."
        )
    read_truths(table, taken)
    if inputs is None and table.coordinates:
        x = [column for column in table.coordinates if column not in taken]
    if values is None and table.coordinates:
        y = _one_value(table, [c for c in table.columns if c not in taken + table.coordinates])
    elif values is None or (inputs is None and not table.coordinates):
        needed = max(len(x), 1) + max(len(y), 1) + len(errors)
        free = _free_columns(table, taken, needed, seeks_value=values is None)
        if values is None:
            y = [column for column in free if not holds_packed_dates(column)][-1:]
            free = [column for column in free if column not in y]
            table.notes += _doubts(table, y, taken)
        if inputs is None:
            x = free
    if not x or not y:
        raise layout_error(
            "at least two columns of numbers are needed, an input and a value, but the columns "
            f"are {names_of(table.columns)} and only {len(x + y)} can serve. Labels are not "
            "numbers, and dates are read only if --inputs names them. Choose columns with "
            "--inputs and --values, or check --delimiter."
        )
    return x, y


def _free_columns(
    table: Table, taken: list[Column], needed: int, seeks_value: bool
) -> list[Column]:
    # An empty column is spare unless it is a map's coordinate, or stands where its value should.
    truths = [column for column in table.columns if holds_truths(column)][-1:]
    initials = east_and_north([column.header for column in table.columns]) if truths else ()
    pair = map_pair(table.columns) or [table.columns[at] for at in initials]
    spare = [column for column in table.columns if column not in pair]
    usable, notes = data_columns(table, needed, taken, spare)
    rest = [column for column in usable if column in pair or column not in taken]
    lacks_value = seeks_value and bool(pair) and set(rest[-2:]) == set(pair)
    if lacks_value or len(usable) < needed:  # Otherwise True and False are only remarks.
        read_truths(table, truths)
        usable, notes = data_columns(table, needed, taken, spare)
    if lacks_value and not truths:
        last = rest[-1].number
        spare = [c for c in spare if c.number < last or fold(c.header).startswith(_REMARKS)]
        usable, notes = data_columns(table, needed, taken, spare)
    if not taken and looks_like_matrix(usable):
        raise layout_error(
            f"this looks like a matrix of {len(table.lines)} rows and {len(usable)} columns. "
            "Give --matrix to read it as a grid, or choose columns with --inputs and --values."
        )
    strays = [column for column in stray_columns(table) if column in usable and column not in taken]
    if strays and len(usable) - len(strays) >= needed:
        notes.append(f"Left out: {names_of(strays)} (stray numbers beside the table).")
        usable = [column for column in usable if column not in strays]
    elif seeks_value and usable and usable[0].header and not usable[-1].header:
        notes.append(f"Warning: {usable[-1].name} has no name. If it is no data, give --values.")
    table.notes += notes
    return [column for column in usable if column not in taken]


def _doubts(table: Table, y: list[Column], taken: list[Column]) -> list[str]:
    """A last column of True and False may be the value, whatever the others are named."""
    last = next((column for column in reversed(table.columns) if not column.is_empty), None)
    if not y or not last or last in taken or not holds_truths(last):
        return []
    return [f"Warning: the value is {y[0].name}. If it should be {last.name}, give --values."]


def _one_value(table: Table, others: list[Column]) -> list[Column]:
    """Choose among the bands of a raster or the properties of features."""
    others = sorted(others, key=lambda column: not column.is_derived)  # a height comes last of all
    for truths in [], others:
        read_truths(table, truths)
        usable, notes = data_columns(Table(others, table.lines), 1, [], others)
        if usable := [c for c in usable if not (c.is_auxiliary or holds_packed_dates(c))]:
            break
    if not table.is_grid:  # such as a shapefile's Id of zeros
        usable = [
            column for column in usable if (column.numbers != column.numbers[:1]).any()
        ] or usable
    if not usable:
        raise ValueError(
            f"there are coordinates but no values; the columns are {names_of(table.columns)}. "
            "Export the file with a field of numbers, or choose with --inputs and --values."
        )
    chosen = usable.pop(0 if table.is_grid else -1)
    table.notes += notes + [f"Not used: {names_of(usable)}; --values chooses."] * bool(usable)
    return [chosen]
