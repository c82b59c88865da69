"""The body of a large, regular text file, split by Arrow.

This only cuts lines into cells, and declines any file that it might cut otherwise than
``delimited`` does. What the cells mean is decided in one place for both.
"""

import csv
import logging
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simverdict._types import BoolArray, IntArray
from simverdict.tables.formats import limits
from simverdict.tables.formats.arrow_column import ArrowColumn
from simverdict.tables.formats.delimited import (
    COMMENT_MARKS,
    ONE_COLUMN,
    SPACES,
    WIDE_GAPS,
    TextRows,
    filled_rows,
)
from simverdict.tables.formats.rows import NumberedRow

_BLOCK = 1 << 20
_BLANK = " \t\xa0\x00\x1a\r\n"
_log = logging.getLogger("simverdict")


class _Irregular(Exception):
    pass


@dataclass(frozen=True)
class Bulk:
    """Some columns, the line of each row, and the last rows in full."""

    columns: dict[int, ArrowColumn]
    lines: IntArray
    tail: list[NumberedRow]


def read_bulk(
    rows: TextRows, first_line: int, width: int, columns: Sequence[int], tail_rows: int
) -> Bulk | None:
    """The rows from ``first_line`` on, or None if they need the careful reader."""
    dialect, name = rows.dialect, rows.source.name
    is_plain = dialect.delimiter.isascii() and dialect.delimiter != WIDE_GAPS
    if (
        dialect.requoted
        or dialect.dittos
        or not (is_plain and rows.source.is_plain_utf8(rows.encoding))
    ):
        return None
    chunks: dict[int, list[Any]] = {column: [] for column in columns}
    kept: list[BoolArray] = []
    last_blocks: deque[bytes] = deque(maxlen=2)
    seen = filled = 0
    try:
        with rows.source.binary() as stream:
            for block in _blocks(stream, first_line):
                block, is_row = _without_empty_lines(block, rows)
                kept.append(is_row)
                count = int(np.count_nonzero(is_row))
                seen, filled = seen + len(is_row), filled + count
                limits.check_empty_lines(name, seen - filled, filled)
                if count:
                    last_blocks.append(block)
                    for column, cells in _split(block, count, dialect.delimiter, width, columns):
                        chunks[column].extend(cells.chunks)
                if len(kept) % 20 == 0:
                    _log.info("Reading %s: %s rows", name, f"{filled:,}")
        if not filled:
            return None
        texts = b"".join(last_blocks).rsplit(b"\n", tail_rows + 1)[-tail_rows - 1 : -1]
        tail = [
            row for _, row in filled_rows([t.decode().rstrip("\r") for t in texts], dialect, name)
        ]
    except (_Irregular, pa.ArrowInvalid, UnicodeError, csv.Error):
        return None
    lines: IntArray = np.arange(first_line, first_line + seen, dtype=np.int32)
    lines = lines if filled == seen else lines[np.concatenate(kept)]
    if len(tail) < min(tail_rows, filled):
        return None
    found = {c: ArrowColumn(pa.chunked_array(each, pa.string())) for c, each in chunks.items()}
    return Bulk(found, lines, list(zip(lines[-len(tail) :].tolist(), tail, strict=True)))


def _blocks(stream: IO[bytes], first_line: int) -> Iterator[bytes]:
    """Whole lines, each with its line end."""
    for _ in range(first_line - 1):
        line = stream.readline(_BLOCK)
        if not line.endswith(b"\n") or b"\r" in line[:-2]:
            raise _Irregular
    while block := stream.read(_BLOCK):
        block += (rest := stream.readline(limits.MAX_LINE_CHARACTERS // 4))
        if len(rest) == limits.MAX_LINE_CHARACTERS // 4 or block.startswith(b"\xef\xbb\xbf"):
            raise _Irregular
        yield block if block.endswith(b"\n") else block + b"\n"


def _without_empty_lines(block: bytes, rows: TextRows) -> tuple[bytes, BoolArray]:
    """The block without its empty rows and comments, and which of its lines are left."""
    data = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(data == ord("\n")) + 1
    starts = np.append(0, ends[:-1])
    if b"\r" in block and np.count_nonzero(data == 13) != np.count_nonzero(data[ends - 2] == 13):
        raise _Irregular
    blank = _BLANK + rows.delimiter + '"'
    is_doubtful = np.zeros(256, dtype=bool)
    is_doubtful[list((blank + COMMENT_MARKS).encode())] = True
    # Most lines show by their first character, or the one after a quote, that they are rows.
    firsts = data[starts + (data[starts] == ord('"'))]
    is_row = np.ones(len(ends), dtype=bool)
    for line in np.flatnonzero(is_doubtful[firsts]).tolist():
        text = block[starts[line] : ends[line]].decode().replace("\r", "")
        is_empty = not text.strip(blank)
        if is_empty and '"' in text:
            raise _Irregular
        is_row[line] = not (is_empty or rows.dialect.comment.match(text))
    return block if is_row.all() else data[np.repeat(is_row, ends - starts)].tobytes(), is_row


def _split(
    block: bytes, count: int, delimiter: str, width: int, columns: Sequence[int]
) -> Iterator[tuple[int, Any]]:
    has_quotes = b'"' in block
    is_padded = (
        delimiter != ONE_COLUMN
        and b" " in block
        and (block.startswith(b" ") or _holds(block, "\n ") or _holds(block, f"{delimiter} "))
    )
    is_ragged = delimiter == SPACES and (
        is_padded
        or not block.isascii()
        or b"\t" in block
        or _holds(block, " \n")
        or _holds(block, " \r")
    )
    if is_ragged or (has_quotes and (is_padded or _leaves_a_quote_open(block, delimiter))):
        raise _Irregular
    names = [str(column) for column in range(width)]
    wanted = [names[column] for column in columns] or names[:1]
    table = pyarrow.csv.read_csv(
        pa.py_buffer(block),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=len(block) + 1, column_names=names),
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(wanted, pa.string()),
            include_columns=wanted,
            check_utf8=not block.isascii(),
        ),
        # Arrow's own pool keeps what it has freed, which the analysis then cannot use.
        memory_pool=pa.system_memory_pool(),
    )
    if table.num_rows != count:
        raise _Irregular
    for column, cells in zip(columns, table.columns, strict=False):
        yield column, pc.ascii_ltrim(cells, " ") if is_padded else cells


def _holds(block: bytes, pair: str) -> bool:
    """Whether two characters occur side by side. NumPy tells much faster than ``in`` does."""
    wanted = np.frombuffer(pair.encode(), np.uint16)
    views = (np.frombuffer(block, np.uint16, (len(block) - n) // 2, n) for n in (0, 1))
    return any((view == wanted).any() for view in views)


def _leaves_a_quote_open(block: bytes, delimiter: str) -> bool:
    """Only the last line is in doubt. Elsewhere an open quote joins lines, and the count shows."""
    last = block[block.rfind(b"\n", 0, -1) + 1 :].decode()
    return "\n" in next(csv.reader([last], delimiter=delimiter))[-1]
