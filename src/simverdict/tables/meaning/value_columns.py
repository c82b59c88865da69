"""Which columns hold the values and the replicates, when the user has not said."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict.tables.cells.dates import number_readings
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import folded, quoted, words
from simverdict.tables.meaning import roles
from simverdict.tables.values.keys import labels
from simverdict.tables.values.kinds import kind
from simverdict.tables.values.numbers import numbers

_SIMULATED = re.compile(
    r"sim(s|ul.*)?|rep(l.*)?|model.*|pred.*|run|seed|forecast|fitted|lauf|prognose|prevision"
)
_REAL = re.compile(r"real|obs(erv.*)?|actual|measured|true|historical|gemessen|beobachtet|reel")
_DERIVED = re.compile(
    r"mean|average|avg|median|sd|std|stdev|var|variance|min|max|sum|total|diff|difference|error"
    r"|bias|residual|ratio|ci|low|lower|high|upper|mittel(wert)?|summe|moyenne|ecart"
)
_TELLING_ROWS = 8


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
    if _sounds(_SIMULATED, table.headings[column]) or not all(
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


def _sounds(pattern: re.Pattern[str], heading: str) -> bool:
    return any(pattern.fullmatch(word) for word in words(heading))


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
    _refuse_doubt(table, chosen, real)
    rest = sorted(set(table.columns) - {*taken, *chosen})
    # A replicate that failed is still one, and its gaps are reported like any others.
    family = words(table.headings[chosen[0]])
    chosen += [
        c for c in rest if _is_numbered(table, c) and family == words(table.headings[c]) != []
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
    subject = {word for word in words(real) if not _REAL.fullmatch(word)}
    own = {column: frozenset(words(table.headings[column])) for column in found}
    family_sizes = Counter(own.values())

    def is_not_real(column: int) -> bool:
        return not _sounds(_REAL, table.headings[column]) and table.headings[column] != real

    def holds_values(column: int) -> bool:
        return not numbers_simulations(table, column)

    def is_not_derived(column: int) -> bool:
        derived = any(map(_DERIVED.fullmatch, own[column] - subject))
        return _is_numbered(table, column) or not derived

    def sounds_simulated(column: int) -> bool:
        return _sounds(_SIMULATED, table.headings[column])

    def shares_the_subject(column: int) -> bool:
        return bool(subject) and subject <= own[column]

    def has_siblings(column: int) -> bool:
        return family_sizes[own[column]] > 1

    chosen = found
    for sign in (
        is_not_real,
        holds_values,
        is_not_derived,
        sounds_simulated,
        shares_the_subject,
        has_siblings,
    ):
        chosen = list(filter(sign, chosen)) or chosen
    return chosen


def replicates_among(table: Table, found: list[int], real: str) -> list[int]:
    """Of the columns that fit a pattern such as sim*, those that are no key, mean or deviation."""
    found = [column for column in found if not roles.is_label(table.headings[column])]
    families = [words(table.headings[c]) for c in found if _is_numbered(table, c)]
    chosen = [c for c in found if words(table.headings[c]) in families] if families[1:] else found
    if others := sorted(set(found) - set(chosen)):
        table.note(f"{table.titles(others)} fitted the pattern but did not look like replicates.")
    if chosen:
        _refuse_doubt(table, chosen, real)
    return chosen


def is_copy_of_real(table: Table, heading: str) -> bool:
    """Whether the model's file repeats the real column, beside replicates under other headings."""
    others = value_columns(table, {table.find(heading)})
    models = [column for column in others if _sounds(_SIMULATED, table.headings[column])]
    numbered = [column for column in models if _is_numbered(table, column)]
    return len(numbered) > 1 or bool(others and _sounds(_REAL, heading))


def _is_numbered(table: Table, column: int) -> bool:
    return re.search(r"\d", table.headings[column]) is not None


def _refuse_doubt(table: Table, chosen: list[int], real: str) -> None:
    """Replicates have headings that differ by a number or a letter, or else values of one size."""
    families = {
        " ".join(w for w in words(table.headings[column]) if w[1:] or _is_numbered(table, column))
        for column in chosen
    }
    if len(families) == 1:
        return
    sizes = [np.abs(numbers(table, column, allow_missing=True)) for column in chosen]
    means = [float(np.nansum(size)) / max(int(np.sum(size >= 0)), 1) for size in sizes]
    labelled = any(_sounds(_SIMULATED, table.headings[column]) for column in chosen)
    if labelled or len(families) < len(chosen) or max(means) > 2 * min(means):
        patterns = Counter(re.sub(r"\d+", "*", table.headings[column]) for column in chosen)
        pattern, count = patterns.most_common(1)[0]
        example = f", or by a pattern such as {option('simulated', pattern)}" * (
            count > 1 and "*" in pattern
        )
        raise InputError(
            f"{table.name}: {table.titles(chosen)} do not look like replicates of one response. "
            f"Name those for {quoted(real)} with {option('simulated')}, once for each{example}.",
            code="column_needed",
            option="simulated",
        )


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
