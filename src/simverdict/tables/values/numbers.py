"""A column of text as numbers."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain

import numpy as np

from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict.tables.cells.contents import (
    TYPED,
    UNSAVED_FORMULA,
    as_duration,
    as_number,
    is_missing,
    plain,
    shown_decimal,
)
from simverdict.tables.cells.dates import is_date
from simverdict.tables.formats.columns import Cells
from simverdict.tables.formats.file_format import SECONDS_IN
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import folded, quoted

_GAPS = {"": "nan", "NA": "nan"}
_CHUNK = 50_000
_WITNESSES = 20_000


def numbers(table: Table, column: int, *, allow_missing: bool) -> FloatArray:
    """A column's values, with NaN where one is missing if that is allowed."""
    cells = table.cells(column)
    reader = _ColumnReader(table, column, _decimal_mark(table, column, cells))
    values = np.empty(len(cells))
    for start in range(0, len(cells), _CHUNK):
        values[start : start + _CHUNK] = reader.read(cells[start : start + _CHUNK], start)
    reader.check_units(values)
    if len(faults := np.flatnonzero(np.isinf(values))):
        row = faults[0]
        raise table.error(
            row, column, f"{quoted(cells[row])} is not finite. Fix the cell.", code="not_finite"
        )
    missing = np.flatnonzero(np.isnan(values))
    codes = [as_number(code, ".") for code in table.missing]
    values[np.isin(values, [code for code in codes if code is not None])] = np.nan
    if len(missing) and not allow_missing:
        cell = cells[missing[0]].strip()
        problem = f"{quoted(cell)} is not a number" if cell else "the cell is empty"
        others = f" ({len(missing):,} values are missing in all)" * (len(missing) > 1)
        raise table.error(
            missing[0],
            column,
            f"{problem}{others}. Fix the cell, or leave such values out with "
            f"{option('drop_missing', True)}.",
            code="missing_value",
            option="drop_missing",
        )
    return values


class _ColumnReader:
    """Converts chunks in bulk where they are plain, and cell by cell where they are not."""

    def __init__(self, table: Table, column: int, decimal: str) -> None:
        self.table, self.column, self.decimal = table, column, decimal
        self.is_duration = np.zeros(len(table), dtype=bool)

    def read(self, cells: Cells, start: int) -> FloatArray:
        texts = cells.tolist()
        joined = "".join(texts)
        if "_" not in joined and (self.decimal == "." or "." not in joined):
            pointed = texts if self.decimal == "." else [cell.replace(",", ".") for cell in texts]
            with suppress(ValueError):
                return np.array([float(_GAPS.get(cell, cell)) for cell in pointed])
        known: dict[str, tuple[float, bool]] = {}
        for row, cell in enumerate(texts, start):
            if cell not in known:
                known[cell] = self._read_cell(cell, row)
        pairs = np.array([known[cell] for cell in texts])
        self.is_duration[start : start + len(texts)] = pairs[:, 1] > 0
        return pairs[:, 0]

    def _read_cell(self, cell: str, row: int) -> tuple[float, bool]:
        form = self.table.form
        if (number := as_number(cell, self.decimal)) is not None:
            if "%" in cell:
                self._note("percentages were read as fractions, 12% as 0.12")
            return number, False
        if is_missing(cell):
            return math.nan, False
        if (duration := as_duration(cell)) is None:
            raise self.table.error(
                row, self.column, f"{quoted(cell.strip())} {self._why(cell)}", code="not_a_number"
            )
        if duration.two_parts and form.durations is None:
            raise self.table.error(
                row,
                self.column,
                f"{quoted(cell)} may be minutes and seconds, or hours and minutes. Say which with "
                f"{option('FileFormat.durations', 'm:s')} or "
                f"{option('FileFormat.durations', 'h:m')}.",
                code="ambiguous_duration",
                option="durations",
            )
        scale = 60 if duration.two_parts and form.durations == "h:m" else 1
        return duration.seconds * scale / SECONDS_IN[form.time_unit], True

    def _why(self, cell: str) -> str:
        if cell == UNSAVED_FORMULA:
            return (
                "is a formula that seems never to have been computed. Recalculate the workbook in "
                "a spreadsheet program and save it, or paste the formulas as values."
            )
        if folded(cell) == folded(self.table.headings[self.column]):
            return "repeats the heading, as if two files were joined. Split them, or delete it."
        if shown_decimal(cell):
            mark = "point" if self.decimal == "." else "comma"
            return f"does not fit the decimal {mark} of the other cells. Fix the cell."
        if is_date(cell):
            return "is a date, not a number. Check the choice of column."
        if plain(cell).lstrip("+-") in ("inf", "infinity"):
            return "is not finite. Fix the cell."
        return "is not a number. Fix the cell."

    def check_units(self, values: FloatArray) -> None:
        if not self.is_duration.any():
            return
        if len(faults := np.flatnonzero(~self.is_duration & (np.abs(values) > 0))):
            row = faults[0]
            cell = quoted(self.table.cells(self.column)[row])
            raise self.table.error(
                row,
                self.column,
                f"{cell} has no unit, among durations. Write it as h:mm:ss.",
                code="not_a_number",
            )
        self._note(
            f"durations were converted to {self.table.form.time_unit} (see "
            f"{option('FileFormat.time_unit')})"
        )

    def _note(self, remark: str) -> None:
        self.table.note(f"{remark}.")


