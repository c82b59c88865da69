"""Which columns tell the time of a row."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict.tables import vocabulary
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table
from simverdict.tables.meaning import roles
from simverdict.tables.values.clocks import clock

# A year or a day beside a time of day, however they are spelled.
_LIKE_A_STAMP = re.compile(r"\d.*\D\d\d?:\d\d|\d\d?:\d\d\D.*\d{4}")


@dataclass(frozen=True)
class Timing:
    """The columns that tell the time of a row, and that time if it could be read."""

    columns: tuple[int, ...] = ()
    times: FloatArray | None = None
    is_sure: bool = False
    is_dated: bool = False


def given_timing(table: Table, columns: list[int], *, for_order: bool) -> Timing:
    """The clock that the user named: one column, or a date and a time of day."""
    kinds = [kind(table.sample, column) for column in columns]
    parts = columns if kinds == ["date", "duration"] else columns[:1]
    times = sum(clock(table, column, for_order=for_order) for column in parts)
    return Timing(tuple(columns), np.asarray(times), True, kinds[0] == "date")


def found_timing(table: Table, taken: Collection[int]) -> Timing:
    """The clock that the file shows, if any."""
    columns, is_sure = _clock_columns(table, taken)
    if not columns and not (columns := _unread_clocks(table, taken)[:1]):
        return Timing()
    try:
        return replace(given_timing(table, columns, for_order=True), is_sure=is_sure)
    except InputError as error:
        if error.code == "ambiguous_dates":
            raise
    table.warn(
        f"{table.titles(columns)} could not be read as a clock, so the order of the rows was not "
        f"checked. If they are in time order, give {option('keep_order', True)}.",
        code="clock_unread",
        option="keep_order",
    )
    return Timing(tuple(columns), None, is_sure)


def _unread_clocks(table: Table, taken: Collection[int]) -> list[int]:
    """Columns of text that are headed or spelled as times."""

    def is_time(column: int) -> bool:
        cells = [row[column] for row in table.sample[:10]]
        if roles.is_headed(table.headings[column], vocabulary.CLOCK):
            return all(re.search(r"\d", cell) for cell in cells)
        return len(set(cells)) > 1 and all(len(c) < 45 and _LIKE_A_STAMP.search(c) for c in cells)

    texts = [c for c in table.columns if c not in taken and kind(table.sample, c) == "text"]
    return list(filter(is_time, texts))


def _clock_columns(table: Table, taken: Collection[int]) -> tuple[list[int], bool]:
    """The columns that add up to the time of a row, and whether their headings leave no doubt."""
    kinds = {c: kind(table.sample, c) for c in table.columns if c not in taken}
    dated = [column for column in kinds if kinds[column] == "date"]
    sure, perhaps = (
        [
            c
            for c in kinds
            if kinds[c] not in ("text", "empty") and roles.is_headed(table.headings[c], role)
        ]
        for role in (vocabulary.CLOCK, vocabulary.PERHAPS_CLOCK)
    )
    first = [*(c for c in sure if c in dated), *dated, *sure, *perhaps][:1]
    hours = [column for column in sure + perhaps if kinds[column] == "duration"]
    if first and first[0] in dated and ":" not in table.sample[0][first[0]]:
        return first + hours[:1], True
    return first, bool(dated or sure)
