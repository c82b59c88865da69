"""The time order of a log's rows."""

from collections.abc import Sequence

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import IntArray
from simverdict.tables import vocabulary
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning import roles
from simverdict.tables.meaning.history import Order, rows_by_run
from simverdict.tables.meaning.timing import Timing
from simverdict.tables.values.clocks import clock

# A log written at departures, or newest first, follows its clock this closely or more.
# Two runs written one after the other reach 0.5.
_NEARLY_ORDERED = 0.8
# Under a heading such as "time", durations rise in half of their steps, and a clock in most.
_MOSTLY_RISING = 0.8


def given_order(table: Table, columns: Sequence[int], runs: IntArray) -> Order:
    """The rows sorted by replication and then by the user's columns. Ties keep their order."""
    clocks = [clock(table, column, for_order=True) for column in columns]
    table.note(f"rows were sorted by {table.titles(columns)}.")
    return np.lexsort([*reversed(clocks), runs])


def found_order(table: Table, timing: Timing, taken: Sequence[int], runs: IntArray) -> Order:
    """The rows by replication and time, as far as a column tells the time beyond doubt."""
    by_run = rows_by_run(runs)
    if not timing.is_sure and runs.max() < len(runs) - 1:
        _refuse_restart(table, taken, by_run, runs)
    if timing.times is None:
        return by_run
    times, runs = timing.times[by_run], runs[by_run]
    back = np.flatnonzero((times[1:] < times[:-1]) & (runs[1:] == runs[:-1]))
    if not len(back):
        return by_run
    rows, order = np.arange(len(runs))[by_run], np.lexsort([times, runs])
    ties = np.mean(np.diff(times[order]) == 0)
    if ties < 0.25 and (timing.is_dated or _follows(order, runs)):
        titles = table.titles(timing.columns)
        table.note(f"rows were not in the order of {titles}, and were sorted by it.")
        return rows[order]
    title = table.title(timing.columns[0])
    if not timing.is_sure and np.mean(np.diff(times) > 0) < _MOSTLY_RISING:
        table.note(
            f"{quoted(title)} does not rise. If it is the clock, give {option('order_by', title)}."
        )
        return by_run
    raise table.error(
        rows[back[0] + 1],
        timing.columns[0],
        "the time goes back. If the log holds several runs, name their column with "
        f"{option('replicate')} or pick one with {option('where')}. If it is one run, sort it "
        f"with {option('order_by', title)} (name both columns of a date and a time), or give "
        f"{option('keep_order', True)}.",
        code="time_order_unclear",
        option="order_by",
    )


def _refuse_restart(table: Table, taken: Sequence[int], by_run: Order, runs: IntArray) -> None:
    """Refuse a log whose customers or rows are counted from the start more than once."""
    for column in table.columns:
        heading = table.headings[column]
        counts = roles.is_headed(heading, vocabulary.COUNTER) or (
            not heading and any(table.headings)
        )
        if (
            column in {*taken, *table.settled, *table.incidental}
            or not counts
            or kind(table.sample, column) != "number"
        ):
            continue
        try:
            serial = clock(table, column, for_order=True)[by_run]
        except InputError:
            continue
        steps = np.diff(serial)
        again = (steps < -5) & (serial[1:] <= serial[0] + 1) & (np.diff(runs[by_run]) == 0)
        repeats = again.any() and len(np.unique(serial)) < 0.75 * len(serial)
        if repeats and np.mean(steps == 1) > 0.5:
            raise table.error(
                np.arange(len(runs))[by_run][np.argmax(again) + 1],
                column,
                "the count starts again, as when several runs are joined. Name the column that "
                f"tells them apart with {option('replicate')}, or give "
                f"{option('keep_order', True)} if this is one run.",
                code="time_order_unclear",
                option="replicate",
            )


def _follows(order: IntArray, runs: IntArray) -> bool:
    """Whether, within runs, the rank of a row in time is close to its place, or to the reverse."""
    sizes = np.bincount(runs)
    middles = (np.cumsum(sizes) - (sizes + 1) / 2)[runs]
    places = np.arange(len(order)) - middles
    return bool(abs(np.dot(places, order - middles)) > _NEARLY_ORDERED * np.dot(places, places))
