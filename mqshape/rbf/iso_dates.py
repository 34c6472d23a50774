"""ISO 8601 dates and times as days since 1970-01-01 UTC, and back.

Python's own reader knows neither 24:00 nor a day of the year, and takes T12.5 for half a second.
"""

import re
from datetime import UTC, date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAY = timedelta(days=1)

CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
_DATE = r"\d{4}(?:[-/]\d\d(?:[-/]\d\d)?|-?W\d\d-?\d|-\d{3}|\d{3}(?=T)|\d{4}(?=T|$))"
# With no T before it, 12 could be the next cell. So could what follows a comma, if no zone does.
_TIME = rf"(?<=T)\d\d(?::?\d\d){{0,2}}(?:\.\d+|,\d+(?=[Z+-]))?|{CLOCK}"
ISO = re.compile(rf"(?i)(?:({_DATE})(?:[T ]+(?=\d)|$))?(?:({_TIME}) ?(Z|UTC|[+-][\d:]+)?)?")


def parse_date(text: str) -> float | None:
    """None if it is no date. With no zone it is UTC, and a time alone falls on 1970-01-01."""
    if not text or not (found := ISO.fullmatch(text.upper())):
        return None
    day, time, zone = found.groups()
    zone = "Z" if zone in (None, "UTC") else zone
    try:
        midnight = datetime.fromisoformat(f"{_day(day or '1970-01-01')}T00:00{zone}")
        return (midnight - EPOCH + _since_midnight(time or "00")) / DAY
    except ValueError:
        return None


def _day(text: str) -> date:
    text = text.replace("/", "-")
    if re.fullmatch(r"\d{4}-?\d{3}", text):
        day = datetime.strptime(text.replace("-", ""), "%Y%j").date()
        if day.year != int(text[:4]):
            raise ValueError("That year has no day 366.")
        return day
    return date.fromisoformat(text + "-01" if re.fullmatch(r"\d{4}-\d\d", text) else text)


def _since_midnight(text: str) -> timedelta:
    """A fraction belongs to the last unit that is written. A leap second runs into the next."""
    parts = re.findall(r"\d\d?(?:\.\d+)?", text.replace(",", "."))
    hours, minutes, seconds = [*map(float, parts), 0, 0][:3]
    if minutes >= 60 or seconds >= 61 or (hours >= 24 and (hours, minutes, seconds) != (24, 0, 0)):
        raise ValueError("That is no time of day.")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def to_moments(days: np.ndarray) -> NDArray[np.datetime64]:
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
