"""The seam of the reader. A format hands on a ``Grid`` of text, or ``Headed`` columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from simverdict.tables.formats.columns import Column

Row: TypeAlias = list[str]
NumberedRow: TypeAlias = tuple[int, Row]
SAMPLE_ROWS = 200
Batch: TypeAlias = tuple[Sequence[int], list[Row]]


class Grid(Protocol):
    """Rows of cells as text, in which the table has yet to be found."""

    @property
    def sample(self) -> list[NumberedRow]:
        """The first rows that are not empty."""

    @property
    def delimiter(self) -> str:
        """Empty where the format has cells of its own."""

    def batches(self) -> Iterator[Batch]:
        """Every row."""


@dataclass(frozen=True)
class Headed:
    """A table that knows its own headings and types. ``durations`` are in the chosen time unit."""

    headings: Row
    length: int
    sample: list[Row]
    load: Callable[[int], Column]
    durations: list[int] = field(default_factory=list)
