"""The options shared by the commands that read a table."""

import csv
import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import click

from mqshape.cli.wording import keep_as_typed

if TYPE_CHECKING:
    from mqshape.storage.atomic import PathLike
    from mqshape.tables import PointTable
    from mqshape.tables.options import FileOptions
    from mqshape.tables.queries import Queries
    from mqshape.tables.table import Table

FORMAT_FLAGS = "--skip --names --sheet --date-format --decimal --delimiter --encoding"


@dataclass(frozen=True)
class Reading:
    """Reads files as the options say, and reports what it did on standard error."""

    inputs: Sequence[str] | None = None
    values: Sequence[str] | None = None
    matrix: bool = False
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    missing: Sequence[str] | None = None
    date_format: str | None = None
    skip: int = 0
    names: Sequence[str] | None = None

    def points(self, path: "PathLike", sigma: str | None = None) -> "PointTable":
        from mqshape.tables import read_points

        table = read_points(
            path,
            inputs=self.inputs,
            values=self.values,
            sigma=sigma,
            missing=self.missing,
            date_format=self.date_format,
            **asdict(self._file_options()),
        )
        keep_as_typed(table.input_names + table.value_names)
        click.echo("\n".join(table.notes), err=True)
        return table

    def queries(
        self, path: "PathLike", input_names: Sequence[str], dates: Sequence[int] = ()
    ) -> "Queries":
        from mqshape.tables.queries import load_queries

        queries = load_queries(path, input_names, dates, self.date_format, self._query_options())
        click.echo("\n".join(queries.notes), err=True)
        return queries

    def cells(self, path: "PathLike") -> "Table":
        """Every column, with no roles given to them."""
        from mqshape.tables.loading import load_table
        from mqshape.tables.sources import naming_source

        with naming_source(path):
            return load_table(path, self._query_options(), sole_sheet_fits=True)

    def _file_options(self) -> "FileOptions":
        from mqshape.tables.options import FileOptions

        return FileOptions(**{one.name: getattr(self, one.name) for one in fields(FileOptions)})

    def _query_options(self) -> "FileOptions":
        return replace(self._file_options(), matrix=False)


def _split_columns(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> list[str] | None:
    """Split as CSV, so that a name with a comma can be given in double quotes."""
    if not texts:
        return None
    keys = [key.strip() for key in next(csv.reader([" ".join(",".join(texts).splitlines())]))]
    if not keys or not all(keys):
        raise click.BadParameter("give column names or numbers with commas between, as in x,y.")
    return keys


def _split_codes(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> list[str] | None:
    for text in texts:
        if re.fullmatch(r"-?9+,\d\d?", text):
            raise click.BadParameter(
                f"{text} could be one code or two. Write a decimal point, or repeat --missing."
            )
    codes = [code.strip() for text in texts for code in text.split(",")]
    if not all(codes):
        raise click.BadParameter("give codes with commas between, as in -9999,ND.")
    return codes or None


_OPTIONS = (
    click.option(
        "--inputs",
        metavar="COLUMNS",
        multiple=True,
        callback=_split_columns,
        help="Input columns, by name or number from 1, as in x,y. Default: all but the values.",
    ),
    click.option(
        "--values",
        metavar="COLUMNS",
        multiple=True,
        callback=_split_columns,
        help="Value columns, by name or number from 1. Default: the last.",
    ),
    click.option(
        "--missing",
        metavar="CODE",
        multiple=True,
        callback=_split_codes,
        help="A number or word that means no data, as in -9999. Repeat it, or use commas.",
    ),
    click.option("--matrix", is_flag=True, help="Read a matrix as a grid of (row, column, value)."),
    click.option(
        "--skip",
        type=click.IntRange(min=0),
        default=0,
        metavar="N",
        help="Drop the first N lines of FILE, if it is text or a sheet.",
    ),
    click.option(
        "--names",
        metavar="A,B,C",
        multiple=True,
        callback=_split_columns,
        help="A name for each column of FILE, in place of any that it has.",
    ),
    click.option("--sheet", metavar="NAME", help="The sheet or layer, by name or number from 1."),
    click.option("--date-format", metavar="CODES", help="How dates are written, as in %d/%m/%Y."),
    click.option("--encoding", metavar="NAME", help="Text encoding, as in cp1251."),
    click.option("--delimiter", metavar="CHAR", help="A character, or the word tab or space."),
    click.option("--decimal", type=click.Choice([".", ","]), help="Decimal mark."),
)


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading options to a command, which receives them as one `reading` argument."""

    @functools.wraps(command)
    def with_reading(*args: Any, **options: Any) -> Any:
        reading = Reading(**{field.name: options.pop(field.name) for field in fields(Reading)})
        return command(*args, reading=reading, **options)

    for option in reversed(_OPTIONS):
        option(with_reading)
    return with_reading
