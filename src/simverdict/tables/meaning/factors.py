"""Factors: the columns whose labels repeat, and so put the rows into groups."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from simverdict._types import FloatArray, IntArray
from simverdict.tables.cells.contents import as_duration, as_number, is_missing, shown_decimal
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table
from simverdict.tables.values.keys import as_key, compacted, labels

# Up to this many cells every column is examined in full. Beyond it, a sample must suggest a factor.
_FEW_CELLS = 300_000
_PROBES = 20_000
# A design with two levels repeats each key twice. This leaves room for lost rows.
_MOST_LEVELS_A_ROW = 0.6


@dataclass(frozen=True, eq=False)
class Factor:
    """A column's distinct labels, which are its levels, and the level of each row."""

    column: int
    levels: list[str]
    codes: IntArray
    kind: str

    def __len__(self) -> int:
        return len(self.levels)

    def among(self, rows: IntArray) -> "Factor":
        """The factor in some of the rows."""
        present, codes = compacted(self.codes[rows])
        return Factor(self.column, [self.levels[code] for code in present], codes, self.kind)

    @cached_property
    def counts(self) -> IntArray:
        # In pieces, since bincount first copies its input.
        pieces = np.array_split(self.codes, len(self.codes) // max(100_000, len(self)) + 1)
        return np.sum([np.bincount(piece, minlength=len(self)) for piece in pieces], axis=0)

    @cached_property
    def changes(self) -> int:
        return int(np.count_nonzero(self.codes[1:] != self.codes[:-1]))

    @cached_property
    def numbers(self) -> FloatArray | None:
        """The levels as numbers, if all that are not missing are."""
        if self.kind not in ("number", "duration"):
            return None
        found = [_as_number(level) for level in self.levels if not is_missing(level)]
        return None if None in found or not found else np.array(found)

    @property
    def is_consecutive(self) -> bool:
        """Whether the levels are whole numbers without a gap."""
        found = self.numbers
        return bool(found is not None and not (found % 1).any() and np.ptp(found) == len(found) - 1)

    @property
    def is_count(self) -> bool:
        """Whether the levels count from 0 or 1, as the numbers of replications and steps do."""
        return self.is_consecutive and self.numbers is not None and self.numbers.min() in (0, 1)

    @property
    def is_balanced(self) -> bool:
        """Whether the levels are about equally frequent."""
        return bool(self.counts.min() >= 0.5 * self.counts.max())

    @property
    def is_equal(self) -> bool:
        """Whether every level has the same number of rows, and more than two."""
        return bool(not np.ptp(self.counts) and self.counts[0] > 2)

    @property
    def is_even(self) -> bool:
        """Whether the counts vary far less than those of levels drawn at random, by chi-square."""
        return bool(self.counts.var(ddof=1) < 0.2 * self.counts.mean())

    @property
    def is_blocked(self) -> bool:
        """Whether each level's rows stand together."""
        return self.changes == len(self) - 1

    @cached_property
    def is_cyclic(self) -> bool:
        """Whether the levels take turns, singly or in stretches of one length."""
        codes = self.codes[: None if self.changes < 10 * _PROBES else len(self.codes) // 10]
        starts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))
        turns, lengths = self.codes[starts][:_PROBES], np.diff(starts[:_PROBES])
        if len(turns) < 2 * len(self):
            return False
        in_turn = np.mean(turns[len(self) :] == turns[: -len(self)])
        return bool(min(in_turn, np.bincount(lengths).max() / len(lengths)) >= 0.9)

    @property
    def is_week(self) -> bool:
        """Whether seven levels take turns, as weekdays do in any language."""
        return len(self) == 7 and self.is_cyclic and (self.numbers is None or self.is_count)

    @property
    def is_planned(self) -> bool:
        """Whether the levels are too orderly to have come about by chance."""
        size, levels = len(self.codes), len(self)
        # Stirling's approximation to the chance that random levels are all equally frequent.
        log_chance = (math.log(levels) - (levels - 1) * math.log(2 * math.pi * size / levels)) / 2
        is_equal = not np.ptp(self.counts) and log_chance < math.log(0.03)
        return bool(self.counts.min() > 1 and (is_equal or self.is_blocked or self.is_cyclic))

    def follows(self, codes: IntArray) -> bool:
        """Whether rows with the same code have the same level."""
        level_of_code = np.zeros(int(codes.max()) + 1, dtype=self.codes.dtype)
        level_of_code[codes] = self.codes
        return bool((level_of_code[codes] == self.codes).all())


_KNOWN: WeakKeyDictionary[Table, dict[int, Factor]] = WeakKeyDictionary()


def factors(table: Table, taken: Collection[int]) -> list[Factor]:
    """The factors among the columns that are not taken."""
    free = [column for column in telling_columns(table) if column not in taken]
    found = [factor(table, column) for column in free if _repeats(table, column)]
    return [each for each in found if 1 < len(each) <= _MOST_LEVELS_A_ROW * len(table)]


def factor(table: Table, column: int) -> Factor:
    """A column as a factor. Labels that differ only in spelling are one level."""
    known = _KNOWN.setdefault(table, {})
    if column not in known:
        known[column] = _factor(table, column)
    return known[column]


def _factor(table: Table, column: int) -> Factor:
    found = labels(table, column, complete=False)
    levels, codes = found.spellings, found.codes
    if len(levels) <= min(_PROBES, _MOST_LEVELS_A_ROW * len(table)):
        first: dict[object, int] = {}
        places = [first.setdefault(as_key(level), place) for place, level in enumerate(levels)]
        if len(first) < len(levels):
            present, codes = compacted(np.array(places)[codes])
            levels = [levels[place] for place in present]
    return Factor(column, levels, codes, kind(table.sample, column))


def is_small(table: Table) -> bool:
    """Whether it costs little to read every column."""
    return len(table) * len(table.headings) <= _FEW_CELLS


def telling_columns(table: Table) -> list[int]:
    """The columns that are worth reading for what they may tell of the rows."""
    return [c for c in table.columns if is_small(table) or c not in table.incidental]


def _repeats(table: Table, column: int) -> bool:
    if is_small(table) or len(table) <= _PROBES:
        return True
    rows = some_rows(len(table), _PROBES)
    return len(set(table.cells(column, rows).tolist())) < 0.9 * len(rows)


def some_rows(size: int, most: int) -> IntArray:
    """Rows from all over a table. Equal distances could miss a cycle, so they are jittered."""
    if size <= most:
        return np.arange(size)
    jitter = np.arange(most) * (math.sqrt(5) - 1) / 2 % 1
    rows = ((np.arange(most) + jitter) * (size / most)).astype(np.int64)
    return rows[np.append(True, rows[1:] > rows[:-1])]


def _as_number(level: str) -> float | None:
    if duration := as_duration(level):
        return duration.seconds
    return as_number(level, shown_decimal(level) or ".")


def joint(first: IntArray, second: IntArray) -> IntArray:
    """A code for each pair of codes that occurs."""
    return compacted(first.astype(np.int64) * (int(second.max()) + 1) + second)[1]
