"""Dates in the spellings that people use, as days since 1970-01-01 UTC."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from mqshape.rbf.iso_dates import CLOCK, DAY, EPOCH, ISO, parse_date

Parser = Callable[[str], float | None]

_LOCAL = re.compile(
    r"(?:(?P<date>\d\d?([-/.])\d\d?\2(?:\d\d){1,2}|\d{4}([-/.])(?:\d\d?|[A-Za-z]{3})\3\d\d?"
    r"|\d\d?[-/ ]?[A-Za-z]{3,9}(?:[-/ ](?:\d\d){1,2}|\d{4})|[A-Za-z]{3,9}\.? \d\d?,? \d{4})"
    rf"(?:,?[T ]+(?P<clock>{CLOCK})(?: ?(?P<after>[A-Za-z]{{1,4}}|[+-]\d\d:?\d\d))?)?)"
    rf"|{CLOCK} ?[AaPp][Mm]"
)
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3], name[:4])
}


def _parse_local(cell: str, day_first: bool) -> float | None:
    """Read any date with a whole year. The order matters only if the month is a number."""
    if not (found := _LOCAL.fullmatch(cell)) or not found["date"]:
        return parse_date(cell)
    first, second, last = re.findall(r"\d+|[a-z]+", found["date"].lower())
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, last
    elif second.isalpha() or (day_first and first.isdigit()):
        year, month, day = last, second, first
    else:
        year, month, day = last, first, second
    hour, _, rest = (found["clock"] or "0:00").partition(":")
    after = (found["after"] or "").upper().replace("GMT", "UTC")
    if after in ("AM", "PM") and 0 < int(hour) <= 12:
        hour, after = str(int(hour) % 12 + 12 * (after == "PM")), ""
    return parse_date(
        f"{year}-{_MONTH_NUMBERS.get(month, month):0>2}-{day:0>2} {hour}:{rest}{after}"
    )


ORDERS: dict[str, Parser] = {
    "day first": partial(_parse_local, day_first=True),
    "month first": partial(_parse_local, day_first=False),
}


def parse_formatted(cell: str, date_format: str) -> float | None:
    """By strptime's codes. Digits alone must fill their places, or 123456 would be a date."""
    try:
        moment = datetime.strptime(cell, date_format)
    except (ValueError, re.error):
        return None
    if cell.isdigit() and moment.strftime(date_format).lstrip("0") != cell.lstrip("0"):
        return None
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - EPOCH) / DAY


def looks_like_date(cell: str) -> bool:
    """Whether the cell is a date or a time in any common spelling, readable or not."""
    return bool(cell and not cell.isdigit() and (ISO.fullmatch(cell) or _LOCAL.fullmatch(cell)))
