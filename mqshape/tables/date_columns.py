"""Read a column of dates as an axis."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from mqshape.naming import direction_of, words_of
from mqshape.rbf.iso_dates import DAY, EPOCH, parse_date
from mqshape.tables.dates import ORDERS, looks_like_date, parse_formatted
from mqshape.tables.table import Column, Floats, Table, is_missing, is_whole, quote

NUMBERS = "none"  # the date format which says that numbers are never dates
# Dates written as one whole number, by their digits. The two shortest need a name such as "date".
_PACKED = {6: "%Y%m", 7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_NAMES = {"date", "datum", "fecha", "datetime", "timestamp", "time", "day", "month", "yearmonth"}
_YEARS, _SAMPLE = (1800, 2200), datetime(1987, 6, 25, 16, 43, 52, tzinfo=UTC)
_NEW_YEAR = EPOCH.isoformat()
_EXAMPLE = "--date-format, as in %d/%m/%Y for 31/01/2020"


def check_date_format(date_format: str | None) -> None:
    """It must give back a moment as far as it goes: strptime passes over %p beside %H, for one."""
    if date_format in (None, NUMBERS):
        return
    text, whole = str(date_format), _SAMPLE.isoformat()
    days = (
        parse_formatted(_SAMPLE.strftime(text), text) if "%p" not in text or "%I" in text else None
    )
    cut_short = (datetime.fromisoformat(whole[:n] + _NEW_YEAR[n:]) for n in range(4, 20, 3))
    if days not in [(moment - EPOCH) / DAY for moment in cut_short]:
        raise ValueError(
            f"The date format {date_format!r} is incomplete, or has a wrong code. Give {_EXAMPLE}. "
            "A month is %m and a minute %M; %p goes with %I."
        )


def holds_dates(column: Column) -> bool:
    """Whether the column has been read as dates, or its text looks like them."""
    return column.is_date or (
        column.text_count > column.number_count
        and 2 * sum(map(looks_like_date, column.texts)) >= len(column.texts)
    )


def read_dates(
    table: Table,
    chosen: list[Column],
    date_format: str | None,
    expected: Sequence[int] = (),
    codes: Sequence[float] = (),
) -> tuple[int, ...]:
    """Turn those of the chosen columns that hold dates into days; return their positions.

    At the `expected` positions, a number is a date if it can be one. `codes` mean no date.
    """
    given = None if date_format == NUMBERS else date_format
    # The format is not meant for other numbers, if a column is named as holding the dates.
    has_dates = any(_is_named(column) or holds_dates(column) for column in chosen)
    for position, column in enumerate(chosen):
        if column.is_date:
            continue
        if holds_dates(column) or (given and column.texts and _spelled(column.texts[0], given)):
            _read_text(table, column, given)
        elif date_format == NUMBERS or column.text_count:
            continue
        elif given and "." in given and _is_named(column):  # as in 2020.10, which is not 2020.1
            _read_text(table, column, given)
        else:
            is_meant = _is_named(column) or not (has_dates or any(c.is_date for c in chosen))
            _read_numbers(table, column, given if is_meant else None, position in expected, codes)
    table.notes += [f"Read {c.name} as days since 1970-01-01 UTC." for c in chosen if c.is_date]
    return tuple(position for position, column in enumerate(chosen) if column.is_date)


def holds_packed_dates(column: Column) -> bool:
    """Whether it is named as dates, and its numbers could be such as 20200131."""
    numbers = column.numbers[:20]
    is_dated = _is_named(column) and len(numbers) > 0
    return is_dated and any(
        np.isfinite(_unpacked(numbers, one)).all() for one in _PACKED.values() if "%d" in one
    )


def _is_named(column: Column) -> bool:
    return any(word in _NAMES or word.startswith(("yy", "ymd")) for word in words_of(column.header))


def _spelled(cell: str, date_format: str) -> bool:
    return parse_formatted(cell, date_format) is not None


def _read_text(table: Table, column: Column, date_format: str | None) -> None:
    (cells,) = table.cells([column])
    filled = [(row, cell) for row, cell in enumerate(cells) if not is_missing(cell)]
    distinct = {cell for _, cell in filled}

    def refusal(row: int, cell: str, cause: str) -> ValueError:
        return ValueError(
            f"line {table.lines[row]}, column {column.name}: {quote(cell)} is not a clear date"
            f"{cause}. Write every date year first, as in 2020-01-31T12:00, or "
            + ("correct --date-format." if date_format else f"give {_EXAMPLE}.")
        )

    if date_format and any(_spelled(cell, date_format) for cell in distinct):
        readings = {"": {cell: parse_formatted(cell, date_format) for cell in distinct}}
    else:  # a query file may be in ISO 8601 where the data is not
        orders = {"": parse_date} if date_format or all(map(parse_date, distinct)) else ORDERS
        readings = {
            name: dict(zip(distinct, map(read, distinct), strict=True))
            for name, read in orders.items()
        }
    gaps = {name: list(days.values()).count(None) for name, days in readings.items()}
    best = min(gaps, key=gaps.__getitem__)
    days, rivals = readings[best], [readings[name] for name in gaps if not gaps[name]]
    for row, cell in filled:
        if days[cell] is None or _is_time_alone(cell) != _is_time_alone(filled[0][1]):
            raise refusal(row, cell, f" in the format {date_format}" if date_format else "")
        if any(rival[cell] != days[cell] for rival in rivals):
            raise refusal(row, cell, ", since the day and the month could be either way round")
    if any(other != days for other in readings.values()):
        table.notes.append(f"The dates in {column.name} can only be {best}.")
    column.values = np.full(len(cells), np.nan)
    column.reread(cells, table.lines, days.get)
    column.is_date = True


def _is_time_alone(cell: str) -> bool:
    return ":" in cell[:3]


def _read_numbers(
    table: Table, column: Column, date_format: str | None, expected: bool, codes: Sequence[float]
) -> None:
    """Dates such as 20200131, which as numbers leap from one month to the next."""
    values = (
        np.where(np.isin(column.values, codes), np.nan, column.values) if codes else column.values
    )
    numbers = values[~np.isnan(values)][:1000]
    if not len(numbers) or not is_whole(numbers) or not 1e4 <= np.median(numbers) < 1e14:
        return
    words, digits = set(words_of(column.header)), len(str(int(np.median(numbers))))
    named = expected or _is_named(column)
    formats = [date_format] if date_format else []
    if digits in _PACKED and (named or (digits > 7 and not direction_of(column.header))):
        formats.append(_PACKED[digits])
    for one in formats:
        # A few slips must not turn the others back into numbers.
        if np.isnan(days := _unpacked(np.unique(numbers), one)).mean() > 0.25 * named:
            continue
        if not named and one != date_format and len(np.unique(days // 31)) < 2:
            continue
        if one != date_format and (rival := _rival(numbers, one, words)):
            raise ValueError(
                f"column {column.name}: {numbers[0]:.0f} could be a date in the format {one}, or "
                f"{rival}. Give --date-format with the right codes, or {NUMBERS} for numbers."
            )
        distinct, places = np.unique(values, return_inverse=True)
        days = _unpacked(distinct, one)[places]
        if (odd := np.isnan(days) & ~np.isnan(values)).any():
            raise ValueError(
                f"line {table.lines[odd.argmax()]}, column {column.name}: "
                f"{values[odd.argmax()]:.15g} is not a date in the format {one}, as the "
                f"others are. Correct or empty it, or give --date-format {NUMBERS} for numbers."
            )
        column.values, column.is_date = days, True
        if column in table.grid_axes:
            table.grid_axes[column] = _unpacked(table.grid_axes[column], one)
        table.notes.append(f"The numbers in {column.name} are dates in the format {one}.")
        return
    if words & {"date", "datum", "fecha"} and digits in (6, 7, 8):
        table.notes.append(
            f"Warning: {column.name} was read as plain numbers. If it holds dates, give "
            "--date-format, as in %d%m%Y for 31012020."
        )


def _rival(numbers: Floats, date_format: str, words: set[str]) -> str | None:
    """What else a year and a month could be, unless the column's name settles it."""
    if date_format != "%Y%m" or words & {"month", "yearmonth", "yyyymm"}:
        return None
    if "time" in words:
        return "a time of day"
    return "in %y%m%d" if np.isfinite(_unpacked(np.unique(numbers), "%y%m%d")).all() else None


def _unpacked(numbers: Floats, date_format: str) -> Floats:
    """Days, and NaN for a number that is no date of our times."""
    width = len(EPOCH.strftime(date_format))
    cells = (f"{number:0{width}.0f}" if number % 1 == 0 else "" for number in numbers.tolist())
    days = np.array([parse_formatted(cell, date_format) for cell in cells], dtype=float)
    low, high = ((year - EPOCH.year) * 365.25 for year in _YEARS)
    return np.where((low < days) & (days < high), days, np.nan)
