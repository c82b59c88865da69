"""Choosing rows by the user's conditions."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import named, option
from simverdict._types import BoolArray
from simverdict._wording import counted
from simverdict.tables.cells.contents import as_duration, as_number, shown_decimal
from simverdict.tables.cells.dates import date_readings, on_the_wall
from simverdict.tables.formats.file_format import SECONDS_IN
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import listed, quoted
from simverdict.tables.values.keys import Labels, ambiguous_dates, as_key, labels
from simverdict.tables.values.numbers import numbers

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# An equals sign binds first, so that a heading may hold < or >.
_WITH_EQUALS = re.compile(r"(.+?)([!<>]=|==?)(.*)", re.DOTALL)
_WITHOUT_EQUALS = re.compile(r"(.+)([<>])(.*)", re.DOTALL)


@dataclass(frozen=True)
class Condition:
    """One test of ``where``, such as ``node=1`` or ``arrival_time>=500``."""

    column: str
    sign: str
    value: str

    def __str__(self) -> str:
        return self.column + self.sign + self.value


def conditions(texts: Sequence[str]) -> list[Condition]:
    """Parse the conditions."""
    parsed = []
    for text in texts:
        match = _WITH_EQUALS.fullmatch(text) or _WITHOUT_EQUALS.fullmatch(text)
        if match is None:
            raise InputError(
                f"{option('where', text)} is not a condition. Write COLUMN=VALUE, or use one of "
                "!=, <, <=, > and >=.",
                code="invalid_option",
                option="where",
            )
        parsed.append(Condition(match[1].strip(), match[2].replace("==", "="), match[3].strip()))
    return parsed


def filtered(table: Table, where: Sequence[Condition], drop_missing: bool) -> Table:
    """The rows that meet every condition. Several ``=`` on one column are alternatives."""
    alternatives: dict[tuple[int, int], list[Condition]] = {}
    for number, condition in enumerate(where):
        group = (table.find(condition.column), -1 if condition.sign == "=" else number)
        alternatives.setdefault(group, []).append(condition)
    before = len(table)
    for (column, _), group_conditions in alternatives.items():
        rows = np.any(
            [_meets(table, column, each, drop_missing) for each in group_conditions], axis=0
        )
        if not rows.any():
            raise InputError(
                f"{table.name}: no row is left by {option('where', str(group_conditions[0]))}. "
                f"The column holds {listed(labels(table, column, complete=False).spellings)}.",
                code="no_data",
                option="where",
            )
        table = table.select(rows)
    if where:
        table.note(f"{named('where')} kept {len(table):,} of {counted(before, 'row')}.")
        table = replace(table, filtered_by=frozenset(column for column, _ in alternatives))
    return table


def _meets(table: Table, column: int, condition: Condition, drop_missing: bool) -> BoolArray:
    if condition.sign in ("=", "!="):
        found = labels(table, column, complete=False)
        equal = _equal(found, condition.value)[found.codes]
        if not equal.any():
            table.note(f"no row has {quoted(condition.value)} in {quoted(table.title(column))}.")
        return equal if condition.sign == "=" else ~equal
    compare = _COMPARISONS[condition.sign]
    if date_readings([condition.value], None):
        found = labels(table, column, by_day=":" not in condition.value)
        dates, bound = _dates(found, condition.value)
        return np.array([compare(date, bound) for date in dates])[found.codes]
    return compare(numbers(table, column, allow_missing=drop_missing), _bound(table, condition))


def _bound(table: Table, condition: Condition) -> float:
    if (duration := as_duration(condition.value)) and not duration.two_parts:
        return duration.seconds / SECONDS_IN[table.form.time_unit]
    if (number := as_number(condition.value, ".")) is None or "," in condition.value:
        raise InputError(
            f"{option('where', str(condition))} must compare with a number such as 1.5, a "
            "duration such as 7:00:00 or a date such as 2024-01-31.",
            code="invalid_option",
            option="where",
        )
    return number


def _equal(found: Labels, value: str) -> BoolArray:
    key = as_key(value)
    equal = np.array([as_key(spelling) == key for spelling in found.spellings])
    if not equal.any() and date_readings([value], None):
        dates, wanted = _dates(found, value)
        return np.array([date == wanted for date in dates])
    if not equal.any() and (number := as_number(value, ".")) is not None:
        return np.array([number == _as_number(spelling) for spelling in found.spellings])
    return equal


def _as_number(cell: str) -> float | None:
    """So that 0.8 finds 0.80 and 0,8; a mark that may separate thousands is left alone."""
    mark = shown_decimal(cell)
    return as_number(cell, mark or ".") if mark or "," not in cell else None


def _dates(found: Labels, value: str) -> tuple[list[Any], datetime]:
    """A column's dates, and the one to compare them with. A bare day stands for all its hours."""
    bounds = list(date_readings([value], found.table.form.dates).values())
    is_instant = bounds[0][0].tzinfo is not None
    readings = found.readings(by_day=":" not in value, numeric_dates=True, local=not is_instant)
    dates = [keys for name, keys in readings.items() if name]
    if len(dates) > 1:
        raise ambiguous_dates(found)
    if len(bounds) > 1 or not dates:
        raise InputError(
            f"{named('where')} cannot compare column {quoted(found.table.title(found.column))} "
            f"with {quoted(value)}. It needs a column of dates, and a date written as 2024-01-31.",
            code="invalid_option",
            option="where",
        )
    return dates[0], bounds[0][0] if getattr(dates[0][0], "tzinfo", None) else on_the_wall(
        bounds[0][0]
    )
