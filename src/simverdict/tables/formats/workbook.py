"""Which kind of workbook a file is, and the rows of one of its sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from simverdict._messages import InputError
from simverdict.tables.formats import limits
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.rows import Row
from simverdict.tables.formats.sheets import (
    HeldRows,
    Sheet,
    as_text,
    check_cells,
    fill_merged,
    sheet_rows,
)
from simverdict.tables.formats.source import ZIP, Source

_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)(?<!/)>(.*?)</table:table-row>", re.DOTALL)
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


def workbook_rows(source: Source, form: FileFormat, wanted: Sequence[str]) -> tuple[str, HeldRows]:
    """The title and the rows of one sheet."""
    with source.binary() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        content = stream.read(limits.MAX_WORKBOOK_BYTES + 1)
        _check_size(source.name, len(content))
        try:
            return sheet_rows(source.name, _sheets(source.name, content), form, wanted)
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        # The libraries let through whatever their parsers raise, and a Rust panic is no Exception.
        except BaseException as error:
            raise InputError(
                f"{source.name} is not a readable workbook ({type(error).__name__}). Remove any "
                "password, and save it again as .xlsx or CSV.",
                code="damaged_file",
            ) from error


def _sheets(name: str, content: bytes) -> list[Sheet]:
    if not content.startswith(ZIP):
        return _calamine_sheets(name, content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never yields more than the sizes that the archive declares.
    _check_size(name, sum(member.file_size for member in archive.infolist()))
    members = archive.namelist()
    if "content.xml" in members:
        check_cells(name, _ods_cells(archive.read("content.xml")))
        return _calamine_sheets(name, content)
    if "xl/workbook.bin" in members or not any(member.startswith("xl/") for member in members):
        raise InputError(
            f"{name} is a zip archive but no .xlsx or .ods workbook. Unpack it, or save the table "
            "as CSV or .xlsx.",
            code="unsupported_format",
        )
    from simverdict.tables.formats.xlsx import xlsx_sheets

    return xlsx_sheets(name, archive)


def _check_size(name: str, size: int) -> None:
    if size > limits.MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{name} unpacks to more than {limits.in_words(limits.MAX_WORKBOOK_BYTES)}, the limit "
            "for a workbook. Save the sheet as CSV.",
            code="over_limit",
        )


def _ods_cells(xml: bytes) -> int:
    """The area of the largest sheet. A few bytes can repeat a cell a billion times."""

    def repeats(attributes: bytes) -> int:
        return int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1

    largest = 0
    for sheet in xml.split(b"</table:table>"):
        line = height = width = 0
        for attributes, cells in _ODS_ROW.findall(sheet):
            line += repeats(attributes)
            column = 0
            for cell in _ODS_CELL.findall(cells):
                column += repeats(cell)
                if b"value-type" in cell:
                    height, width = line, max(width, column)
        largest = max(largest, height * width)
    return largest


def _calamine_sheets(name: str, content: bytes) -> list[Sheet]:
    """The sheets of .xls and .ods workbooks, of which only the values are known."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows(title: str) -> Iterator[Row]:
        for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False):
            yield [as_text(value, shows_seconds=False) for value in row]

    def mend(title: str, rows: dict[int, Row]) -> None:
        ranges: Any = book.get_sheet_by_name(title).merged_cell_ranges or ()
        fill_merged(name, rows, ((left, top + 1, end + 1) for (top, left), (end, _) in ranges))

    return [
        Sheet(
            each.name,
            each.visible != SheetVisibleEnum.Visible,
            partial(rows, each.name),
            partial(mend, each.name),
        )
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet
    ]
