"""A column as a clock: instants, times of day or plain numbers."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from simverdict._types import FloatArray, IntArray
from simverdict.tables.cells.contents import is_missing
from simverdict.tables.cells.dates import date_readings, in_utc, is_date, number_readings
from simverdict.tables.formats.columns import numbered, since_1970
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import quoted
from simverdict.tables.values.keys import Labels, ambiguous_dates, labels, stamp_parts
from simverdict.tables.values.numbers import numbers


def clock(table: Table, column: int, *, for_order: bool) -> FloatArray:
    """Dates as seconds since 1970, and anything else as its numbers.

    ``for_order`` leaves unasked what cannot change the order of the rows.
    """
    if kind(table.sample, column) == "date":
        return instants(table, column, for_order=for_order)
    if for_order:
        form = replace(table.form, durations="h:m", time_unit="seconds")
        table = replace(table, form=form, notes=[], units={})
    return numbers(replace(table, missing=()), column, allow_missing=False)


def instants(
    table: Table, column: int, *, for_order: bool = False, allow_missing: bool = False
) -> FloatArray:
    """A column of dates or time stamps, as seconds since 1970."""
    if (seconds := table.column(column).instants()) is not None:
        return seconds
    days = labels(table, column, complete=not allow_missing, by_day=True)
    present = ~np.array([is_missing(day) for day in days.spellings])[days.codes]
    if not present.all():
        seconds = np.full(len(table), np.nan)
        if present.any():
            seconds[present] = instants(table.select(present), column)
        return seconds
    cells = table.cells(column)
    times, time_codes = numbered(stamp_parts(cells)[1])
    hours = date_readings([f"1970-01-01 {time}" for time in times], None).get("day-first")
    readings = date_readings(days.spellings, table.form.dates).values()
    if not hours or not readings:
        row = next((row for row, cell in enumerate(cells) if not is_date(cell)), 0)
        raise table.error(
            row, column, f"{quoted(cells[row])} is not a date like the others.", code="not_a_date"
        )
    in_day = since_1970(list(map(in_utc, hours)))[time_codes]
    clocks = [since_1970(each)[days.codes] + in_day for each in readings]
    if len(clocks) == 1:
        return clocks[0]
    # If the rows are in order under one reading, they are in order.
    rising = [each for each in clocks if (np.diff(each) >= 0).all()]
    is_same_order = np.array_equal(clocks[0].argsort(stable=True), clocks[1].argsort(stable=True))
    if not (for_order and (rising or is_same_order)):
        raise ambiguous_dates(days)
    return (rising or clocks)[0]


def calendar_days(table: Table, column: int) -> tuple[list[datetime], IntArray] | None:
    """The distinct days in a column of dates, also as bare numbers, and the day of each row."""
    days = labels(table, column, by_day=True)
    readings = _day_readings(days)
    if len(readings) > 1:
        raise ambiguous_dates(days)
    return (readings[0], days.codes) if readings else None


def _day_readings(days: Labels) -> list[list[datetime]]:
    spelled = date_readings(days.spellings, days.table.form.dates)
    return list(spelled.values()) or list(number_readings(days.spellings).values())[:1]
