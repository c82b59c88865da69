"""DataFrames and Parquet files, whose columns keep their types."""

import hashlib
from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from simverdict._messages import InputError
from simverdict.tables.formats import limits
from simverdict.tables.formats.arrow_column import ArrowColumn
from simverdict.tables.formats.columns import Column, NumberColumn
from simverdict.tables.formats.file_format import SECONDS_IN, FileFormat
from simverdict.tables.formats.rows import SAMPLE_ROWS, Headed

_PLAIN_TYPES = [
    getattr(pa.types, f"is_{name}")
    for name in [
        "integer",
        "float32",
        "float64",
        "decimal",
        "boolean",
        "string",
        "large_string",
        "timestamp",
        "date",
        "time",
    ]
]
_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def as_arrow(frame: Any) -> Any:
    """A frame of pandas, or of any library that speaks Arrow. An index becomes the last columns."""
    if not hasattr(frame, "iloc"):
        if hasattr(frame, "to_frame"):
            frame = frame.to_frame(frame.name or "value")
        return pa.table(frame)
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    names = [_heading(label) for label in frame.columns]
    columns = [frame.iloc[:, place] for place in range(len(names))]
    for level, name in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        is_whole = labels.dtype.kind in "iu"
        is_position = name is None and is_whole and np.array_equal(labels, np.arange(len(labels)))
        heading = ("index" if is_whole else "label") if name is None else _heading(name)
        if not is_position and heading not in names:
            names.append(heading)
            columns.append(labels.to_series())
    return pa.Table.from_arrays(list(map(_from_pandas, columns)), names)


def _heading(label: object) -> str:
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def _from_pandas(column: Any) -> Any:
    try:
        cells = pa.array(column, from_pandas=True)
        if not isinstance(cells.type, pa.BaseExtensionType):
            return cells
    except (pa.ArrowException, OverflowError, TypeError):
        pass  # Objects of several types are read as the text that they print as.
    gaps = column.isna().tolist()
    texts = [None if gap else str(cell) for cell, gap in zip(column, gaps, strict=True)]
    return pa.array(texts, pa.large_string())


def checksum(table: Any) -> str:
    """Of the table in Arrow's stream format."""
    digest = hashlib.sha256(table.schema.serialize())
    for batch in table.to_batches(max_chunksize=1 << 16):
        digest.update(batch.serialize())
    return digest.hexdigest()


def frame_columns(table: Any, form: FileFormat) -> Headed:
    """The columns of a table from ``as_arrow``."""
    return _headed(table.slice(0, SAMPLE_ROWS), table.num_rows, table.column, form)


def parquet_columns(name: str, content: Any, form: FileFormat) -> Headed:
    """The columns of a Parquet file, each read when it is needed."""
    import pyarrow.parquet as pq

    def guarded(read: Callable[[], Any]) -> Any:
        try:
            return read()
        except MemoryError:
            raise
        except (pa.ArrowException, OSError) as error:
            raise InputError(
                f"{name} is a damaged Parquet file: {str(error).strip()}", code="damaged_file"
            ) from None

    def opened() -> Any:
        return pq.ParquetFile(pa.BufferReader(content) if isinstance(content, bytes) else content)

    def column(place: int) -> Any:
        with opened() as file:
            heading = schema.names[place]
            namesakes = file.read([heading], use_threads=False)
            return namesakes.column(schema.names[:place].count(heading))

    def first_rows() -> Any:
        with opened() as file:
            batches = islice(file.iter_batches(SAMPLE_ROWS, use_threads=False), 1)
            return pa.Table.from_batches(list(batches), schema)

    with guarded(opened) as file:
        schema, details = file.schema_arrow, file.metadata
    limits.check_rows(name, details.num_rows)
    size = sum(details.row_group(n).total_byte_size for n in range(details.num_row_groups))
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of "
            f"{limits.in_words(limits.MAX_UNPACKED_BYTES)}. Save only the columns that you need.",
            code="over_limit",
        )
    return _headed(
        guarded(first_rows), details.num_rows, lambda c: guarded(lambda: column(c)), form
    )


def _headed(first: Any, length: int, read: Callable[[int], Any], form: FileFormat) -> Headed:
    names = ["index" if name.startswith("__index_level_") else name for name in first.schema.names]
    texts = [_column(cells, form).text().tolist() for cells in first.columns]
    sample = [list(row) for row in zip(*texts, strict=True)]
    durations = [n for n, kind in enumerate(first.schema.types) if pa.types.is_duration(kind)]
    return Headed(names, length, sample, cache(lambda place: _column(read(place), form)), durations)


def _plain(cells: Any) -> Any:
    """Polars keeps text as views, which few of Arrow's functions accept."""
    if not pa.types.is_string_view(cells.type):
        return cells
    try:
        return cells.cast(pa.large_string())
    except pa.ArrowNotImplementedError:  # Old versions of pyarrow lack this cast too.
        return pa.chunked_array([cells.to_pylist()], pa.large_string())


def _column(cells: Any, form: FileFormat) -> Column:
    if pa.types.is_dictionary(cells.type):
        levels = [_plain(pa.chunked_array([chunk.dictionary])) for chunk in cells.chunks]
        parts = [own.take(chunk.indices) for own, chunk in zip(levels, cells.chunks, strict=True)]
        cells = pa.chunked_array([each for part in parts for each in part.chunks] or [[]])
    cells = _plain(cells)
    if pa.types.is_duration(cells.type):
        ticks = cells.cast(pa.int64()).to_numpy()
        return NumberColumn(ticks / (_TICKS_A_SECOND[cells.type.unit] * SECONDS_IN[form.time_unit]))
    if not any(test(cells.type) for test in _PLAIN_TYPES):
        texts = [None if cell is None else str(cell) for cell in cells.to_pylist()]
        cells = pa.chunked_array([texts], pa.large_string())
    return ArrowColumn(cells)
