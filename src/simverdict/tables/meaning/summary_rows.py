"""Rows that hold the mean, deviation, least or greatest of a group of rows above them."""

import math
from collections.abc import Collection, Iterator
from functools import reduce
from itertools import combinations, compress

import numpy as np

from simverdict._spelling import option
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict._wording import counted
from simverdict.tables import vocabulary
from simverdict.tables.cells.contents import is_missing, is_value
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import folded, listed, quoted
from simverdict.tables.meaning.factors import Factor, factor, factors, is_small, joint, some_rows
from simverdict.tables.meaning.group_statistics import chance_of_summary
from simverdict.tables.meaning.last_row import warn_of_last_rows

# How small the chance of a coincidence must be: with a word among numbers, and with no label.
_LABELLED, _UNLABELLED = 0.05, 1e-4
_SUSPICIOUS = 2e-3
_MOST_IN_A_ROW, _MOST_LABELS, _WITNESSES = 6, 12, 6
_MOST_GROUPS, _LONG = 5_000, 50_000


def summary_rows(table: Table, columns: dict[int, FloatArray], keys: Collection[int]) -> BoolArray:
    """Which rows are summaries. What is found is noted, or asked about if it ends the table."""
    found = np.zeros(len(table), dtype=bool)
    if table.form.last_line or table.transposed or len(table) < 4:
        return found
    values = list(columns.values())[:3]
    dividing = factors(table, columns)
    for labels in _label_columns(table, columns, dividing):
        others = [each for each in dividing if each.column != labels.column]
        found |= _labelled(table, labels, values, others, labels.column in keys)
    if found.any():
        return found
    for groups in _groupings(len(table), dividing, 3 if is_small(table) else 1):
        if (found := _ends_of_groups(groups, values)).any():
            _report_unlabelled(table, min(columns), found)
            return found
    for count in range(_MOST_IN_A_ROW, 0, -1) if len(table) <= _LONG else ():
        if _chance_of_ending(values, count) < _SUSPICIOUS:
            warn_of_last_rows(table, count)
            break
    return found


def _label_columns(table: Table, taken: Collection[int], dividing: list[Factor]) -> list[Factor]:
    if not is_small(table):
        return [each for each in dividing if is_value(each.levels[0])]
    columns = [c for c in table.columns if c not in taken and is_value(table.cell(0, c))]
    return [factor(table, column) for column in columns[:50]]


def _labelled(
    table: Table, labels: Factor, values: list[FloatArray], others: list[Factor], is_key: bool
) -> BoolArray:
    """The rows with a word, or nothing, in a column of numbers or dates, if they are summaries."""
    words = {
        code: level
        for code, level in enumerate(labels.levels)
        if (not level[:1].isdecimal() or "%" in level) and not is_value(level)
    }
    if not 0 < len(words) <= _MOST_LABELS:
        return np.zeros(len(table), dtype=bool)
    is_odd = np.isin(labels.codes, list(words))
    blocks = np.cumsum(np.append(False, is_odd[:-1] & ~is_odd[1:]))
    groupings = list(_groupings(len(table), others, 3 if is_small(table) else 1))
    groupings += [joint(blocks, groups) for groups in groupings[: len(others) + 1]]

    def is_proved(code: int) -> bool:
        if vocabulary.SUMMARY.fullmatch(folded(words[code])):
            return True
        rows = np.flatnonzero(labels.codes == code)[:_WITNESSES]
        least = _LABELLED**2 if is_missing(words[code]) else _LABELLED
        return any(_chance(rows, groups, ~is_odd, values) < least for groups in groupings)

    proved = np.isin(labels.codes, list(filter(is_proved, words)))
    # A confidence limit or a percentile is known by the company that it keeps.
    found = is_odd & np.isin(blocks, blocks[proved])
    if found.any():
        names = listed(labels.levels[code] for code in np.unique(labels.codes[found]))
        table.note(
            f"skipped {counted(int(found.sum()), 'summary row')}, with {names} in "
            f"{quoted(table.title(labels.column))}."
        )
    elif is_key and len(labels) > 2 * len(words) and not any(map(is_missing, words.values())):
        title, word = table.title(labels.column), next(iter(words.values()))
        table.warn(
            f"{listed(words.values())} among the numbers of {quoted(title)} counted as data. If "
            f"it marks a summary, give {option('where', f'{title}!={word}')}.",
            code="summary_rows",
            option="where",
        )
    return found


