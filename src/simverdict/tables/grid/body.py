"""The rows below the headings: one pass over them, keeping only the columns that are needed."""

import logging
import re
from array import array
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import itemgetter

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import IntArray
from simverdict._wording import counted
from simverdict.tables import vocabulary
from simverdict.tables.cells.contents import is_missing, is_value
from simverdict.tables.formats import limits
from simverdict.tables.formats.columns import TEXT, Cells, Column, TextColumn
from simverdict.tables.formats.delimited import ONE_COLUMN, SPACES, WIDE_GAPS, TextRows
from simverdict.tables.formats.rows import Grid, NumberedRow, Row
from simverdict.tables.grid.heading import Heading
from simverdict.tables.label_text import folded

_FOOTER_ROWS = 20
# Below this size, importing Arrow takes longer than it saves.
_BULK_BYTES = 1_000_000
# No cell holds this, since every line end is read as a newline.
_JOINT = "\r"
_BLANK = " \t\xa0\x00\x1a"
_PROSE = re.compile(r": |( \S+){3}")
_log = logging.getLogger("simverdict")


@dataclass
class Packed:
    """A column as a few long strings, which is how it takes least room until it is needed."""

    pieces: list[str]
    length: int

    @cached_property
    def cells(self) -> Cells:
        """The column as an array."""
        cells, start = np.empty(self.length, dtype=TEXT), 0
        self.pieces.reverse()
        while self.pieces:
            part = self.pieces.pop().split(_JOINT)[: self.length - start]
            cells[start : start + len(part)] = part
            start += len(part)
        return cells


@dataclass
class Body:
    """The cells of some columns, and the line of each row."""

    lines: IntArray
    columns: dict[int, Packed | Column]
    footer: list[NumberedRow]
    skipped: IntArray

    def column(self, column: int) -> Column:
        cells = self.columns[column]
        return TextColumn(cells.cells) if isinstance(cells, Packed) else cells


