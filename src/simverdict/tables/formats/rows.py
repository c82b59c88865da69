"""What every format hands on: rows of cells as text, each with the number of its line."""

from collections.abc import Iterator, Sequence
from typing import Protocol, TypeAlias

Row: TypeAlias = list[str]
NumberedRow: TypeAlias = tuple[int, Row]
SAMPLE_ROWS = 200
Batch: TypeAlias = tuple[Sequence[int], list[Row]]


class Grid(Protocol):
    """The seam of the reader. A format needs to offer no more than this."""

    @property
    def sample(self) -> list[NumberedRow]:
        """The first rows that are not empty."""

    @property
    def delimiter(self) -> str:
        """Empty where the format has cells of its own."""

    def batches(self) -> Iterator[Batch]:
        """Every row."""
