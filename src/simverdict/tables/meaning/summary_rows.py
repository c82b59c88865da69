"""Totals rows that no known word labels. The reader cannot be sure of them, so it asks."""

import math
from decimal import Decimal

import numpy as np

from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict.tables.cells.contents import is_value
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import quoted

# Roughly, how seldom a true last row may be taken for a row of means.
_COINCIDENCE = 1e-3
# In a log, a look at the first column is not worth another pass over the file.
_LOG_ROWS = 100_000


def refuse_unlabelled_total(table: Table, columns: dict[int, FloatArray]) -> None:
    """Refuse a last row that holds the sum or mean of each column, or a word among numbers."""
    if table.form.last_line or table.transposed or len(table) < 4:
        return
    with np.errstate(all="ignore"):
        is_sum = all(map(_ends_in_sum, columns.values()))
        is_mean = math.prod(map(_chance_of_ending_in_mean, columns.values())) < _COINCIDENCE
    if is_sum or is_mean:
        column, sign = (
            min(columns),
            f"this is the {'sum' if is_sum else 'mean'} of the values above",
        )
    elif 0 not in columns and (word := _odd_label(table)):
        column, sign = 0, f"{quoted(word)} is unlike the labels above"
    else:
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


def _ends_in_sum(values: FloatArray) -> bool:
    above, last = values[:-1], float(values[-1])
    if np.count_nonzero(np.abs(above) > 0) < 3 or np.nanmin(above) == np.nanmax(above):
        return False
    # A total is often rounded. One that is no larger than its parts must be exact, and a fraction.
    if abs(last) > np.nanmax(np.abs(above)):
        return math.isclose(last, np.nansum(above), rel_tol=1e-3)
    return math.isclose(last, np.nansum(above), rel_tol=1e-9) and not last.is_integer()


def _chance_of_ending_in_mean(values: FloatArray) -> float:
    """Infinite unless the last value is the rounded mean; then its last digit over the spread."""
    above, last = values[:-1][~np.isnan(values[:-1])], float(values[-1])
    if len(above) < 3 or math.isnan(last):
        return math.inf
    digit = max(10.0 ** int(Decimal(repr(last)).as_tuple().exponent), 1e-12 * abs(last))
    if not abs(last - above.mean()) <= 0.51 * digit:
        return math.inf
    # Values that are written with few digits, such as 0.5 or 3, repeat by themselves.
    return 1.0 if last in above or last.is_integer() else float(min(digit / above.std(), 1.0))


def _odd_label(table: Table) -> str | None:
    if len(table) > _LOG_ROWS or not all(is_value(row[0]) for row in table.sample[:3]):
        return None
    *above, last = table.cells(0)[-20:].tolist()
    is_word = any(map(str.isalpha, last)) and not any(map(str.isdecimal, last))
    return last if is_word and not is_value(last) and all(map(is_value, above)) else None
