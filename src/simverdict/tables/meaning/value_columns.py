"""Which columns hold the values and the replicates, when the user has not said."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict.tables import vocabulary
from simverdict.tables.cells.dates import number_readings
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import folded, quoted, squeezed, words
from simverdict.tables.meaning import roles
from simverdict.tables.meaning.factors import factor
from simverdict.tables.meaning.replicate_evidence import require_evidence, without_row_statistics
from simverdict.tables.values.keys import labels

_TELLING_ROWS = 8
_UNIT = r"\[[^\]]*\]|\([^)]*/[^)]*\)"


def value_columns(table: Table, taken: Collection[int]) -> list[int]:
    """The columns of measurements: no key, date, index or row number is among them."""
    return [
        column
        for column in table.columns
        if column not in taken
        and column not in table.settled
        and kind(table.sample, column) in ("number", "duration")
        and (table.headings[column] or not any(table.headings))
        and not roles.is_label(table.headings[column])
        and not is_counter(table, column)
    ]


def is_counter(table: Table, column: int) -> bool:
    """Whether a column under a name of its own is row numbers, or dates written as numbers."""
    cells = [row[column].strip().removesuffix(".0") for row in table.sample]
    if roles.sounds(vocabulary.SIMULATED, table.headings[column]) or not all(
        cell.isdecimal() and len(cell) < 19 for cell in cells
    ):
        return False
    whole = np.array([int(cell) for cell in cells])
    steps = np.diff(whole)
    if len(whole) >= 3 and (steps > 0).all() and number_readings(cells):
        return True
    if len(whole) >= 3 and (np.diff(np.sort(whole)) == 1).all():
        return len(whole) >= (5 if (steps == 1).all() else _TELLING_ROWS) or whole.min() <= 1
    return len(whole) >= _TELLING_ROWS and bool((steps > 0).all() or (steps < 0).all())


def unnamed_values(table: Table, column: int) -> list[int]:
    """Measurements without a heading right after a column, whose heading may be meant for them."""
    beside = column + 1
    is_unnamed = beside in table.columns and table.headings[column] and not table.headings[beside]
    return [beside] if is_unnamed and kind(table.sample, beside) == "number" else []


def warn_of_clock_as_values(table: Table, column: int, values: FloatArray) -> None:
    """OMNeT++ heads a vector's times with its name, and leaves its values without a heading."""
    for beside in unnamed_values(table, column):
        if len(values) >= _TELLING_ROWS and (values[1:] >= values[:-1]).all():
            table.warn(
                f"{quoted(table.title(column))} only rises, like a clock. If the values are "
                f"beside it, give {option('column', beside + 1)}.",
                code="clock_as_values",
                option="column",
            )


def simulated_columns(table: Table, real: str, taken: Collection[int]) -> list[int]:
    """The replicates' columns, for the real column headed ``real``."""
    found = value_columns(table, taken)
    if not found:
        raise InputError(
            f"{table.name} has no column of simulated values beside {quoted(real)}. Name one with "
            f"{option('simulated')}, or give a second file. If a column says which rows are real, "
            f"give their label as {option('real')}. It has {table.titles(table.columns, 30)}.",
            code="column_needed",
            option="simulated",
        )
    chosen = _likeliest(table, found, real)
    chosen = without_row_statistics(table, chosen)
    require_evidence(table, chosen, real)
    rest = sorted(set(table.columns) - {*taken, *chosen, *table.settled})
    # A replicate that failed is still one, and its gaps are reported like any others.
    family = words(table.headings[chosen[0]])
    chosen += [
        c
        for c in rest
        if _is_numbered(table, c) and family == words(table.headings[c]) != [] and c not in found
    ]
    others = [
        column
        for column in sorted(set(rest) - set(chosen))
        if kind(table.sample, column) in ("number", "duration")
        and not roles.is_label(table.headings[column])
        and not numbers_simulations(table, column)
        and (table.headings[column] or column > 0)
    ]
    if others:
        table.note(f"{table.titles(others)} held numbers but did not look like replicates.")
    return sorted(chosen, key=lambda c: [int(n) for n in re.findall(r"\d{1,9}", table.headings[c])])


