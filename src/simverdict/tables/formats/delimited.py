"""Text files as rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO

from simverdict._messages import InputError
from simverdict.tables.cells.contents import is_quantity
from simverdict.tables.formats import limits
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.rows import SAMPLE_ROWS, Batch, NumberedRow, Row
from simverdict.tables.formats.source import Source

ONE_COLUMN, SPACES, WIDE_GAPS = "\x1f", " ", "  "
COMMENT_MARKS = "#@%*!/"
# "#1" or "@ann" may be a label, so before text only these marks count.
COMMENT = re.compile(r"[ \t]*(#+|//)( |$)")
# Before numbers any mark does, but for #N/A, #DIV/0! and the ##### or ***** of a narrow column.
COMMENT_AMONG_NUMBERS = re.compile(
    r"(?!#(N/?[A-Z]|[A-ZÀ-Þ/0]+[!?])([,;|\t ]|$)|(#{3,}|\*{2,})[,;|\t]|(#{3,9}|\*{2,12})$|\*+ +\d)"
    r"[ \t]*(#+|//|[@%*!]+(?![,;|]))"
)
_BATCH_ROWS = 500
_BLOCK = 1 << 18
_SAMPLE_CHARACTERS = 1_000_000


@dataclass(frozen=True)
class Dialect:
    """``requoted`` lines were each saved as one cell. With ``dittos``, a lone " repeats a cell."""

    delimiter: str
    comment: re.Pattern[str] = COMMENT
    requoted: bool = False
    dittos: bool = False


@dataclass(frozen=True)
class TextRows:
    """The rows of a text file. A comment is an empty row."""

    source: Source
    encoding: str | None
    dialect: Dialect
    sample: list[NumberedRow]

    @property
    def delimiter(self) -> str:
        return self.dialect.delimiter

    def batches(self) -> Iterator[Batch]:
        """Every row, a few hundred at a time, with the line on which each starts."""
        with self.source.text(self.encoding) as stream:
            blocks = _line_blocks(stream, self.source.name)
            lines = chain.from_iterable(without_comments(b, self.dialect.comment) for b in blocks)
            yield from _batches(lines, self.dialect, self.source.name)


def _line_blocks(stream: IO[str], name: str) -> Iterator[list[str]]:
    """The lines, without ever holding more of one than the limit allows."""
    done = 0
    while block := stream.read(_BLOCK):
        *whole, last = block.split("\n")
        lines = [line + "\n" for line in whole]
        last += stream.readline(limits.MAX_LINE_CHARACTERS + 1)
        limits.check_line(name, done + len(lines) + 1, len(last))
        lines += [last] if last else []
        done += len(lines)
        limits.check_rows(name, done - 1)
        yield lines


def without_comments(lines: list[str], comment: re.Pattern[str]) -> list[str]:
    """The lines with the comments emptied, so that each keeps its number."""
    text = "".join(lines)
    if not any(mark in text for mark in COMMENT_MARKS):
        return lines
    return ["\n" if comment.match(line) else line for line in lines]


def first_lines(source: Source, form: FileFormat) -> list[str]:
    """Enough lines to hold a sample of rows, however many comments come first."""
    lines: list[str] = []
    filled = size = 0
    with source.text(form.encoding) as stream:
        for line in chain.from_iterable(_line_blocks(stream, source.name)):
            is_filled = not line.isspace()
            if is_filled and size > _SAMPLE_CHARACTERS and COMMENT.match(line):
                line, is_filled = "\n", False
            lines.append(line)
            size += len(line)
            if is_filled and (size > _SAMPLE_CHARACTERS or not COMMENT_AMONG_NUMBERS.match(line)):
                filled += len(lines) >= (form.header_line or 0)
            if filled >= SAMPLE_ROWS or (size > _SAMPLE_CHARACTERS and filled > 5):
                break
            limits.check_empty_lines(
                source.name, len(lines) - filled, filled + (form.header_line or 0)
            )
    return lines[: form.last_line]


def filled_rows(lines: Iterable[str], dialect: Dialect, name: str) -> list[NumberedRow]:
    """The rows that are not empty."""
    return [
        (line, row)
        for numbers, batch in _batches(lines, dialect, name)
        for line, row in zip(numbers, batch, strict=True)
        if "".join(row).strip()
    ]


def unwrapped(line: str) -> str:
    """A line as it was, before a spreadsheet saved it as one cell."""
    text = line.rstrip("\n").rstrip(",;")
    is_wrapped = text[:1] == text[-1:] == '"' and '"' not in text[1:-1].replace('""', "")
    return text[1:-1].replace('""', '"') + "\n" if is_wrapped else line


def _batches(lines: Iterable[str], dialect: Dialect, name: str) -> Iterator[Batch]:
    delimiter = dialect.delimiter
    if dialect.requoted:
        lines = map(unwrapped, lines)
    if delimiter == WIDE_GAPS:
        lines = (re.sub(r"\s{2,}|\t", "\t", line.strip()) for line in lines)
    elif delimiter == SPACES:
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(
        lines,
        delimiter="\t" if delimiter == WIDE_GAPS else delimiter,
        skipinitialspace=delimiter != ONE_COLUMN,
        quoting=csv.QUOTE_NONE if dialect.dittos else csv.QUOTE_MINIMAL,
    )
    done = 0
    above: Row = []
    try:
        while rows := _next_rows(reader):
            if dialect.dittos:
                above = _fill_dittos(rows, above)
            if reader.line_num - done == len(rows) and "\n" not in "".join(rows[-1]):
                yield range(done + 1, reader.line_num + 1), rows
            else:
                yield _starting_lines(rows, done + 1, delimiter, name), rows
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}: a cell runs over many lines, down to line {reader.line_num}. Look above it "
            "for a quotation mark that is never closed.",
            code="malformed_line",
        ) from None


def _next_rows(reader: Iterator[Row]) -> list[Row]:
    """A cell may be as long as a line. The module's own limit is shared, so it is put back."""
    usual = csv.field_size_limit(limits.MAX_LINE_CHARACTERS)
    try:
        return list(islice(reader, _BATCH_ROWS))
    finally:
        csv.field_size_limit(usual)


def _fill_dittos(rows: list[Row], above: Row) -> Row:
    for row in filter(None, rows):
        for column, cell in enumerate(row[: len(above)]):
            if cell.strip() == '"':
                row[column] = above[column]
        above = row
    return above


def _starting_lines(rows: list[Row], line: int, delimiter: str, name: str) -> list[int]:
    """Line numbers of rows with line breaks inside quotes, which must not hide other rows."""
    lines = []
    for row in rows:
        lines.append(line)
        first, *inner = (part.split(delimiter) for part in delimiter.join(row).split("\n"))
        like_rows = [c for c in inner if len(c) >= len(row) and any(map(is_quantity, c))]
        if len(like_rows) > 2 or any(len(cells) == len(first) for cells in like_rows):
            raise InputError(
                f"{name}, line {line}: a quotation mark is not closed, and swallows the lines "
                "below. Close it or remove it; if it means ditto, write the cell out.",
                code="malformed_line",
            )
        line += 1 + len(inner)
    return lines
