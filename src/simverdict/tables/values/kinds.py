"""What kind of thing a column holds, judged by its first cells."""

from collections.abc import Sequence

from simverdict.tables.cells.contents import as_duration, is_missing, is_quantity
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
