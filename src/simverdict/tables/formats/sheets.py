"""What all workbooks share: choosing a sheet, its cells as text, and its rows as a grid."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict.tables.cells.contents import TYPED, is_quantity, is_value
from simverdict.tables.formats import limits
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.rows import SAMPLE_ROWS, Batch, NumberedRow, Row
from simverdict.tables.label_text import folded, listed, quoted, squeezed

# A column from 0, and its first and last line.
Merge: TypeAlias = tuple[int, int, int]
# Ends a duration whose seconds are zero and may be hidden, until its column shows which.
_HIDDEN_SECONDS = ":00?"


@dataclass(frozen=True)
class Sheet:
    """``mend`` completes the rows with what the cells' values do not tell."""

    title: str
    is_hidden: bool
    rows: Callable[[], Iterable[list[str]]]
    mend: Callable[[dict[int, Row]], None]


@dataclass(frozen=True)
class HeldRows:
    """Rows that are held in memory, all of one length."""

    lines: list[int]
    rows: list[Row]
    sample: list[NumberedRow]
    delimiter: str = ""

    def batches(self) -> Iterator[Batch]:
        """Every row, with its number on the sheet."""
        yield self.lines, self.rows


def sheet_rows(
    name: str, sheets: list[Sheet], form: FileFormat, wanted: Sequence[str]
) -> tuple[str, HeldRows]:
    """The title and the rows of the sheet that the user chose, or of the only one that fits."""
    sheet = _choose(name, sheets, form.sheet, wanted)
    rows = dict(_filled_rows(name, sheet))
    _show_durations(rows.values())
    sheet.mend(rows)
    filled = sorted(rows.items())
    if not filled:
        raise InputError(f"{name}, sheet {quoted(sheet.title)} is empty.", code="no_data")
    width = max(len(row) for _, row in filled)
    check_cells(name, max(width * len(filled), filled[-1][0]))
    lines = list(range(1, filled[-1][0] + 1))
    by_line = {line: row + [""] * (width - len(row)) for line, row in filled}
    sample = [pair for pair in by_line.items() if pair[0] <= (form.last_line or lines[-1])]
    sample = sample[: SAMPLE_ROWS + (form.header_line or 0)]
    return sheet.title, HeldRows(lines, [by_line.get(line, []) for line in lines], sample)


def check_cells(name: str, count: int) -> None:
    """Refuse too large a sheet."""
    if count > limits.MAX_WORKBOOK_CELLS:
        raise InputError(
            f"{name} has more than {limits.MAX_WORKBOOK_CELLS:,} cells on a sheet, the limit for "
            "a workbook. Save the sheet as CSV.",
            code="over_limit",
        )


def _choose(
    name: str, sheets: list[Sheet], choice: str | int | None, wanted: Sequence[str]
) -> Sheet:
    titles = listed((sheet.title for sheet in sheets), most=20)
    if choice is not None:
        numbered = {str(number): sheet for number, sheet in enumerate(sheets, start=1)}
        known = numbered | {folded(sheet.title): sheet for sheet in sheets}
        if folded(str(choice)) not in known:
            raise InputError(
                f"{name} has no sheet {quoted(str(choice))}. It has {titles}.",
                code="sheet_needed",
                option="sheet",
            )
        return known[folded(str(choice))]
    sheets = [sheet for sheet in sheets if not sheet.is_hidden] or sheets
    titles = listed((sheet.title for sheet in sheets), most=20)
    names = set(map(squeezed, wanted))
    merits = []
    for sheet in sheets:
        cells = [cell for _, row in islice(_filled_rows(name, sheet), 30) for cell in row]
        named = len(names.intersection(map(squeezed, cells)))
        merits.append((any(map(is_quantity, cells)), named, bool(cells)))
    if merits.count(max(merits)) > 1 and max(merits)[0]:
        raise InputError(
            f"{name} has the sheets {titles}. Choose one with {option('FileFormat.sheet')}, or "
            f"give {option('FileFormat.sheet')} twice for the real values and then the simulated "
            "ones.",
            code="sheet_needed",
            option="sheet",
        )
    return sheets[merits.index(max(merits))]


def _filled_rows(name: str, sheet: Sheet) -> Iterator[NumberedRow]:
    count = 0
    for line, row in enumerate(sheet.rows(), start=1):
        while row and not row[-1]:
            row.pop()
        count += len(row) or 1
        check_cells(name, count)
        if row:
            yield line, row


def _show_durations(rows: Iterable[Row]) -> None:
    """Whoever types 2:33 for minutes and seconds gets hours and minutes, and still sees 2:33.

    So where a column's times all hide seconds of zero, they are read as they are shown.
    """
    timed = [(row, c) for row in rows for c, cell in enumerate(row) if ":" in cell]
    exact = {c for row, c in timed if not row[c].endswith(_HIDDEN_SECONDS) and is_quantity(row[c])}
    for row, column in timed:
        if row[column].endswith(_HIDDEN_SECONDS):
            row[column] = row[column].removesuffix(_HIDDEN_SECONDS) + ":00" * (column in exact)


def put(row: Row, column: int, text: str) -> None:
    """Set a cell, which may lie beyond the row's end."""
    row.extend([""] * (column + 1 - len(row)))
    row[column] = text


def fill_merged(name: str, rows: dict[int, Row], merges: Iterable[Merge]) -> None:
    """A cell that is merged down several rows of data stands in each of them."""
    count, end = 0, max(rows, default=0)
    for column, first, last in merges:
        top = rows.get(first, [])
        label = "".join(top[column:][:1])
        if label and any(map(is_value, top)):
            below = range(first + 1, min(last, end) + 1)
            count += len(below)
            check_cells(name, count)
            for line in filter(rows.__contains__, below):
                put(rows[line], column, label)


def as_text(value: object, *, shows_seconds: bool = True) -> str:
    """A cell's value, spelled so that it can be read in only one way."""
    if value is None:
        return ""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + TYPED if "." in text and "e" not in text else text
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value.replace(tzinfo=None)) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        # Spreadsheets keep times as fractions of a day, which are good to the millisecond.
        minutes, milliseconds = divmod(round(1000 * abs(value.total_seconds())), 60_000)
        start = f"{'-' * (value.days < 0)}{minutes // 60:02}:{minutes % 60:02}"
        if not (milliseconds or shows_seconds):
            return start + _HIDDEN_SECONDS
        return f"{start}:{milliseconds / 1000:06.3f}".removesuffix(".000")
    return str(value).strip().replace("\r", "\n")