@dataclass
class BodyReader:
    """Reads the rows of one table. ``lenient`` takes a short row to end in missing values."""

    name: str
    rows: Grid
    heading: Heading
    last_line: int | None
    lenient: bool
    _misfits: list[tuple[int, int]] = field(default_factory=list)

    def read(self, columns: Collection[int]) -> Body:
        """Pass over the file once."""
        return self._in_bulk(columns) or self._row_by_row(columns)

    def _in_bulk(self, columns: Collection[int]) -> Body | None:
        rows = self.rows
        if not isinstance(rows, TextRows) or self.last_line:
            return None
        if rows.source.size < _BULK_BYTES / (4 if rows.source.packed else 1):
            return None
        from simverdict.tables.formats.bulk import read_bulk

        first, width = self.heading.first_data_line, len(self.heading.names)
        if (bulk := read_bulk(rows, first, width, list(columns), _FOOTER_ROWS + 1)) is None:
            return None
        footer = _footer(bulk.tail)
        lines, found = bulk.lines[: len(bulk.lines) - len(footer)], bulk.columns
        if footer:
            found = {c: cells.take(np.arange(len(lines))) for c, cells in found.items()}
        skipped = lines[:0]
        if lines[-1] - lines[0] >= len(lines):
            skipped = np.setdiff1d(np.arange(lines[0], lines[-1]), lines, assume_unique=True)
        return Body(lines, dict(found), footer, skipped)

    def _row_by_row(self, columns: Collection[int]) -> Body:
        self._misfits = []
        pieces: dict[int, list[str]] = {column: [] for column in columns}
        empty_lines = array("q")
        line_pieces, count = [np.empty(0, np.int64)], 0
        tail: deque[NumberedRow] = deque(maxlen=_FOOTER_ROWS + 1)
        for lines, rows in self.rows.batches():
            if self.last_line and lines[0] > self.last_line:
                break
            if not self._is_regular(lines, rows):
                lines, rows = self._tidy(lines, rows, empty_lines)
            for column, packed in pieces.items() if rows else ():
                packed.append(_JOINT.join(map(itemgetter(column), rows)))
            line_pieces.append(np.fromiter(lines, np.int64, len(lines)))
            tail.extend(zip(lines[-_FOOTER_ROWS - 1 :], rows[-_FOOTER_ROWS - 1 :], strict=True))
            count = self._count(count, len(rows))
            limits.check_empty_lines(self.name, len(empty_lines), count)
            self._refuse_misfit(before=tail[0][0] if tail else 0)
        footer = [] if self.last_line else _footer(list(tail))
        all_lines = np.concatenate(line_pieces)[: count - len(footer)]
        end = int(all_lines[-1]) if len(all_lines) else 0
        self._refuse_misfit(before=end + 1)
        kept = {column: Packed(each, len(all_lines)) for column, each in pieces.items()}
        empty = np.array(empty_lines, dtype=np.int64)
        inner = empty[(empty > (all_lines[0] if len(all_lines) else 0)) & (empty < end)]
        return Body(all_lines, dict(kept), footer, inner)

    def _is_regular(self, lines: Sequence[int], rows: list[Row]) -> bool:
        return (
            self.heading.first_data_line <= lines[0]
            and lines[-1] <= (self.last_line or lines[-1])
            and set(map(len, rows)) == {len(self.heading.names)}
            and all(row[0].strip(_BLANK) or "".join(row).strip(_BLANK) for row in rows)
        )

    def _tidy(
        self, lines: Sequence[int], rows: list[Row], empty_lines: "array[int]"
    ) -> tuple[list[int], list[Row]]:
        kept_lines, kept_rows = [], []
        for line, row in zip(lines, rows, strict=True):
            if not self.heading.first_data_line <= line <= (self.last_line or line):
                continue
            # In a file of one column, "" is how pandas writes a missing value.
            if "".join(row).strip(_BLANK) or (row == [""] and self.rows.delimiter == ONE_COLUMN):
                kept_lines.append(line)
                kept_rows.append(self._fitted(line, row))
            else:
                empty_lines.append(line)
        return kept_lines, kept_rows

    def _fitted(self, line: int, row: Row) -> Row:
        """The row at the table's width. One whose cells may have slipped is a misfit."""
        width = len(self.heading.names)
        if len(row) < width and self.rows.delimiter == "\t":
            respaced = " ".join(row).split()
            row = respaced if len(respaced) == width and all(row) else row
        if len(row) > width:
            fits = not "".join(row[width:]).strip()
        else:
            lost = [c for c in range(len(row), width) if c in self.heading.value_columns]
            fits = not any(self.heading.names[c] or not self.heading.line for c in lost) or (
                self.lenient and self.rows.delimiter not in (SPACES, WIDE_GAPS)
            )
        if not fits:
            self._misfits.append((line, len(row)))
        return row[:width] + [""] * (width - len(row))

    def _refuse_misfit(self, before: int) -> None:
        if not self._misfits or self._misfits[0][0] >= before:
            return
        line, length = self._misfits[0]
        width = len(self.heading.names)
        if length > width:
            fix = "A cell that holds the delimiter, such as a decimal comma, needs quotes."
        elif self.rows.delimiter in (SPACES, WIDE_GAPS):
            fix = "Write NA where a value is missing."
        else:
            fix = (
                f"Complete the line, or give {option('drop_missing', True)} if its last cells are "
                "missing."
            )
        raise InputError(
            f"{self.name}, line {line} has {counted(length, 'cell')} where the table has "
            f"{counted(width, 'column')}. {fix}",
            code="malformed_line",
        )

    def _count(self, before: int, more: int) -> int:
        count = before + more
        if count // 500_000 > before // 500_000:
            _log.info("Reading %s: %s rows", self.name, f"{count // 500_000 * 500_000:,}")
        return count


def _footer(tail: list[NumberedRow]) -> list[NumberedRow]:
    """The last rows, as far as they are labelled as totals or are lines of prose."""
    footer: list[NumberedRow] = []
    while len(tail) > 1 and (_is_summary(tail) or _is_prose(tail)):
        footer.insert(0, tail.pop())
    return footer


def _is_summary(tail: list[NumberedRow]) -> bool:
    *above, row = (row for _, row in tail)
    column = next((c for c, cell in enumerate(row) if cell.strip() and not is_value(cell)), None)
    if column is None or not vocabulary.SUMMARY.fullmatch(label := folded(row[column])):
        return False
    others = [folded(other[column]) for other in above]
    # A word that other rows hold too is a category; and among names, "Max" is one more.
    among_names = bool(others[-1]) and not (
        is_value(others[-1]) or vocabulary.SUMMARY.fullmatch(others[-1])
    )
    may_be_data = any(map(is_value, row[:column])) or (
        among_names and label in vocabulary.SUMMARY_OR_NAME
    )
    return label not in others and ("total" in label or not may_be_data)


def _is_prose(tail: list[NumberedRow]) -> bool:
    (previous, _), (line, row) = tail[-2:]
    text = row[0].strip()
    if "".join(row[1:]).strip() or is_value(text) or is_missing(text):
        return False
    stands_apart = line > previous + 1 or _PROSE.search(text) is not None
    return text.startswith(("# ", "```")) or (len(row) > 1 and stands_apart)
