"""A column as Arrow holds it: the text of a large log, or a typed column of a DataFrame."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.tables.formats.columns import TEXT, Cells


@dataclass(frozen=True)
class ArrowColumn:
    """Work goes chunk by chunk, so that no step holds a second copy of a long column."""

    cells: Any

    @property
    def is_typed(self) -> bool:
        tests = (
            pa.types.is_integer,
            pa.types.is_floating,
            pa.types.is_boolean,
            pa.types.is_decimal,
        )
        return any(test(self.cells.type) for test in tests)

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, rows: IntArray) -> "ArrowColumn":
        if (rows[1:] < rows[:-1]).any():
            return ArrowColumn(self.cells.take(_from_numpy(rows)))
        starts = np.cumsum([0, *map(len, self.cells.chunks)])
        bounds = np.searchsorted(rows, starts)
        pieces = [
            self.cells.chunk(n).take(_from_numpy(rows[bounds[n] : bounds[n + 1]] - starts[n]))
            for n in np.flatnonzero(np.diff(bounds)).tolist()
        ]
        return ArrowColumn(pa.chunked_array(pieces, self.cells.type))

    def text(self) -> Cells:
        pieces = [np.array(_texts(chunk), dtype=TEXT) for chunk in self.cells.chunks]
        return np.concatenate([np.empty(0, dtype=TEXT), *pieces])

    def distinct(self) -> tuple[list[str], IntArray]:
        chunks = pc.dictionary_encode(
            self.cells, "encode", memory_pool=pa.system_memory_pool()
        ).chunks
        codes = [_to_numpy(chunk.indices, np.int32) for chunk in chunks]
        return _texts(chunks[-1].dictionary), np.concatenate(codes)

    def holds(self, characters: str) -> BoolArray:
        found = np.zeros(len(self), dtype=bool)
        start = 0
        for chunk in map(_as_strings, self.cells.chunks):
            data = (chunk.buffers()[2] or pa.py_buffer(b"")).to_pybytes()
            if any(character.encode() in data for character in characters):
                matches = pc.match_substring_regex(chunk, f"[{re.escape(characters)}]")
                found[start : start + len(chunk)] = _floats(matches) == 1
            start += len(chunk)
        return found

    def floats(self, decimal: str) -> FloatArray | None:
        if not (self.is_typed or self._is_text) or (decimal == "," and self.holds(".").any()):
            return None
        with suppress(pa.ArrowInvalid):
            if decimal == ",":
                return self._filled(lambda chunk: _floats(pc.replace_substring(chunk, ",", ".")))
            return self._filled(_floats)
        return None

    def instants(self) -> FloatArray | None:
        if self.cells.null_count or not (self._is_text or pa.types.is_timestamp(self.cells.type)):
            return None
        for zone in (None, "UTC"):
            with suppress(pa.ArrowInvalid):
                return self._filled(partial(_seconds, zone=zone))
        return None

    def _filled(self, convert: Callable[[Any], FloatArray]) -> FloatArray:
        values, start = np.empty(len(self)), 0
        for chunk in self.cells.chunks:
            values[start : start + len(chunk)] = convert(chunk)
            start += len(chunk)
        return values

    @property
    def _is_text(self) -> bool:
        return bool(
            pa.types.is_string(self.cells.type) or pa.types.is_large_string(self.cells.type)
        )


def _floats(chunk: Any) -> FloatArray:
    try:
        numbers = chunk.cast(pa.float64(), safe=False)
    except pa.ArrowInvalid:
        gaps_named = pc.replace_substring_regex(pc.ascii_trim(chunk, " "), "^(NA)?$", "nan")
        numbers = gaps_named.cast(pa.float64())
    values = _to_numpy(numbers, np.float64)
    if numbers.null_count:
        return np.where(_to_numpy(numbers.is_null().cast(pa.int8()), np.int8), np.nan, values)
    return values


def _seconds(chunk: Any, zone: str | None) -> FloatArray:
    stamps = chunk.cast(pa.timestamp("us", zone), safe=not pa.types.is_timestamp(chunk.type))
    return np.asarray(_to_numpy(stamps, np.int64) / 1e6)


def _as_strings(chunk: Any) -> Any:
    strings = chunk.cast(pa.large_string())
    if pa.types.is_timestamp(chunk.type) or pa.types.is_time(chunk.type):
        strings = pc.replace_substring_regex(strings, r"\.0+($|[-+Z])", r"\1")
        strings = pc.replace_substring_regex(strings, " 00:00:00$", "")
    return strings


def _texts(chunk: Any) -> list[str]:
    return [text or "" for text in _as_strings(chunk).to_pylist()]


# Arrow's own conversions import pandas, which takes as long as reading millions of rows.
def _from_numpy(rows: IntArray) -> Any:
    buffer = pa.py_buffer(np.ascontiguousarray(rows, dtype=np.int64))
    return pa.Array.from_buffers(pa.int64(), len(rows), [None, buffer])


def _to_numpy(array: Any, dtype: Any) -> Any:
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]