def _decimal_mark(table: Table, column: int, cells: Cells) -> str:
    """The mark that the column proves, or else the user gave, or else other columns prove."""
    if proved := _proved(cells[:200].tolist()):
        return proved
    marked = np.flatnonzero((np.strings.find(cells, ",") >= 0) | (np.strings.find(cells, ".") >= 0))
    spread = marked[:: len(marked) // _WITNESSES + 1]
    witnesses = [(row, cell) for row in spread if not (cell := cells[row]).endswith(TYPED)]
    if proved := _proved(cell for _, cell in witnesses):
        return proved
    doubtful = [(row, cell) for row, cell in witnesses if as_number(cell, ",") is not None]
    if not doubtful or table.form.decimal:
        return (table.form.decimal or ".") if doubtful else "."
    row, cell = doubtful[0]
    elsewhere = _shown_by_all(chain.from_iterable(table.sample[:50]))
    if elsewhere:
        if elsewhere not in cell:
            table.note(f"numbers such as {quoted(cell)} were read as thousands.")
        return elsewhere
    if "," not in cell and not _may_be_thousands(table, cells):
        if table.delimiter == ";":
            table.note(
                f"the point in {quoted(cell)} was read as a decimal point (see "
                f"{option('FileFormat.decimal')})."
            )
        return "."
    mark, other = (",", ".") if "," in cell else (".", ",")
    raise table.error(
        row,
        column,
        f"in {quoted(cell)} the mark may separate decimals or thousands. Give "
        f"{option('FileFormat.decimal', mark)} for decimals, or "
        f"{option('FileFormat.decimal', other)} for thousands.",
        code="ambiguous_decimal",
        option="decimal",
    )


def _proved(cells: Iterable[str]) -> str | None:
    """The mark that most of the first few telling cells show."""
    marks: list[str] = []
    for cell in cells:
        marks.extend(shown_decimal(cell) or "")
        if len(marks) >= 9:
            break
    return max(marks, key=marks.count, default=None)


def _shown_by_all(cells: Iterable[str]) -> str | None:
    marks: set[str] = set()
    for _, cell in zip(range(2000), cells, strict=False):
        marks.update(shown_decimal(cell) or "")
    return marks.pop() if len(marks) == 1 else None


def _may_be_thousands(table: Table, cells: Cells) -> bool:
    """Whether cells such as 1.234 stand among whole numbers such as 987."""
    if table.delimiter == ",":
        return False
    texts: Sequence[str] = [cell.strip() for cell in cells[:_WITNESSES].tolist()]
    whole = [len(cell) for cell in texts if cell.isdecimal()]
    pointed = [cell.index(".") for cell in texts if "." in cell]
    if not whole or max(whole) > 3:
        return False
    return table.delimiter == ";" or (max(whole) == 3 and max(pointed, default=0) < 3)
