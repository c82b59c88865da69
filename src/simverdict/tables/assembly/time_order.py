"""The time order of a log's rows."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import FloatArray, IntArray
from simverdict.tables.cells.dates import date_readings, is_date
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning import roles
from simverdict.tables.values.keys import ambiguous_dates, labels, numbered, stamp_parts
from simverdict.tables.values.numbers import numbers

_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
# A log written at departures, or newest first, follows its clock this closely or more.
# Two runs written one after the other reach 0.5.
_NEARLY_ORDERED = 0.8
# Under a heading such as "time", durations rise in half of their steps, and a clock in most.
_MOSTLY_RISING = 0.8


def given_order(table: Table, columns: Sequence[int], runs: IntArray) -> IntArray:
    """The rows sorted by replication and then by the user's columns. Ties keep their order."""
    clocks = [_clock(table, column) for column in columns]
    table.note(f"rows were sorted by {table.titles(columns)}.")
    return np.lexsort([*reversed(clocks), runs])


def found_order(table: Table, taken: Sequence[int], runs: IntArray) -> IntArray:
    """The rows by replication and time, as far as a column tells the time beyond doubt."""
    by_run = np.argsort(runs, kind="stable")
    columns, is_sure = _clock_columns(table, taken)
    if not is_sure:
        _refuse_restart(table, taken, by_run, runs)
    try:
        clock = sum(_clock(table, column) for column in columns)
    except InputError as error:
        if error.code == "ambiguous_dates":
            raise
        table.note(f"the order of the rows could not be checked against {table.titles(columns)}.")
        return by_run
    if not isinstance(clock, np.ndarray):
        return by_run
    clock, same_run = clock[by_run], np.diff(runs[by_run]) == 0
    back = np.flatnonzero((np.diff(clock) < 0) & same_run)
    if not len(back):
        return by_run
    order = np.lexsort([clock, runs[by_run]])
    ties = np.mean(np.diff(clock[order]) == 0)
    holds_dates = roles.kind(table.sample, columns[0]) == "date"
    if ties < 0.25 and (holds_dates or _follows(order, runs[by_run])):
        table.note(f"rows were not in the order of {table.titles(columns)}, and were sorted by it.")
        return by_run[order]
    title = table.title(columns[0])
    if not is_sure and np.mean(np.diff(clock) > 0) < _MOSTLY_RISING:
        table.note(f"{quoted(title)} does not rise. If it is the clock, see {option('order_by')}.")
        return by_run
    raise table.error(
        by_run[back[0] + 1],
        columns[0],
        "the time goes back. If the log holds several runs, name their column with "
        f"{option('replicate')} or pick one with {option('where')}. If it is one run, sort it "
        f"with {option('order_by', title)} (repeat that for a date and a time), or give "
        f"{option('keep_order', True)}.",
        code="time_order_unclear",
        option=("order_by"),
    )


def _refuse_restart(table: Table, taken: Sequence[int], by_run: IntArray, runs: IntArray) -> None:
    """Refuse a log whose customers or rows are counted from the start more than once."""
    for column in table.columns:
        heading = table.headings[column]
        counts = roles.is_headed(heading, roles.COUNTER) or (not heading and any(table.headings))
        if column in taken or not counts or roles.kind(table.sample, column) != "number":
            continue
        try:
            serial = _clock(table, column)[by_run]
        except InputError:
            continue
        steps = np.diff(serial)
        again = (steps < -5) & (serial[1:] <= serial[0] + 1) & (np.diff(runs[by_run]) == 0)
        repeats = len(np.unique(serial)) < 0.75 * len(serial) if again.any() else False
        if repeats and np.mean(steps == 1) > 0.5:
            raise table.error(
                by_run[np.argmax(again) + 1],
                column,
                "the count starts again, as when several runs are joined. Name the column that "
                f"tells them apart with {option('replicate')}, or give "
                f"{option('keep_order', True)} if this is one run.",
                code=("time_order_unclear"),
                option=("replicate"),
            )


def _follows(order: IntArray, runs: IntArray) -> bool:
    """Whether, within runs, the rank of a row in time is close to its place, or to the reverse."""
    sizes = np.bincount(runs)
    middles = (np.cumsum(sizes) - (sizes + 1) / 2)[runs]
    places = np.arange(len(order)) - middles
    return bool(abs(np.dot(places, order - middles)) > _NEARLY_ORDERED * np.dot(places, places))


def _clock_columns(table: Table, taken: Sequence[int]) -> tuple[list[int], bool]:
    """The columns that add up to the time of a row, and whether their headings leave no doubt."""
    kinds = {c: roles.kind(table.sample, c) for c in table.columns if c not in taken}
    dated = [column for column, kind in kinds.items() if kind == "date"]
    named, perhaps = (
        [
            c
            for c in kinds
            if kinds[c] not in ("text", "empty") and roles.is_headed(table.headings[c], role)
        ]
        for role in (roles.CLOCK, roles.PERHAPS_CLOCK)
    )
    first = [*(c for c in named if c in dated), *dated, *named, *perhaps][:1]
    hours = [column for column in named + perhaps if kinds[column] == "duration"]
    if first and first[0] in dated and ":" not in table.sample[0][first[0]]:
        return first + hours[:1], True
    return first, bool(dated or named)


def _clock(table: Table, column: int) -> FloatArray:
    """A column as seconds, or as the numbers that it holds."""
    if roles.kind(table.sample, column) == "date":
        return _seconds(table, column)
    form = replace(table.form, durations="h:m", time_unit="seconds")
    return numbers(replace(table, form=form, notes=[]), column, allow_missing=False)


def _since_1970(moments: Any) -> FloatArray:
    return np.asarray(moments).astype("M8[us]").astype(np.int64) / 1e6


def _seconds(table: Table, column: int) -> FloatArray:
    cells = table.cells(column)
    if _ISO.fullmatch(cells[0]) and (np.strings.str_len(cells) == len(cells[0])).all():
        with suppress(ValueError):
            return _since_1970(cells.astype(f"S{len(cells[0])}"))
    days = labels(table, column, by_day=True)
    times, time_codes = numbered(stamp_parts(cells)[1])
    hours = date_readings([f"1970-01-01 {time}" for time in times], None).get("day-first")
    readings = date_readings(days.spellings, table.form.dates).values()
    if not hours or not readings:
        row = next((row for row, cell in enumerate(cells) if not is_date(cell)), 0)
        raise table.error(
            row, column, f"{quoted(cells[row])} is not a date like the others.", code=("not_a_date")
        )
    clocks = [_since_1970(each)[days.codes] + _since_1970(hours)[time_codes] for each in readings]
    # If the rows are in order under one reading, they are in order.
    rising = [clock for clock in clocks if (np.diff(clock) >= 0).all()]
    orders = [np.argsort(clock, kind="stable") for clock in clocks]
    if not rising and not np.array_equal(orders[0], orders[-1]):
        raise ambiguous_dates(days)
    return (rising or clocks)[0]
