"""The sheets of an .xlsx workbook as rows of cells."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict.tables.cells.contents import TYPED, UNSAVED_FORMULA, is_quantity, is_value
from simverdict.tables.formats import limits
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.rows import SAMPLE_ROWS, Batch, NumberedRow, Row
from simverdict.tables.formats.source import Source
from simverdict.tables.label_text import folded, listed, quoted, squeezed

_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"([^<>]*)><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v>([^<]*))?'
)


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


def sheet_rows(source: Source, form: FileFormat, wanted: Sequence[str]) -> tuple[str, HeldRows]:
    """The name and the rows of the sheet that the user chose, or of the only one that fits."""
    from openpyxl import load_workbook

    with source.binary() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        content = io.BytesIO(stream.read(limits.MAX_WORKBOOK_BYTES + 1))
        try:
            _check_archive(source.name, content)
            book = load_workbook(content, read_only=True, data_only=True)
            sheet = _choose(source.name, book.worksheets, form.sheet, wanted)
            rows = dict(_filled_rows(source.name, sheet))
            # Read-only sheets tell neither of merged cells nor of formulas, but their XML does.
            xml = zipfile.ZipFile(content).read(sheet._worksheet_path)
            _fill_merged_labels(source.name, rows, xml)
            _mark_unsaved_formulas(rows, xml)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise InputError(
                f"{source.name} is not a readable .xlsx workbook ({type(error).__name__}). "
                "Save it again as .xlsx or CSV.",
                code="damaged_file",
            ) from error
    filled = sorted(rows.items())
    if not filled:
        raise InputError(f"{source.name}, sheet {quoted(sheet.title)} is empty.", code="no_data")
    width = max(len(row) for _, row in filled)
    _check_cells(source.name, max(width * len(filled), filled[-1][0]))
    lines = list(range(1, filled[-1][0] + 1))
    by_line = {line: row + [""] * (width - len(row)) for line, row in filled}
    sample = [pair for pair in by_line.items() if pair[0] <= (form.last_line or lines[-1])]
    sample = sample[: SAMPLE_ROWS + (form.header_line or 0)]
    return sheet.title, HeldRows(lines, [by_line.get(line, []) for line in lines], sample)


def _check_archive(name: str, content: io.BytesIO) -> None:
    size = content.getbuffer().nbytes
    if size <= limits.MAX_WORKBOOK_BYTES:
        # zipfile never yields more than the sizes that the archive declares.
        members = zipfile.ZipFile(content).infolist()
        size = sum(member.file_size for member in members)
        if not any(member.filename.startswith("xl/") for member in members):
            raise InputError(
                f"{name} is a zip archive but no .xlsx workbook. Unpack it, or save the table as "
                "CSV or .xlsx.",
                code="unsupported_format",
            )
    if size > limits.MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{name} unpacks to more than {limits.in_words(limits.MAX_WORKBOOK_BYTES)}, the limit "
            "for a workbook. Save the sheet as CSV.",
            code="over_limit",
        )


def _check_cells(name: str, count: int) -> None:
    if count > limits.MAX_WORKBOOK_CELLS:
        raise InputError(
            f"{name} has more than {limits.MAX_WORKBOOK_CELLS:,} cells on a sheet, the limit for "
            "a workbook. Save the sheet as CSV.",
            code="over_limit",
        )


def _choose(name: str, sheets: list[Any], choice: str | int | None, wanted: Sequence[str]) -> Any:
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


def _filled_rows(name: str, sheet: Any) -> Iterator[NumberedRow]:
    sheet.reset_dimensions()  # Some programs declare a smaller range than they write.
    count = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        count += len(values) or 1
        _check_cells(name, count)
        row = [_as_text(value) for value in values]
        while row and not row[-1]:
            row.pop()
        if row:
            yield line, row


def _put(row: Row, letters: bytes, text: str) -> None:
    row.extend([""] * (_column(letters) + 1 - len(row)))
    row[_column(letters)] = text


def _column(letters: bytes) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters.decode())) - 1


def _fill_merged_labels(name: str, rows: dict[int, Row], xml: bytes) -> None:
    """A date or name that is merged down several rows of data labels each of them."""
    count, end = 0, max(rows, default=0)
    for letters, first, last in _MERGED.findall(xml):
        top = rows.get(int(first), [])
        label = "".join(top[_column(letters) :][:1])
        if label and not label.endswith(TYPED) and any(map(is_value, top)):
            below = range(int(first) + 1, min(int(last), end) + 1)
            count += len(below)
            _check_cells(name, count)
            for line in filter(rows.__contains__, below):
                _put(rows[line], letters, label)


def _mark_unsaved_formulas(rows: dict[int, Row], xml: bytes) -> None:
    """Programs that write formulas without computing them save no value, or 0 for every one."""
    formulas = [match for match in _FORMULA.findall(xml) if b't="str"' not in match[2]]
    if all(value in (b"", b"0") for *_, value in formulas):
        for letters, line, *_ in formulas:
            _put(rows.setdefault(int(line), []), letters, UNSAVED_FORMULA)


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + TYPED if "." in text and "e" not in text else text
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip().replace("\r", "\n")
