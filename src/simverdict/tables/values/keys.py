"""Columns that label rows: grouping by them, and matching two files' spellings of them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import product
from typing import TypeAlias

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import IntArray
from simverdict.tables.cells.contents import TYPED, is_missing
from simverdict.tables.cells.dates import date_readings, number_readings, on_the_wall
from simverdict.tables.formats.columns import Cells, numbered
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import folded, quoted

Key: TypeAlias = int | float | str | datetime

_CHUNK = 50_000
_STAMP = re.compile(r"^(.*?)(?:[ ,Tt]+(\d{1,2}:\d\d.*))?$", re.MULTILINE)
_TYPED_ENDING = re.compile(rf"(?<=\d){TYPED}$")
_WHOLE = re.compile(r"([-+]?\d{1,30})(?:[.,]0{1,2})?")
_TIME_OF_DAY = re.compile(r"(\d\d?)(:\d\d)(:\d\d)?")
_SCIENTIFIC = re.compile(r"[-+]?\d+(?:\.\d*)?e[-+]?\d{1,2}|\d+\.0+")


class _Name(str):
    """Compares in its folded form, and is shown as the user spelled it."""

    spelling: str


@dataclass(frozen=True)
class Labels:
    """A column as its distinct labels, in order of appearance, and the label of each row."""

    table: Table
    column: int
    spellings: list[str]
    codes: IntArray

    def readings(
        self, *, by_day: bool = False, numeric_dates: bool = False, local: bool = False
    ) -> dict[str, list[Key]]:
        """Each way to understand the labels: as dates if they are, and else as they stand.

        Times are instants if all have offsets, unless ``local`` asks for the time on the wall.
        """
        dates = date_readings(self.spellings, self.table.form.dates)
        found: dict[str, list[Key]] = {} if dates else {"": list(map(as_key, self.spellings))}
        if numeric_dates and not dates:
            dates = number_readings([text.removesuffix(".0") for text in self.spellings])
        for name, moments in dates.items():
            if local or not all(moment.tzinfo for moment in moments):
                moments = list(map(on_the_wall, moments))
            found[name] = [datetime(m.year, m.month, m.day) if by_day else m for m in moments]
        return found


def as_key(label: str) -> Key:
    """A label in a form that is equal for 7, 07 and 7.0; "Mon" and "mon "; 8:15 and 08:15:00."""
    text = folded(label)
    if whole := _WHOLE.fullmatch(text):
        return int(whole[1])
    if _SCIENTIFIC.fullmatch(text):
        number = float(text)
        return int(number) if number.is_integer() else repr(number)
    time = _TIME_OF_DAY.fullmatch(text)
    name = _Name(f"{int(time[1])}{time[2]}{time[3] or ':00'}" if time else text)
    name.spelling = label
    return name


def shown(key: Key) -> str:
    """A key as text."""
    return key.spelling if isinstance(key, _Name) else str(key).removesuffix(" 00:00:00")


def stamp_parts(cells: Cells) -> tuple[Iterator[str], Iterator[str]]:
    """The day and the time of day of each stamp. Each has few distinct values, unlike the whole."""

    def parts(which: int) -> Iterator[str]:
        for start in range(0, len(cells), _CHUNK):
            texts = [cell.replace("\n", " ") for cell in cells[start : start + _CHUNK].tolist()]
            yield from (pair[which] for pair in _STAMP.findall("\n".join(texts)))

    return parts(0), parts(1)


def labels(table: Table, column: int, *, complete: bool = True, by_day: bool = False) -> Labels:
    """The labels in a column. If it must be ``complete``, a missing one is refused."""
    cells = table.column(column)
    texts, codes = numbered(stamp_parts(cells.text())[0]) if by_day else cells.distinct()
    spellings = [text.strip() for text in texts]
    spellings = [_TYPED_ENDING.sub("", s) if s.endswith(TYPED) else s for s in spellings]
    for code, spelling in enumerate(spellings if complete else ()):
        # "NA" and "None" may be names.
        if not spelling or (is_missing(spelling) and any(s[:1].isdecimal() for s in spellings)):
            row = np.argmax(codes == code)
            fix = "Fill it in or delete the row."
            if row == len(table) - 1:
                fix = (
                    "Fill it in; or, if it is a total, give "
                    f"{option('FileFormat.last_line', table.lines[row] - 1)}."
                )
            raise table.error(
                row,
                column,
                f"the label is missing, so the row belongs nowhere. {fix}",
                code="missing_label",
            )
    return Labels(table, column, spellings, codes)


def own_keys(column: Labels, by_day: bool = False) -> list[Key]:
    """The keys of one column that need not match another's. Doubtful dates stay text."""
    readings = list(column.readings(by_day=by_day).values())
    if len(readings) == 1:
        return readings[0]
    first_spelling: dict[Key, str] = {}
    return [
        first_spelling.setdefault(key, spelling.split()[0] if by_day else spelling)
        for key, spelling in zip(readings[0], column.spellings, strict=True)
    ]


