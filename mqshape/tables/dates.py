"""Dates and times as days since 1970-01-01 UTC, and back."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mqshape.tables.table import Floats

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAY = timedelta(days=1)
Parser = Callable[[str], float | None]

_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
_ISO = re.compile(
    rf"(?:(\d{{4}})[-/](\d\d)(?:[-/](\d\d))?(?:[T ]+(?=\d)|$))?(?:({_CLOCK}) ?(Z|UTC|[+-][\d:]+)?)?"
)
_LOCAL = re.compile(
    r"(?:(?P<date>\d\d?([-/.])\d\d?\2(?:\d\d){1,2}|\d{4}([-/.])(?:\d\d?|[A-Za-z]{3})\3\d\d?"
    r"|\d\d?[-/ ]?[A-Za-z]{3,9}(?:[-/ ](?:\d\d){1,2}|\d{4})|[A-Za-z]{3,9}\.? \d\d?,? \d{4})"
    rf"(?:,?[T ]+(?P<clock>{_CLOCK})(?: ?(?P<after>[A-Za-z]{{1,4}}|[+-]\d\d:?\d\d))?)?)"
    rf"|{_CLOCK} ?[AaPp][Mm]"
)
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3], name[:4])
}


def parse_date(cell: str) -> float | None:
    """Read ISO 8601. With no zone it is UTC, and a time alone falls on 1970-01-01."""
    if not cell or not (found := _ISO.fullmatch(cell)):
        return None
    year, month, day, clock, zone = found.groups()
    hour, _, rest = (clock or "00:00").partition(":")
    zone = "Z" if zone in (None, "UTC") else zone
    try:
        moment = datetime.fromisoformat(
            f"{year or 1970}-{month or '01'}-{day or '01'}T{hour:0>2}:{rest}{zone}"
        )
    except ValueError:
        return None
    return (moment - EPOCH) / DAY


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
    return bool(cell and (_ISO.fullmatch(cell) or _LOCAL.fullmatch(cell)))


def to_moments(days: Floats) -> NDArray[np.datetime64]:
    """Return microsecond timestamps, with NaT where `days` is not finite."""
    known = np.isfinite(days)
    first, last = ((end.replace(tzinfo=UTC) - EPOCH) / DAY for end in (datetime.min, datetime.max))
    if ((days[known] < first) | (days[known] >= last)).any():
        raise ValueError("a date lies outside the years 1 to 9999. Check the range asked for.")
    ticks = np.round(np.where(known, days, 0) * (DAY / timedelta(microseconds=1))).astype(np.int64)
    # A float holds a date to about a microsecond, which must not turn 08:00 into 07:59:59.999999.
    rounded = (ticks + 500) // 1000 * 1000
    ticks = np.where(np.abs(ticks - rounded) <= 2 * np.spacing(np.abs(ticks) * 4.0), rounded, ticks)
    return np.where(known, ticks.astype("datetime64[us]"), np.datetime64("NaT", "us"))


def coarsest_unit(moments: NDArray[np.datetime64]) -> str:
    """Return the coarsest of NumPy's units that loses nothing."""
    known = moments[~np.isnat(moments)]
    return next(u for u in ("D", "s", "ms", "us") if (known.astype(f"M8[{u}]") == known).all())


def spell_moments(moments: NDArray[np.datetime64], unit: str) -> list[str]:
    """Write ISO 8601, with a Z after a time and nan for a gap."""
    spelled = np.datetime_as_string(moments.astype(f"M8[{unit}]"), timezone="UTC").tolist()
    return ["nan" if cell == "NaT" else cell for cell in spelled]
