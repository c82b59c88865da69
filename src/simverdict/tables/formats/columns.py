"""A column's cells. However a format holds them, they answer the same questions."""

import ctypes
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simverdict._types import BoolArray, FloatArray, IntArray

Cells: TypeAlias = NDArray[Any]
TEXT = np.dtypes.StringDType()

_GAPS = {"": "nan", "NA": "nan"}
_CHUNK = 50_000


class Column(Protocol):
    """``floats`` and ``instants`` are short cuts, and give None unless every cell is plain."""

    @property
    def is_typed(self) -> bool:
        """Whether the format itself knows the cells for numbers, so that no mark is in doubt."""

    def __len__(self) -> int: ...

    def take(self, rows: IntArray) -> "Column":
        """Some of the rows."""

    def text(self) -> Cells:
        """Every cell as text."""

    def distinct(self) -> tuple[list[str], IntArray]:
        """The distinct cells, in order of appearance, and which of them each row holds."""

    def holds(self, characters: str) -> BoolArray:
        """Which cells hold any of these characters."""

    def floats(self, decimal: str) -> FloatArray | None:
        """The cells as numbers, with NaN for a gap."""

    def instants(self) -> FloatArray | None:
        """ISO time stamps as seconds since 1970."""


@dataclass(frozen=True)
class TextColumn:
    """Cells that were read one by one."""

    cells: Cells
    is_typed = False

    @classmethod
    def of(cls, texts: Iterable[str]) -> "TextColumn":
        return cls(np.array(list(texts), dtype=TEXT))

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, rows: IntArray) -> "TextColumn":
        return TextColumn(self.cells[rows])

    def text(self) -> Cells:
        return self.cells

    def distinct(self) -> tuple[list[str], IntArray]:
        # Logs repeat a label for thousands of rows, so only the changes are looked up.
        starts = np.flatnonzero(np.append(True, self.cells[1:] != self.cells[:-1]))
        distinct, codes = numbered(self.cells[starts])
        return distinct, np.repeat(codes, np.diff(starts, append=len(self)))

    def holds(self, characters: str) -> BoolArray:
        return np.asarray(np.any([np.strings.find(self.cells, c) >= 0 for c in characters], axis=0))

    def floats(self, decimal: str) -> FloatArray | None:
        values = np.empty(len(self))
        for start in range(0, len(self), _CHUNK):
            texts = self.cells[start : start + _CHUNK].tolist()
            joined = "".join(texts)
            if "_" in joined or (decimal == "," and "." in joined):
                return None
            pointed = texts if decimal == "." else [cell.replace(",", ".") for cell in texts]
            try:
                values[start : start + _CHUNK] = [float(_GAPS.get(cell, cell)) for cell in pointed]
            except ValueError:
                return None
        return values

    def instants(self) -> FloatArray | None:
        first = self.cells[0]
        is_iso = first[4:5] == first[7:8] == "-" and not set(first[8:]) - set("0123456789 T:.")
        if is_iso and (np.strings.str_len(self.cells) == len(first)).all():
            with suppress(ValueError):
                return since_1970(self.cells.astype(f"S{len(first)}"))
        return None


@dataclass(frozen=True)
class NumberColumn:
    """Numbers that were worked out from other columns."""

    values: FloatArray
    is_typed = True

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: IntArray) -> "NumberColumn":
        return NumberColumn(self.values[rows])

    def text(self) -> Cells:
        return np.where(np.isnan(self.values), "", self.values.astype(TEXT))

    def distinct(self) -> tuple[list[str], IntArray]:
        return TextColumn(self.text()).distinct()

    def holds(self, characters: str) -> BoolArray:
        return TextColumn(self.text()).holds(characters)

    def floats(self, decimal: str) -> FloatArray:
        return self.values.copy()

    def instants(self) -> None:
        return None


def numbered(texts: Iterable[str]) -> tuple[list[str], IntArray]:
    """The distinct texts, in order of appearance, and the number of each text among them."""
    seen: dict[str, int] = {}
    codes = np.fromiter((seen.setdefault(text, len(seen)) for text in texts), np.int64)
    return list(seen), codes


def since_1970(moments: Any) -> FloatArray:
    """Dates and times, which have no offsets, in seconds."""
    return np.asarray(moments).astype("M8[us]").astype(np.int64) / 1e6


def release_memory() -> None:
    """Linux's C library holds on to a log's freed text, which would add to the analysis's peak."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # Only glibc has this function.
            ctypes.CDLL(None).malloc_trim(0)