def matched_keys(left: Labels, right: Labels, by_day: bool) -> tuple[list[Key], list[Key]]:
    """The keys of two files, under the readings of their dates that pair the most runs."""
    options = [side.readings(by_day=by_day) for side in (left, right)]
    if ("" in options[0]) != ("" in options[1]):
        options = [
            side.readings(by_day=by_day, numeric_dates=True, local=True) for side in (left, right)
        ]
    elif _has_offsets(options[0]) != _has_offsets(options[1]):
        options = [side.readings(local=True) for side in (left, right)]
        left.table.note("only one file's times have offsets, so they were paired as local times.")
    pairings = {}
    for names in product(*options):
        ours, theirs = options[0][names[0]], options[1][names[1]]
        places = {key: place for place, key in enumerate(theirs)}
        pairings[names] = tuple(places.get(key, -1) for key in ours)
    pairs = {names: sum(place >= 0 for place in found) for names, found in pairings.items()}
    best = [names for names in pairs if pairs[names] == max(pairs.values())]
    if len(best) > 1 and set(left.spellings) == set(right.spellings):
        keys = own_keys(left, by_day)
        by_spelling = dict(zip(left.spellings, keys, strict=True))
        return keys, [by_spelling[spelling] for spelling in right.spellings]
    if len({pairings[names] for names in best}) > 1:
        raise ambiguous_dates(left if len(options[0]) > 1 else right)
    for side, readings, name in zip((left, right), options, best[0], strict=True):
        if len(readings) > 1 and name:
            side.table.note(f"dates were read as {name}, which matches the other file.")
    return options[0][best[0][0]], options[1][best[0][1]]


def _has_offsets(readings: dict[str, list[Key]]) -> bool:
    return any(isinstance(keys[0], datetime) and keys[0].tzinfo for keys in readings.values())


def ambiguous_dates(column: Labels) -> InputError:
    """The refusal of dates whose day and month cannot be told apart."""
    first, second = date_readings(column.spellings, None).values()
    code = next(n for n, (a, b) in enumerate(zip(first, second, strict=True)) if a != b)
    return column.table.error(
        np.argmax(column.codes == code),
        column.column,
        f"{quoted(column.spellings[code])} may be day first or month first. Say which with "
        f"{option('FileFormat.dates', 'day-first')} or "
        f"{option('FileFormat.dates', 'month-first')}.",
        code="ambiguous_dates",
        option="dates",
    )


def compacted(codes: IntArray) -> tuple[IntArray, IntArray]:
    """The distinct codes in rising order, and each code's place among them."""
    if codes.max() > 4 * len(codes):
        return np.unique(codes, return_inverse=True)
    is_used = np.bincount(codes) > 0
    return np.flatnonzero(is_used), codes if is_used.all() else (np.cumsum(is_used) - 1)[codes]


def combined(
    columns: Sequence[tuple[IntArray, Sequence[Key]]], n_rows: int
) -> tuple[list[tuple[Key, ...]], IntArray]:
    """The distinct combinations of several columns' keys, and the combination of each row.

    Numbers and dates are in rising order, and text in order of appearance.
    """
    combinations: list[tuple[Key, ...]] = [()]
    codes: IntArray = np.zeros(n_rows, dtype=np.int64)
    for column_codes, keys in columns:
        distinct = list(dict.fromkeys(keys))
        if len({type(key) for key in distinct}) == 1 and not isinstance(distinct[0], str):
            distinct.sort()
        places = {key: place for place, key in enumerate(distinct)}
        codes = codes * len(distinct) + np.array([places[key] for key in keys])[column_codes]
        present, codes = compacted(codes)
        pairs = (divmod(code, len(distinct)) for code in present.tolist())
        combinations = [(*combinations[old], distinct[new]) for old, new in pairs]
    return combinations, codes