def _likeliest(table: Table, found: list[int], real: str) -> list[int]:
    """Narrow ``found`` by one sign after another. A sign that no column shows is passed over."""
    subject = {word for word in words(real) if not vocabulary.REAL.fullmatch(word)}
    own = {column: frozenset(words(table.headings[column])) for column in found}
    family_sizes = Counter(own.values())
    # Beside "observed 2", the 1 of "observed 1" numbers a place and not a replicate.
    namesakes = [c for c in found if own[c] == set(words(real)) and _digits(table.headings[c])]
    twins = [c for c in found if _digits(table.headings[c])[:1] == _digits(real)[:1] != []]
    has_other_places = bool(namesakes and set(twins) - set(namesakes))

    def is_not_real(column: int) -> bool:
        if has_other_places and column in namesakes:
            return False
        return (
            not roles.sounds(vocabulary.REAL, table.headings[column])
            and table.headings[column] != real
        )

    def holds_values(column: int) -> bool:
        return not (numbers_simulations(table, column) or _is_key(table, column))

    def is_not_derived(column: int) -> bool:
        derived = any(map(vocabulary.DERIVED.fullmatch, own[column] - subject))
        return _is_numbered(table, column) or not derived

    def sounds_simulated(column: int) -> bool:
        return roles.sounds(vocabulary.SIMULATED, table.headings[column])

    def shares_the_subject(column: int) -> bool:
        return bool(subject) and subject <= own[column]

    def is_of_the_same_place(column: int) -> bool:
        if has_other_places:
            return column in twins
        return bool(_numbered_words(real) & _numbered_words(table.headings[column]))

    def varies(column: int) -> bool:
        first = {row[column] for row in table.sample}
        is_short = len(table.sample) < _TELLING_ROWS or len(table.sample) < len(table)
        return len(first) > 1 or is_short or has_siblings(column)

    def is_named_within_real(column: int) -> bool:
        return bool(own[column]) and own[column] < set(words(real))

    def has_siblings(column: int) -> bool:
        return family_sizes[own[column]] > 1

    chosen = found
    for sign in (
        is_not_real,
        holds_values,
        is_not_derived,
        sounds_simulated,
        shares_the_subject,
        is_of_the_same_place,
        has_siblings,
        is_named_within_real,
        varies,
    ):
        chosen = list(filter(sign, chosen)) or chosen
    return chosen


def _is_key(table: Table, column: int) -> bool:
    """Whether a column counts 1, 1, 2, 2... or 1, 2, 3, 1, 2, 3... under whatever heading."""
    if not all(row[column].strip().isdecimal() for row in table.sample):
        return False
    found = factor(table, column)
    is_orderly = found.is_balanced and (found.is_blocked or found.is_cyclic)
    return 2 < len(found) <= len(table) / 2 and found.is_consecutive and is_orderly


def _digits(heading: str) -> list[str]:
    return re.findall(r"\d+", re.sub(_UNIT, "", heading))


def _numbered_words(heading: str) -> set[str]:
    return set(map(squeezed, re.findall(r"[^\W\d_]+[ _]?\d+", re.sub(_UNIT, "", heading))))


def replicates_among(table: Table, found: list[int], real: str) -> list[int]:
    """Of the columns that fit a pattern such as sim*, those that are no key, mean or deviation."""
    found = [column for column in found if not roles.is_label(table.headings[column])]
    families = [words(table.headings[c]) for c in found if _is_numbered(table, c)]
    chosen = [c for c in found if words(table.headings[c]) in families] if families[1:] else found
    if others := sorted(set(found) - set(chosen)):
        table.note(f"{table.titles(others)} fitted the pattern but did not look like replicates.")
    if len({tuple(words(table.headings[column])) for column in chosen}) > 1:
        require_evidence(table, chosen, real)
    return chosen


def is_copy_of_real(table: Table, heading: str) -> bool:
    """Whether the model's file repeats the real column, beside replicates under other headings."""
    others = value_columns(table, {table.find(heading)})
    models = [
        column for column in others if roles.sounds(vocabulary.SIMULATED, table.headings[column])
    ]
    numbered = [column for column in models if _is_numbered(table, column)]
    return len(numbered) > 1 or bool(others and roles.sounds(vocabulary.REAL, heading))


def _is_numbered(table: Table, column: int) -> bool:
    return re.search(r"\d", table.headings[column]) is not None


def numbers_simulations(table: Table, column: int) -> bool:
    """A column headed "sim" holds values, unless it counts 1, 1, 2, 2... or 1, 2, 3, 1, 2, 3..."""
    if folded(table.headings[column]) not in ("sim", "simulation"):
        return False
    found = labels(table, column, complete=False)
    count, steps = len(found.spellings), np.diff(found.codes)
    counts = any(found.spellings == [str(n + start) for n in range(count)] for start in (0, 1))
    # Any column of zeros and ones goes round, so it takes three numbers to tell.
    allowed = (0, 1, 1 - count) if count > 2 else (0, 1)
    is_balanced = count > 2 and not np.ptp(np.bincount(found.codes))
    is_regular = is_balanced or bool(np.isin(steps, allowed).all())
    return counts and 1 < count <= len(table) / 2 and is_regular
