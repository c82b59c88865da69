"""The sheets of an .xlsx workbook, with the formats and formulas that other readers drop."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.styles.numbers import is_date_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import from_excel

from simverdict.tables.cells.contents import UNSAVED_FORMULA
from simverdict.tables.formats.rows import Row
from simverdict.tables.formats.sheets import Sheet, as_text, check_cells, fill_merged, put

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"([^<>]*)><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v>([^<]*))?'
)
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*(?:/>|(?<!/)></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^<>]*(?:/>|(?<!/)></row>)')
_ROW_NUMBER = re.compile(rb'<row r="(\d+)"')
_NOT_COMPUTED = re.compile(rb'(fullCalcOnLoad|forceFullCalc)="(1|true)"')
_LITERAL = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]|am/pm')
_STRICT = {
    b"http://purl.oclc.org/ooxml/" + strict: b"http://schemas.openxmlformats.org/" + usual
    for strict, usual in (
        (b"spreadsheetml/main", b"spreadsheetml/2006/main"),
        (b"officeDocument/relationships", b"officeDocument/2006/relationships"),
    )
}
# Beyond this, a cell that shows only a time is a time stamp with its date hidden.
_LONGEST_DAYS = 10_000


def xlsx_sheets(name: str, archive: zipfile.ZipFile) -> list[Sheet]:
    """Each sheet, unread as yet."""
    content = _plain(name, archive)
    book = load_workbook(content, read_only=True, data_only=True)
    # openpyxl would make a date of 25:12:00, and an error of a negative time.
    book._date_formats = book._timedelta_formats = set()
    parts = zipfile.ZipFile(content)
    settings = parts.read("xl/workbook.xml") if "xl/workbook.xml" in parts.namelist() else b""
    is_computed = b"calcPr" in settings and not _NOT_COMPUTED.search(settings)

    def mend(sheet: Any, rows: dict[int, Row]) -> None:
        # Read-only sheets tell neither of merged cells nor of formulas, but their XML does.
        xml = parts.read(sheet._worksheet_path)
        merges = ((_column(c), int(top), int(end)) for c, top, end in _MERGED.findall(xml))
        fill_merged(name, rows, merges)
        _mark_unsaved_formulas(rows, xml, is_computed)

    return [
        Sheet(s.title, s.sheet_state != "visible", partial(_rows, s, book.epoch), partial(mend, s))
        for s in book.worksheets
    ]


def _plain(name: str, archive: zipfile.ZipFile) -> io.BytesIO:
    """The workbook in the usual dialect of its format, without cells that hold only a style."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as plain:
        for member in dict.fromkeys(archive.namelist()):
            data = archive.read(member)
            for strict, usual in _STRICT.items():
                data = data.replace(strict, usual)
            if member.startswith("xl/worksheets/"):
                data = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", data))
                last_row = _ROW_NUMBER.match(data, max(data.rfind(b'<row r="'), 0))
                check_cells(name, max(data.count(b"</c>"), int(last_row[1]) if last_row else 0))
            plain.writestr(member, data)
    return content


def _rows(sheet: Any, epoch: dt.datetime) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs declare a smaller range than they write.
    for cells in sheet.iter_rows():
        yield ["" if cell.value is None else _shown(cell, epoch) for cell in cells]


def _shown(cell: Any, epoch: dt.datetime) -> str:
    value = cell.value
    if cell.data_type != "n" or not (letters := _time_letters(cell.number_format)):
        return as_text(value)
    try:
        # Without hours or seconds, m is the month.
        if letters & set("dy") or letters == {"m"} or value > _LONGEST_DAYS:
            return as_text(from_excel(value, epoch))
        return as_text(dt.timedelta(days=value), shows_seconds="s" in letters)
    except (OverflowError, ValueError):
        return as_text(value)


@lru_cache(maxsize=256)
def _time_letters(number_format: str | None) -> frozenset[str]:
    """Which parts of a date or a time a format shows. A time of day counts as complete."""
    if not number_format or not is_date_format(number_format):
        return frozenset()
    first = number_format.lower().partition(";")[0]
    letters = frozenset(_LITERAL.sub("", first)) & frozenset("dmyhs")
    return letters | {"s"} if "am/pm" in first or "[m" in first else letters


def _column(letters: bytes) -> int:
    return int(column_index_from_string(letters.decode())) - 1


def _mark_unsaved_formulas(rows: dict[int, Row], xml: bytes, is_computed: bool) -> None:
    """Programs that write formulas without computing them save no value, or 0 in its place."""
    formulas = [match for match in _FORMULA.findall(xml) if b't="str"' not in match[2]]
    with_results = {letters for letters, *_, value in formulas if value not in (b"", b"0")}
    for letters, line, _, value in formulas:
        if not value or not (is_computed or letters in with_results):
            put(rows.setdefault(int(line), []), _column(letters), UNSAVED_FORMULA)
