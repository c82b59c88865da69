"""What kind of thing a column holds, judged by its first cells."""

from collections.abc import Sequence
from itertools import pairwise

from simverdict.tables.cells.contents import as_duration, as_number, is_missing, is_quantity
from simverdict.tables.cells.dates import is_date
from simverdict.tables.formats.rows import Row


def kind(sample: Sequence[Row], column: int) -> str:
    """What most of a column's first cells hold: date, duration, number, text or empty."""
    cells = [row[column] for row in sample if not is_missing(row[column])][:15]
    kinds = [_kind_of_cell(cell) for cell in cells]
    return max(("number", "duration", "date", "text"), key=kinds.count) if kinds else "empty"


def _kind_of_cell(cell: str) -> str:
    if is_date(cell):
        return "date"
    if as_duration(cell):
        return "duration"
    return "number" if is_quantity(cell) else "text"


def is_incidental(sample: Sequence[Row], column: int) -> bool:
    """Whether a column's first cells neither repeat nor rise, so that it cannot order or group."""
    cells = [row[column] for row in sample if not is_missing(row[column])]
    if len(cells) < 50 or kind(sample, column) == "date":
        return False
    values = [as_number(cell.replace(",", "."), ".") for cell in cells]
    filled = [(cell, value) for cell, value in zip(cells, values, strict=True) if value != 0]
    rises = sum(a is not None and b is not None and b >= a for a, b in pairwise(values))
    is_varied = len({cell for cell, _ in filled}) > max(20, 0.8 * len(filled))
    return is_varied and (rises < 0.8 * len(cells) or len(filled) < 0.8 * len(cells))


def is_row_count(sample: Sequence[Row], column: int) -> bool:
    """Whether a column's first cells count from 0 or 1."""
    cells = [row[column].strip() for row in sample]
    return any(cells == [str(start + n) for n in range(len(cells))] for start in (0, 1))
