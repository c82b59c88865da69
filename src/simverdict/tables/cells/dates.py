"""Dates as people spell them, with every reading that a spelling allows."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone

from simverdict.tables import vocabulary

_MONTH_NUMBERS = {
    name: number
    for language in vocabulary.MONTHS
    for number, month in enumerate(language.split(), start=1)
    for name in (month, month[:3], month[:4], month[:5])
    if name != "jui"  # juin or juillet
} | {"mrz": 3}
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(\d{1,4}|[a-zäéû]{3,10})(?:st|nd|rd|th)?(?:[-/年]|\. ?| )"
    r"(\d{1,2}|[a-zäéû]{3,10})(?:st|nd|rd|th)?"
    r"(?:[-/月]|[.,] ?| )(\d{4}|\d{1,2})[.日]?"
    r"(?:(?:t|,? +)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(?:(z|utc|gmt)|(?:utc|gmt)?([-+]\d\d):?(\d\d)?)?)?"
)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_SERIALS = (20_000, 80_000)  # 1954 to 2119


def is_date(cell: str) -> bool:
    """Whether a cell is spelled as a date. A bare number never is."""
    return any(_spelled(cell, order) for order in ("day-first", "month-first"))


def date_readings(labels: Sequence[str], order: str | None) -> dict[str, list[datetime]]:
    """Each distinct way to read all the labels as dates. Those with offsets are instants.

    >>> list(date_readings(["01/02/2024", "02/02/2024"], None))
    ['day-first', 'month-first']
    >>> list(date_readings(["01/02/2024", "13/02/2024"], None))
    ['day-first']
    """
    readings: dict[str, list[datetime]] = {}
    for name in ("day-first", "month-first"):
        moments = []
        for label in labels:
            if (moment := _spelled(label, name)) is None:
                break
            moments.append(moment)
        if len(moments) == len(labels) and moments not in readings.values():
            readings[name] = moments
    return {order: readings[order]} if order in readings else readings


def on_the_wall(moment: datetime) -> datetime:
    """The local date and time, without the offset."""
    return moment.replace(tzinfo=None)


def in_utc(moment: datetime) -> datetime:
    """A moment that can be compared with any other. One without an offset stays as it is."""
    return on_the_wall(moment) - (moment.utcoffset() or timedelta())


def number_readings(labels: Sequence[str]) -> dict[str, list[datetime]]:
    """Each way to read bare numbers as dates: 45294, 20240103 or 240103."""
    readings = {}
    for name, digits, pattern in (("yyyymmdd", 8, "%Y%m%d"), ("yymmdd", 6, "%y%m%d")):
        try:
            if all(len(label) == digits for label in labels):
                readings[name] = [datetime.strptime(label, pattern) for label in labels]
        except ValueError:
            continue
    try:
        days = [float(label) for label in labels]
    except ValueError:
        return readings
    if all(_SERIALS[0] < day < _SERIALS[1] for day in days):
        readings["spreadsheet day numbers"] = [
            _SPREADSHEET_EPOCH + timedelta(seconds=round(day * 86400)) for day in days
        ]
    return readings


def _spelled(cell: str, order: str) -> datetime | None:
    match = _DATE.fullmatch(cell.strip().lower())
    if match is None:
        return None
    first, second, third, hour, minute, seconds, half, utc, zone, zone_minutes = match.groups()
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isalpha() or (order == "month-first" and not second.isalpha()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) == 1 or cell.replace(" ", "").isdecimal():
        return None
    # Two-digit years turn at 1969, as in POSIX.
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    try:
        moment = datetime(century + int(year), _MONTH_NUMBERS.get(month) or int(month), int(day))
        in_minute = float((seconds or "0").replace(",", "."))
        moment += timedelta(hours=hours, minutes=int(minute or 0), seconds=in_minute)
        if zone:
            offset = timedelta(hours=int(zone), minutes=int(zone[0] + (zone_minutes or "0")))
            return moment.replace(tzinfo=timezone(offset))
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=UTC) if utc else moment
