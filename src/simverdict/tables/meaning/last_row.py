"""A last row that may be a total, though no known word labels it. The reader asks."""

import math

import numpy as np

from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict.tables.cells.contents import is_value
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning.group_statistics import last_digit

# Roughly, how seldom a true last row may be asked about, or warned of, as a row of means.
_COINCIDENCE, _SUSPICIOUS = 1e-3, 1e-2


def refuse_unlabelled_total(table: Table, columns: dict[int, FloatArray]) -> None:
    """Refuse a last row that holds the sum or mean of each column, or a word among numbers."""
    if table.form.last_line or table.transposed or len(table) < 4:
        return
    with np.errstate(all="ignore"):
        is_sum = all(map(_ends_in_sum, columns.values()))
        chance = math.prod(map(_chance_of_ending_in_mean, columns.values()))
    is_mean = chance < _COINCIDENCE
    if is_sum or is_mean:
        column, sign = (
            min(columns),
            f"this is the {'sum' if is_sum else 'mean'} of the values above",
        )
    elif 0 not in columns and (word := _odd_label(table)):
        column, sign = 0, f"{quoted(word)} is unlike the labels above"
    else:
        if chance < _SUSPICIOUS:
            warn_of_last_rows(table, 1)
        return
    line = table.lines[-1]
    raise table.error(
        -1,
        column,
        f"{sign}, so it looks like a totals row. Give {option('FileFormat.last_line', line - 1)} "
        f"to leave it out, or {option('FileFormat.last_line', line)} to keep it.",
        code="summary_row",
        option="last_line",
    )


def warn_of_last_rows(table: Table, count: int) -> None:
    """Say that the last rows may be summaries, where the evidence is too weak to ask."""
    if _ends_in_new_date(table):
        return
    line = table.lines[-count]
    table.warn(
        f"from {table.line_word} {line} on, the values equal statistics of those above. If they "
        f"are summaries, give {option('FileFormat.last_line', line - 1)}.",
        code="summary_rows",
        option="last_line",
    )


def _ends_in_new_date(table: Table) -> bool:
    """A row with a date or a time stamp of its own is an observation."""
    endings = (table.cells(c, [-2, -1]) for c in table.columns if kind(table.sample, c) == "date")
    return any(last != above and is_value(last) for above, last in endings)


def _ends_in_sum(values: FloatArray) -> bool:
    above, last = values[:-1], float(values[-1])
    if not math.isclose(last, np.sum(above, where=~np.isnan(above)), rel_tol=1e-3):
        return False
    if np.count_nonzero(np.abs(above) > 0) < 3 or np.nanmin(above) == np.nanmax(above):
        return False
    # A total is often rounded. One that is no larger than its parts must be exact, and a fraction.
    if abs(last) > np.nanmax(np.abs(above)):
        return True
    return math.isclose(last, np.nansum(above), rel_tol=1e-9) and not last.is_integer()


def _chance_of_ending_in_mean(values: FloatArray) -> float:
    """Infinite unless the last value is the rounded mean; then its last digit over the spread."""
    above, last = values[:-1], float(values[-1])
    above = above[~np.isnan(above)] if np.isnan(above).any() else above
    if len(above) < 3 or math.isnan(last):
        return math.inf
    digit = 0.1 if last.is_integer() else last_digit(last)
    if not abs(last - above.mean()) <= 0.51 * digit:
        return math.inf
    # Values that are written with few digits, such as 0.5 or 3, repeat by themselves.
    return 1.0 if last in above or last.is_integer() else float(min(digit / above.std(), 1.0))


def _odd_label(table: Table) -> str | None:
    if 0 in table.incidental or not all(is_value(row[0]) for row in table.sample[:3]):
        return None
    *above, last = table.cells(0, np.arange(len(table))[-20:]).tolist()
    is_word = any(map(str.isalpha, last)) and not any(map(str.isdecimal, last))
    return last if is_word and not is_value(last) and all(map(is_value, above)) else None
