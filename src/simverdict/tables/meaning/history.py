"""A response in its table: the replications, the factors and the columns that rise."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from simverdict._messages import InputError
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.tables import vocabulary
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import folded
from simverdict.tables.meaning import roles
from simverdict.tables.meaning.crossing import is_crossed
from simverdict.tables.meaning.factors import Factor, factors, some_rows, telling_columns
from simverdict.tables.meaning.timing import Timing
from simverdict.tables.values.clocks import clock

Order: TypeAlias = IntArray | slice

# Noise rises in half of its steps. A clock that restarts after every three rows reaches this.
_MOSTLY_RISING = 2 / 3
_CALENDAR_NAMES = {
    name[:length]
    for language in (*vocabulary.WEEKDAYS, *vocabulary.MONTHS)
    for name in language.split()
    for length in (2, 3, None)
}
_HOUR, _DAY = 3600, 86400


def rows_by_run(runs: IntArray) -> Order:
    """The rows by replication, and otherwise as they stand."""
    return slice(None) if (runs[1:] >= runs[:-1]).all() else np.argsort(runs, kind="stable")


@dataclass(frozen=True)
class History:
    """``runs`` holds each row's replication, and ``taken`` the columns whose part is known.

    With ``takes_replicates``, the runs are known but no column has been found for replicates.
    """

    table: Table
    values: FloatArray
    runs: IntArray
    taken: Collection[int]
    find_timing: Callable[[], Timing]
    takes_replicates: bool = False

    @cached_property
    def timing(self) -> Timing:
        return self.find_timing()

    @cached_property
    def n_runs(self) -> int:
        return int(self.runs.max()) + 1

    @cached_property
    def first_rows(self) -> IntArray:
        return np.unique(self.runs, return_index=True)[1]

    @cached_property
    def run_means(self) -> FloatArray:
        return np.bincount(self.runs, self.values) / np.bincount(self.runs)

    @cached_property
    def order(self) -> Order:
        return rows_by_run(self.runs)

    @cached_property
    def in_one_run(self) -> BoolArray:
        """For each row but the last, in ``order``, whether the next is of the same replication."""
        runs = self.runs[self.order]
        return np.asarray(runs[1:] == runs[:-1])

    @cached_property
    def factors(self) -> list[Factor]:
        return factors(self.table, self.taken)

    @cached_property
    def open_factors(self) -> list[Factor]:
        """Those that are neither the calendar nor settled by the user, even under another name."""
        settled = [each.codes for each in self.factors if each.column in self.table.settled]
        return [
            each
            for each in self.factors
            if not (any(map(each.follows, settled)) or self.is_calendar(each))
        ]

    @cached_property
    def crossed(self) -> list[Factor]:
        """The open factors that have the same rows at each of their levels."""
        return [each for each in self.open_factors if is_crossed(each, self.runs, self.factors)]

    @cached_property
    def rising(self) -> dict[int, FloatArray]:
        """The clocks and counters, in ``order``, under whatever headings."""
        found = {}
        if self.timing.times is not None:
            found[self.timing.columns[0]] = self.timing.times[self.order]
        quiet = replace(self.table, notes=[], units={})
        for column in telling_columns(self.table):
            is_free = column not in {*self.taken, *self.timing.columns, *self.table.derived}
            if is_free and kind(self.table.sample, column) == "number" and self._may_rise(column):
                with suppress(InputError):
                    found[column] = clock(quiet, column, for_order=True)[self.order]
        return {column: times for column, times in found.items() if self._rises(times)}

    def _may_rise(self, column: int) -> bool:
        return all(len(each) > 3 for each in self.factors if each.column == column)

    def _rises(self, times: FloatArray) -> bool:
        ups = np.count_nonzero((times[1:] > times[:-1]) & self.in_one_run)
        downs = np.count_nonzero((times[1:] < times[:-1]) & self.in_one_run)
        return bool(ups >= max(3, _MOSTLY_RISING * (ups + downs)))

    def restarts(self, times: FloatArray) -> BoolArray:
        """Where a rising column falls back to near its start."""
        above_start, near = times - times.min(), np.ptp(times) / 3
        is_back = above_start[1:] <= np.minimum(near, above_start[:-1] / 2)
        # The first rows of a log in order of departure go back too, but only a little.
        return is_back & (above_start[:-1] > near / 3) & self.in_one_run

    @cached_property
    def clock_column(self) -> int | None:
        """A clock that runs through each replication, which makes its rows one history.

        Row numbers prove nothing, since any table can have them; nor do a design's own factors.
        """
        if self.timing.is_dated:
            return self.timing.columns[0]
        factor_columns = {each.column for each in self.factors if each.is_balanced}
        for column, times in self.rising.items():
            is_named = column in self.timing.columns
            is_clock = is_named or not (self._is_row_number(column) or column in factor_columns)
            if is_clock and not self.restarts(times).any():
                return column
        return None

    def _is_row_number(self, column: int) -> bool:
        cells = [row[column].strip() for row in self.table.sample]
        steps = np.diff([int(cell) for cell in cells if cell.isdecimal() and len(cell) < 18])
        return len(steps) > len(cells) / 2 and bool(np.mean(np.abs(steps) <= 1) > 0.7)

    def is_calendar(self, factor: Factor) -> bool:
        """Whether a factor only tells the time: a date, a weekday, an hour or a shift."""
        if factor.kind == "date" or factor.column in self.timing.columns:
            return True
        if roles.is_headed(self.table.headings[factor.column], vocabulary.CALENDAR):
            return True
        names = (folded(level).rstrip(".") for level in factor.levels)
        if 2 < len(factor) <= 12 and all(name in _CALENDAR_NAMES for name in names):
            return True
        if not self.timing.is_dated or self.timing.times is None:
            return False
        # A few thousand rows tell as much as all.
        rows = some_rows(len(self.values), 20_000)
        times, sampled = self.timing.times[rows], factor.among(rows)
        if len(factor) > 4 and factor.is_consecutive and _is_day_number(sampled, times):
            return True
        months = times.astype("M8[s]").astype("M8[M]").astype(np.int64) % 12
        parts = ((times // _DAY % 7).astype(int), (times // _HOUR % 24).astype(int), months)
        return any(
            2 * len(set(part.tolist())) <= len(rows) and sampled.follows(part) for part in parts
        )


def _is_day_number(factor: Factor, times: FloatArray) -> bool:
    days = np.unique(times // _DAY, return_inverse=True)[1]
    return days.max() + 1 == len(factor) and factor.follows(days)