def _chance(
    rows: IntArray, groups: IntArray, is_data: BoolArray, values: list[FloatArray]
) -> float:
    chance = 1.0
    for row in rows:
        above = (groups[:row] == groups[row]) & is_data[:row]
        for column in values:
            chance *= chance_of_summary(float(column[row]), column[:row][above])
        if chance == math.inf:
            break
    return chance


def _groupings(size: int, dividing: list[Factor], depth: int) -> Iterator[IntArray]:
    """The whole table, and the groups that one or more of the orderly factors form."""
    yield np.zeros(size, dtype=np.int8)
    orderly = [each for each in dividing if each.is_balanced or each.is_blocked]
    orderly = sorted(orderly, key=len)[:5]
    for count in range(1, depth + 1):
        for chosen in combinations(orderly, count):
            yield reduce(joint, (each.codes for each in chosen))


def _ends_of_groups(groups: IntArray, values: list[FloatArray]) -> BoolArray:
    """The last few rows of every group, if the same number of them are summaries in each."""
    found = np.zeros(len(groups), dtype=bool)
    n_groups = int(groups.max()) + 1
    if n_groups > min(_MOST_GROUPS, len(groups) / 4):
        return found
    if len(groups) > _LONG * n_groups and not _ends_near_mean(groups, values[0]):
        return found
    first = [column[groups == groups[0]] for column in values]
    # A single last row of the whole table has its own, more careful, test.
    for count in range(_MOST_IN_A_ROW, int(n_groups == 1), -1):
        if _chance_of_ending(first, count) == math.inf:
            continue
        members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        chances = np.array(
            [_chance_of_ending([c[rows] for c in values], count) for rows in members]
        )
        fits = chances < math.inf
        if (
            fits.mean() >= 0.75
            and np.log(chances[fits]).sum() < math.log(_UNLABELLED)
            and np.median(chances[fits]) < 0.2
        ):
            found[np.concatenate([rows[-count:] for rows in compress(members, fits)])] = True
            break
    return found


def _ends_near_mean(groups: IntArray, values: FloatArray) -> bool:
    """A quick look at the last group of a long table, whose summaries would include its mean."""
    ending = values[-_LONG:][groups[-_LONG:] == groups[-1]][-_MOST_IN_A_ROW:]
    rows = some_rows(len(values), _LONG)
    some = values[rows][groups[rows] == groups[-1]]
    some = some[~np.isnan(some)]
    if len(some) < 2:
        return False
    is_near = np.abs(ending - some.mean()) <= 5 * some.std() / math.sqrt(len(some))
    return bool(is_near.any())


def _chance_of_ending(columns: list[FloatArray], count: int) -> float:
    chance = 1.0
    for column in columns:
        ending = column[-count:].tolist()
        if len(set(ending)) < len(ending):
            return math.inf
        for value in reversed(ending):
            chance *= chance_of_summary(value, column[:-count])
            if chance == math.inf:
                return chance
    return max(chance, 1e-300)


def _report_unlabelled(table: Table, column: int, found: BoolArray) -> None:
    first, end = int(np.argmax(found)), table.lines[-1]
    if found[first:].all():
        raise table.error(
            first,
            column,
            "from here on the rows hold statistics of those above, such as their mean. Give "
            f"{option('FileFormat.last_line', table.lines[first] - 1)} to leave them out, or "
            f"{option('FileFormat.last_line', end)} to keep them.",
            code="summary_row",
            option="last_line",
        )
    table.warn(
        f"left out {counted(int(found.sum()), 'row')}, from {table.line_word} "
        f"{table.lines[first]}, in which {quoted(table.title(column))} is a statistic of the group "
        f"above, such as its mean. To keep them, give {option('FileFormat.last_line', end)}.",
        code="summary_rows",
        option="last_line",
    )
