"""A column of text as numbers."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import named, option
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.tables import vocabulary
from simverdict.tables.cells.contents import (
    TYPED,
    UNSAVED_FORMULA,
    as_duration,
    as_number,
    is_missing,
    plain,
    shown_decimal,
    split_unit,
)
from simverdict.tables.cells.dates import is_date
from simverdict.tables.formats.columns import Column
from simverdict.tables.formats.file_format import SECONDS_IN
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import folded, quoted

_WITNESSES = 20_000
# Two kinds of cell that count as units of their own. No unit holds a bracket.
_TRUTH, _DURATION = "[truth]", "[duration]"


def numbers(table: Table, column: int, *, allow_missing: bool) -> FloatArray:
    """A column's values. NaN stands for the user's codes, and for gaps if they are allowed."""
    cells = table.column(column)
    decimal = "." if cells.is_typed else _decimal_mark(table, column, cells)
    if (values := cells.floats(decimal)) is None:
        values, coded = _ColumnReader(table, column, decimal).read(cells)
    else:
        coded = np.zeros(len(values), dtype=bool)
    if table.missing:
        coded |= np.isin(values, _numeric_codes(table))
        values[coded] = np.nan
    if np.isfinite(values).all():
        return values
    if len(faults := np.flatnonzero(np.isinf(values))):
        row = faults[0]
        raise table.error(
            row,
            column,
            f"{quoted(table.cell(row, column))} is not finite. Fix the cell.",
            code="not_finite",
        )
    missing = np.flatnonzero(np.isnan(values) & ~coded)
    if len(missing) and not allow_missing:
        cell = table.cell(missing[0], column).strip()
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


def _numeric_codes(table: Table) -> list[float]:
    codes = (
        as_number(code, shown_decimal(code) or ".") for code in table.missing if _has_digit(code)
    )
    return [code for code in codes if code is not None]


def _has_digit(text: str) -> bool:
    return any(map(str.isdecimal, text))


class _ColumnReader:
    """Reads a column that is not plain, one distinct cell after another."""

    def __init__(self, table: Table, column: int, decimal: str) -> None:
        self.table, self.column, self.decimal = table, column, decimal
        self.places: IntArray = np.arange(0)

    def read(self, cells: Column) -> tuple[FloatArray, BoolArray]:
        """The values, and which of them are the user's codes for no value."""
        texts, self.places = cells.distinct()
        codes = {plain(code) for code in self.table.missing} - {"none"}
        coded = [plain(text) in codes for text in texts]
        read = [
            (math.nan, "") if is_code else self._read_cell(text, code)
            for code, (text, is_code) in enumerate(zip(texts, coded, strict=True))
        ]
        values = np.array([value for value, _ in read])
        values *= self._scales(texts, values, [unit for _, unit in read])
        return values[self.places], np.array(coded)[self.places]

    def _error(
        self, cell: int, problem: str, *, code: str, option: str | None = None
    ) -> InputError:
        row = np.argmax(self.places == cell)
        return self.table.error(row, self.column, problem, code=code, option=option)

    def _read_cell(self, cell: str, place: int) -> tuple[float, str]:
        """A value and its unit."""
        form = self.table.form
        if (number := as_number(cell, self.decimal)) is not None:
            if "%" in cell:
                self.table.note("percentages were read as fractions, 12% as 0.12.")
            return number, "" if _has_digit(cell) else _TRUTH
        if is_missing(cell):
            return math.nan, ""
        digits, unit = split_unit(cell)
        if unit and (number := as_number(digits, self.decimal)) is not None:
            return number, unit
        if (duration := as_duration(cell)) is None:
            raise self._error(
                place, f"{quoted(cell.strip())} {self._why(cell)}", code="not_a_number"
            )
        if duration.two_parts and form.durations is None:
            raise self._error(
                place,
                f"{quoted(cell)} may be minutes and seconds, or hours and minutes. Say which with "
                f"{option('FileFormat.durations', 'm:s')} or "
                f"{option('FileFormat.durations', 'h:m')}.",
                code="ambiguous_duration",
                option="durations",
            )
        scale = 60 if duration.two_parts and form.durations == "h:m" else 1
        return duration.seconds * scale / SECONDS_IN[form.time_unit], _DURATION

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
        return (
            "is not a number. Fix the cell; or, if it stands for no value, give "
            f"{option('missing', cell.strip()[:40])}."
        )

    def _scales(self, texts: list[str], values: FloatArray, units: list[str]) -> FloatArray:
        """What brings each cell to the column's one unit. Zero is zero in any, but no truth."""
        kinds = {unit for unit, value in zip(units, values, strict=True) if unit or abs(value) > 0}
        if _TRUTH in kinds and any(map(_has_digit, texts)):
            word = texts[units.index(_TRUTH)].strip()
            raise self._error(
                units.index(_TRUTH),
                f"{quoted(word)} stands among numbers. Fix the cell; or, if it stands for no "
                f"value, give {option('missing', word)}.",
                code="not_a_number",
                option="missing",
            )
        scales, time_unit = np.ones(len(units)), self.table.form.time_unit
        if not kinds - {"", _TRUTH}:
            return scales
        seconds = vocabulary.SECONDS_IN_UNIT | {_DURATION: SECONDS_IN[time_unit]}
        is_time = kinds <= set(seconds)
        if is_time and (len(kinds) > 1 or _DURATION in kinds or time_unit != "seconds"):
            self.table.note(
                f"durations were converted to {time_unit} (see {named('FileFormat.time_unit')})."
            )
            self.table.units[self.column] = time_unit
            return np.array([seconds.get(unit, 1) for unit in units]) / SECONDS_IN[time_unit]
        usual = next(unit for unit in units if unit)
        if len(kinds) > 1:
            odd = next(
                n
                for n, unit in enumerate(units)
                if unit != usual and abs(values[n]) >= 0 and (unit or values[n])
            )
            raise self._error(
                odd,
                f"{quoted(texts[odd])} has {'another' if units[odd] else 'no'} unit, among cells "
                f"such as {quoted(texts[units.index(usual)])}. Write all in one way.",
                code="not_a_number",
            )
        self.table.note(f"{self.table.titles([self.column])} is in {quoted(usual)}.")
        self.table.units[self.column] = usual
        return scales


def _decimal_mark(table: Table, column: int, cells: Column) -> str:
    """The mark that the column proves, or else the user gave, or else other columns prove."""
    if proved := _proved(table.cells(column, np.arange(min(len(table), 200))).tolist()):
        return proved
    marked = np.flatnonzero(cells.holds(".,"))
    spread = marked[:: len(marked) // _WITNESSES + 1]
    pairs = zip(spread, cells.take(spread).text().tolist(), strict=True)
    witnesses = [(row, split_unit(cell)[0]) for row, cell in pairs if not cell.endswith(TYPED)]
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
                f"{named('FileFormat.decimal')})."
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


def _may_be_thousands(table: Table, cells: Column) -> bool:
    """Whether cells such as 1.234 stand among whole numbers such as 987."""
    if table.delimiter == ",":
        return False
    first = cells.take(np.arange(min(len(cells), _WITNESSES)))
    texts = [cell.strip() for cell in first.text().tolist()]
    whole = [len(cell) for cell in texts if cell.isdecimal()]
    pointed = [cell.index(".") for cell in texts if "." in cell]
    if not whole or max(whole) > 3:
        return False
    return table.delimiter == ";" or (max(whole) == 3 and max(pointed, default=0) < 3)
