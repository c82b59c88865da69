"""Text files as rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from simverdict._messages import InputError
from simverdict.tables.cells.contents import is_quantity
from simverdict.tables.formats import limits
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.rows import SAMPLE_ROWS, Batch, NumberedRow, Row
from simverdict.tables.formats.source import Source

ONE_COLUMN, SPACES, WIDE_GAPS = "\x1f", " ", "  "
_BATCH_ROWS = 500


@dataclass(frozen=True)
class TextRows:
    """The rows of a text file."""

    source: Source
    encoding: str | None
    delimiter: str
    sample: list[NumberedRow]

    def batches(self) -> Iterator[Batch]:
        """Every row, a few hundred at a time, with the line on which each starts."""
        with self.source.text(self.encoding) as stream:
            yield from _batches(stream, self.delimiter, self.source.name)


def first_lines(source: Source, form: FileFormat) -> list[str]:
    lines: list[str] = []
    filled = size = 0
    with source.text(form.encoding) as stream:
        while line := stream.readline(limits.MAX_LINE_CHARACTERS + 1):
            if len(line) > limits.MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{source.name}, line {len(lines) + 1} is longer than the limit of "
                    f"{limits.MAX_LINE_CHARACTERS:,} characters. Put one value on each line.",
                    code="over_limit",
                )
            lines.append(line)
            size += len(line)
            filled += bool(line.strip()) and len(lines) >= (form.header_line or 0)
            if filled >= SAMPLE_ROWS or (size > 1_000_000 and filled > 5):
                break
    return lines[: form.last_line]


def filled_rows(lines: Iterable[str], delimiter: str, name: str) -> list[NumberedRow]:
    return [
        (line, row)
        for numbers, batch in _batches(lines, delimiter, name)
        for line, row in zip(numbers, batch, strict=True)
        if "".join(row).strip()
    ]


def check_width(name: str, rows: Iterable[NumberedRow]) -> None:
    for line, row in rows:
        if len(row) > limits.MAX_COLUMNS:
            raise InputError(
                f"{name}, line {line} has {len(row):,} columns; the limit is "
                f"{limits.MAX_COLUMNS:,}. Put the values in rows, not in columns.",
                code="over_limit",
            )


def _batches(lines: Iterable[str], delimiter: str, name: str) -> Iterator[Batch]:
    if delimiter == WIDE_GAPS:
        lines = (re.sub(r"\s{2,}|\t", "\t", line.strip()) for line in lines)
    elif delimiter == SPACES:
        lines = (line.strip().removeprefix("#").replace("\t", " ") for line in lines)
    reader = csv.reader(
        lines,
        delimiter="\t" if delimiter == WIDE_GAPS else delimiter,
        skipinitialspace=delimiter != ONE_COLUMN,
    )
    done = 0
    try:
        while rows := list(islice(reader, _BATCH_ROWS)):
            if reader.line_num - done == len(rows) and "\n" not in "".join(rows[-1]):
                yield range(done + 1, reader.line_num + 1), rows
            else:
                yield _starting_lines(rows, done + 1, delimiter, name), rows
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}: a cell that ends after line {reader.line_num - 1} is too long. "
            "Look above it for a quotation mark that is never closed.",
            code="malformed_line",
        ) from None


def _starting_lines(rows: list[Row], line: int, delimiter: str, name: str) -> list[int]:
    """Line numbers of rows with line breaks inside quotes, which must not hide other rows."""
    lines = []
    for row in rows:
        lines.append(line)
        inner = [part for cell in row for part in cell.split("\n")[1:]]
        for part in inner:
            cells = part.split(delimiter)
            if len(cells) >= len(row) and any(map(is_quantity, cells)):
                raise InputError(
                    f"{name}, line {line}: a quotation mark is not closed, and swallows the "
                    "lines below. Close it or remove it.",
                    code="malformed_line",
                )
        line += 1 + len(inner)
    return lines
