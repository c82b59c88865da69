"""Columns that a file implies: a part of its dates, or a difference of its columns."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime

import numpy as np

from simverdict._types import FloatArray
from simverdict.tables import vocabulary
from simverdict.tables.cells.dates import number_readings
from simverdict.tables.formats.columns import NumberColumn, TextColumn
from simverdict.tables.formats.file_format import SECONDS_IN
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning import roles
from simverdict.tables.meaning.missing_codes import refuse_missing_code
from simverdict.tables.values.clocks import calendar_days, instants
from simverdict.tables.values.keys import stamp_parts
from simverdict.tables.values.numbers import numbers
from simverdict.tables.values.units import to_one_unit

_PARTS_OF_DAY: dict[str, Callable[[datetime], str]] = {
    "weekday": lambda day: vocabulary.WEEKDAYS[0].split()[day.weekday()].title(),
    "week": lambda day: "{}-W{:02}".format(*day.isocalendar()),
    "month": lambda day: f"{day.year}-{day.month:02}",
}
_MINUS = re.compile("[-\N{MINUS SIGN}]")
_MOST_TERMS = 8


def with_calendar(table: Table, name: str | None) -> Table:
    """Add the hour, weekday, week or month of each row, if no column has that name."""
    if name is None or table.has(name):
        return table
    if name == "hour" and (column := _time_of_day(table)) is not None:
        cells = table.cells(column)
        is_dated = kind(table.sample, column) == "date"
        texts = TextColumn.of(map(_hour, stamp_parts(cells)[1] if is_dated else cells))
    elif name in _PARTS_OF_DAY and (column := _dates(table)) is not None:
        if (found := calendar_days(table, column)) is None:
            return table
        texts = TextColumn.of(map(_PARTS_OF_DAY[name], found[0])).take(found[1])
    else:
        return table
    table.note(f"the {name} was taken from {quoted(table.title(column))}.")
    return table.extended(name, texts)


def _dates(table: Table) -> int | None:
    spelled = [c for c in table.columns if kind(table.sample, c) == "date"]
    bare = [
        column
        for column in table.columns
        if roles.is_headed(table.headings[column], vocabulary.RUN)
        and number_readings([row[column].strip() for row in table.sample])
    ]
    return next(iter(spelled + bare), None)


def _time_of_day(table: Table) -> int | None:
    timed = [c for c in table.columns if any(":" in row[c] for row in table.sample)]
    stamps = [c for c in timed if kind(table.sample, c) == "date"]
    hours = [c for c in timed if kind(table.sample, c) == "duration" and c not in table.settled]
    named = [c for c in hours if roles.is_label(table.headings[c])]
    return next(iter(stamps + named + hours), None)


def _hour(time: str) -> str:
    digits = time.partition(":")[0].strip() or "0"
    if not digits.isdecimal():
        return ""
    half = re.search("([ap])m", time.lower())
    return str(int(digits) % 12 + 12 * (half[1] == "p") if half else int(digits))


def with_terms(names: Iterable[str]) -> list[str]:
    """The names, and every heading that a difference among them may consist of."""
    names = list(names)
    terms = [term.strip() for name in names for term in _MINUS.split(name) if _MINUS.search(name)]
    spaced = [term.strip() for name in names if " - " in name for term in name.split(" - ")]
    return list(dict.fromkeys(filter(None, names + terms + spaced)))


def with_differences(table: Table, names: Iterable[str]) -> Table:
    """Add a column for each name such as ``end - start``. The text is looked up, never run."""
    for name in names:
        if not table.has(name) and len(terms := _terms(table, name, _MOST_TERMS)) > 1:
            values = _difference(table, terms)
            table = table.settling(map(table.title, terms)).extended(name, NumberColumn(values))
    return table


def refuse_unknown_term(table: Table, name: str) -> None:
    """Name the part of a difference that is no column."""
    parts = [part.strip() for part in _MINUS.split(name)]
    if not table.has(name) and any(map(table.has, parts)):
        for part in parts:
            table.find(part)


def _terms(table: Table, text: str, most: int) -> list[int]:
    """The columns between the minus signs. A heading may hold hyphens itself."""
    if table.has(text.strip()):
        return [table.find(text.strip())]
    for sign in list(_MINUS.finditer(text))[: _MOST_TERMS * (most > 1)]:
        first = text[: sign.start()].strip()
        if table.has(first) and (rest := _terms(table, text[sign.end() :], most - 1)):
            return [table.find(first), *rest]
    return []


def _difference(table: Table, terms: list[int]) -> FloatArray:
    dated = [column for column in terms if kind(table.sample, column) == "date"]
    if dated and dated != terms[:2]:
        raise table.error(
            0,
            dated[0],
            "a difference with dates starts with two of them, the later less the earlier.",
            code="not_a_number",
        )
    parts = [numbers(table, c, allow_missing=True) for c in terms if c not in dated]
    undated = [(table, c, part) for c, part in zip(terms[len(dated) :], parts, strict=True)]
    for each in undated:
        refuse_missing_code(*each)
    to_one_unit(undated)
    if dated:
        later, earlier = (instants(table, column, allow_missing=True) for column in dated)
        # Seconds since 1970 are exact to the microsecond, and no further.
        parts.insert(0, np.round(later - earlier, 6) / SECONDS_IN[table.form.time_unit])
        table.note(f"the time between the dates is in {table.form.time_unit}.")
    values = parts[0] - np.sum(parts[1:], axis=0)
    # Times are saved to about 15 digits. What is left of a wait of zero must not count as a wait.
    values[np.abs(values) < 2e-14 * np.max(np.abs(parts), axis=0)] = 0
    if (values < 0).any() and (dated or kind(table.sample, terms[0]) == "duration"):
        table.warn(
            f"{table.titles(terms[:1])} less {table.titles(terms[1:])} is negative on line "
            f"{table.lines[np.argmax(values < 0)]}. Check their order, and times past midnight.",
            code="negative_duration",
        )
    return values
