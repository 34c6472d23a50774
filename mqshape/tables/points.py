"""Read the points to be interpolated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mqshape.notices import counted
from mqshape.storage.atomic import PathLike
from mqshape.tables.columns import Selection, names_of, select, stack_numbers
from mqshape.tables.date_columns import check_date_format, read_dates
from mqshape.tables.loading import load_table
from mqshape.tables.matrix import unfold_matrix
from mqshape.tables.no_data import Codes, NoData
from mqshape.tables.options import FileOptions
from mqshape.tables.roles import assign_roles
from mqshape.tables.sources import naming_source
from mqshape.tables.table import Column, Floats, Integers, Table, describe_lines


@dataclass(frozen=True, eq=False)
class PointTable:
    """Finite points and values, with an account of how they were read.

    Attributes
    ----------
    x, y : ndarray, shapes (n, d) and (n, k)
    input_names, value_names : list of str
        From the header, or "column1", "column2", ... where there is none.
    lines : ndarray, shape (n,)
        The line of each row in the file, from 1; the row in a sheet or a binary file; the
        feature in a GIS file.
    notes : list of str
        Sentences for the user: the columns used, and what was skipped and why.
    sigma : ndarray, shape (n,), or None
        The standard errors, if a column was named for them.
    crs : str or None
        The coordinate system, as WKT or "EPSG:n", if the file has one.
    grid_axes : tuple of ndarray, or None
        The rising node coordinates of a raster whose inputs are its own two axes, in the order
        of `input_names`. They span the whole raster, holes included.
    dates : tuple of int
        The positions among the inputs that hold dates, as days since 1970-01-01 UTC.
    """

    x: Floats
    y: Floats
    input_names: list[str]
    value_names: list[str]
    lines: Integers
    notes: list[str]
    sigma: Floats | None = None
    crs: str | None = None
    grid_axes: tuple[Floats, ...] | None = None
    dates: tuple[int, ...] = ()


def read_points(
    source: PathLike,
    *,
    inputs: Selection | None = None,
    values: Selection | None = None,
    matrix: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sigma: str | int | None = None,
    missing: Codes | None = None,
    date_format: str | None = None,
    skip: int = 0,
    names: Sequence[str] | None = None,
) -> PointTable:
    """Read scattered data from a table, a workbook, a GIS file or a raster, compressed or not.

    Parameters
    ----------
    source : path, or "-" for standard input
    inputs, values : sequence of str or int, optional
        Column names or 1-based numbers. By default the last column is the value and the
        others are the inputs, leaving out identifiers, text, dates and empty columns.
        Dates that `inputs` names are read as days since 1970-01-01 UTC.
    matrix : bool
        Read a matrix as the points (row, column) of a grid.
    sheet : str or int, optional
        Name or 1-based number of a workbook's sheet, or of a GeoPackage's layer.
    encoding, delimiter, decimal : str, optional
        Worked out from the file unless given.
    sigma : str or int, optional
        The column of each value's standard error, which is then neither an input nor a value.
    missing : number or str, or a sequence of them, optional
        Codes for no data, such as -9999 or "ND". Magnitudes from 1e30 count as such codes
        unless "none" is given.
    date_format : str, optional
        How dates are written, in the codes of `datetime.strptime`: "%d/%m/%Y". It is needed only
        if they could be read in two ways. "none" keeps numbers such as 20200131 as numbers.
    skip : int
        How many lines to drop from the top of a text table or a sheet.
    names : sequence of str, optional
        A name for each column, in place of any that the file has.

    Raises
    ------
    ValueError
        If the file is ambiguous, malformed or past the limits.
    """
    if matrix and (inputs is not None or values is not None or sigma is not None):
        raise ValueError(
            "--matrix reads every cell as a value; leave out --inputs and --values, and --sigma."
        )
    check_date_format(date_format)
    with naming_source(source):
        options = FileOptions(sheet, encoding, delimiter, decimal, skip, names, matrix)
        wanted = [key for key in np.atleast_1d(np.array(values, object)) if isinstance(key, str)]
        table = load_table(source, options, wanted=wanted)
        no_data = NoData.of(missing, table.codes)
        no_data.empty_words(table)
        if matrix and not table.coordinates:
            table = unfold_matrix(table)
        errors = [] if sigma is None else select(table, sigma)
        x, y = assign_roles(table, inputs, values, errors)
        dates = read_dates(table, x, date_format, codes=no_data.numbers + no_data.stated)
        return _complete_rows(table, x, y, errors, no_data, dates)


def _complete_rows(
    table: Table,
    x: list[Column],
    y: list[Column],
    errors: list[Column],
    no_data: NoData,
    dates: tuple[int, ...],
) -> PointTable:
    numbers = stack_numbers(x + y + errors)
    if empty := [column for column in x + y + errors if column.is_empty]:
        raise ValueError(
            f"column {names_of(empty[:1])} has no values. Fill it in, or choose other columns "
            "with --inputs and --values."
        )
    keep, skipped = _usable_rows(table, x + y + errors, no_data)
    if not keep.any():
        raise ValueError(
            f"no row has a number in each of {names_of(x + y)}. "
            + "".join(f"{note} " for note in skipped)
            + "Choose other columns with --inputs and --values."
            + " If 1e30 and more is data here, give --missing none." * ("1e30" in str(skipped))
        )
    summary = f"Read {counted(keep.sum(), 'point')}. Inputs: {names_of(x)}. Values: {names_of(y)}."
    if errors:
        summary += f" Standard errors: {names_of(errors)}."
    notes = [summary, *table.notes, *skipped]
    numbers, lines = numbers[keep], table.lines[keep]
    for column, cells in zip(x + y + errors, numbers.T, strict=True):
        if _may_hold_codes(table, column):
            notes += no_data.warnings(names_of([column]), cells, lines)
    if errors and numbers[:, -1].min() < 0:
        raise ValueError(
            f"line {lines[numbers[:, -1].argmin()]}, column {names_of(errors)}: a standard error "
            "cannot be negative. Correct or empty the cell."
        )
    on_grid = set(x) == table.grid_axes.keys()
    return PointTable(
        x=numbers[:, : len(x)].copy(),
        y=numbers[:, len(x) : len(x + y)].copy(),
        input_names=[column.name for column in x],
        value_names=[column.name for column in y],
        lines=lines,
        notes=notes,
        sigma=numbers[:, -1].copy() if errors else None,
        crs=table.crs if _lie_on_the_map(table, x) else None,
        grid_axes=tuple(map(table.grid_axes.__getitem__, x)) if on_grid else None,
        dates=dates,
    )


def _lie_on_the_map(table: Table, x: list[Column]) -> bool:
    """Whether the inputs include the two coordinates that the file's system describes."""
    return set(table.mapped or table.coordinates[:2]) <= set(x)


def _may_hold_codes(table: Table, column: Column) -> bool:
    """A cell of a grid may lack its value, but never its place."""
    return not column.is_date and not (table.is_grid and column in table.coordinates)


def _usable_rows(
    table: Table, columns: list[Column], no_data: NoData
) -> tuple[NDArray[np.bool_], list[str]]:
    """Mark the rows to keep, and say why each of the others is skipped."""
    coded = [column for column in columns if _may_hold_codes(table, column)]
    keep, notes = np.ones(len(table.lines), dtype=bool), []
    for test, among, what in (
        (np.isnan, columns, "a missing value"),
        (np.isinf, columns, "an infinite value"),
        (no_data.named, coded, "a --missing code in {names}"),
        (no_data.declared, coded, "the file's code for no data in {names}"),
        (no_data.huge, coded, "a magnitude of 1e30 or more in {names}, taken for no data"),
    ):
        marks = {column: rows for column in among if (rows := test(column.values) & keep).any()}
        if marks:
            rows = np.any(list(marks.values()), axis=0)
            reason = what.format(names=names_of(list(marks)))
            notes.append(f"Skipped {describe_lines(table.lines[rows], 'row', 'with ' + reason)}.")
            keep &= ~rows
    return keep, notes
