"""A table of text cells that knows where each came from."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simverdict._messages import Caution, InputError
from simverdict._spelling import option
from simverdict._types import BoolArray, IntArray
from simverdict.tables.formats.columns import Cells, Column
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.rows import Row
from simverdict.tables.formats.source import Source
from simverdict.tables.label_text import (
    folded,
    listed,
    quoted,
    squeezed,
    unaccented,
    without_table_name,
)


@dataclass(frozen=True, eq=False)
class Table:
    """Some rows of a file. Selections of one table share its notes, warnings and units.

    ``sample`` holds the file's first rows of data, from which the kind of a column is judged.
    ``settled`` are the columns whose part the user has named, and ``missing`` the user's codes
    for no value. ``derived`` holds the columns that were worked out from the file's own.
    The ``incidental`` columns of a large file can neither order nor group its rows.
    """

    name: str
    source: Source
    form: FileFormat
    delimiter: str
    headings: Row
    sample: list[Row]
    lines: IntArray
    load: Callable[[int], Column]
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    kept: IntArray | None = None
    derived: dict[int, Column] = field(default_factory=dict)
    transposed: bool = False
    filtered_by: frozenset[int] = frozenset()
    settled: frozenset[int] = frozenset()
    missing: tuple[str, ...] = ()
    incidental: frozenset[int] = frozenset()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def columns(self) -> range:
        """The position of every column."""
        return range(len(self.headings))

    @property
    def line_word(self) -> str:
        """What ``lines`` count: a DataFrame has only rows, which are numbered from 1 here."""
        return "line" if self.source.has_lines else "row"

    def column(self, column: int) -> Column:
        """One column's cells."""
        if column in self.derived:
            return self.derived[column]
        return self.load(column) if self.kept is None else self.load(column).take(self.kept)

    def cells(self, column: int, rows: Any = None) -> Cells:
        """The text of one column, in all rows or in some."""
        if rows is None:
            return self.column(column).text()
        rows = np.asarray(rows) % len(self)
        if column in self.derived:
            return self.derived[column].take(rows).text()
        return self.load(column).take(rows if self.kept is None else self.kept[rows]).text()

    def cell(self, row: Any, column: int) -> str:
        """The text of one cell."""
        return str(self.cells(column, [row])[0])

    def select(self, rows: BoolArray) -> "Table":
        """The rows for which ``rows`` is true."""
        if rows.all():
            return self
        places = np.flatnonzero(rows)
        derived = {column: cells.take(places) for column, cells in self.derived.items()}
        kept = places if self.kept is None else self.kept[places]
        return replace(self, lines=self.lines[places], kept=kept, derived=derived)

    def extended(self, heading: str, cells: Column) -> "Table":
        """The table with one more column."""
        width = len(self.headings)
        texts = cells.take(np.minimum(np.arange(len(self.sample)), len(self) - 1)).text().tolist()
        return replace(
            self,
            headings=[*self.headings, heading],
            sample=[[*row[:width], text] for row, text in zip(self.sample, texts, strict=True)],
            derived=self.derived | {width: cells},
        )

    def settling(self, names: Iterable[str]) -> "Table":
        """The table in which the columns of these names, if it has them, need no explaining."""
        found = (column for name in names for column in matching(self.headings, name))
        return replace(self, settled=self.settled.union(found))

    def warn(self, sentence: str, *, code: str, option: str | None = None) -> None:
        """Record a doubt, which the result will carry."""
        caution = Caution(f"{self.name}: {sentence}", code=code, option=option)
        if caution not in self.warnings:
            self.warnings.append(caution)

    def note(self, sentence: str) -> None:
        """Record a decision that the user should know of."""
        if (text := f"{self.name}: {sentence}") not in self.notes:
            self.notes.append(text)

    def title(self, column: int) -> str:
        """A column's heading, or its number if it has none."""
        return self.headings[column] or str(column + 1)

    def titles(self, columns: Iterable[int], most: int = 6) -> str:
        """Some columns' headings, quoted for a message."""
        return listed(map(self.title, columns), most)

    def error(
        self, row: Any, column: int, problem: str, *, code: str, option: str | None = None
    ) -> InputError:
        """An error that points to one cell."""
        across, down = ("column", "row") if self.transposed else (self.line_word, "column")
        place = f"{across} {self.lines[row]}, {down} {quoted(self.title(column))}"
        return InputError(f"{self.name}, {place}: {problem}", code=code, option=option)

    def has(self, name: str) -> bool:
        """Whether some column answers to this name."""
        return bool(matching(self.headings, name))

    def find(self, name: str) -> int:
        """The one column that answers to this name."""
        found = matching(self.headings, name)
        if len(found) > 1:
            numbers = " and ".join(str(column + 1) for column in found[:5])
            raise InputError(
                f"{self.name}: {quoted(name)} fits columns {numbers}. Give the number of the one "
                "that you mean.",
                code="column_needed",
            )
        return self.find_all(name)[0]

    def find_all(self, pattern: str) -> list[int]:
        """The columns that answer to a name or a pattern; at least one."""
        if found := matching(self.headings, pattern):
            return found
        message = f"{self.name} has no column {quoted(pattern)}."
        if not any(self.headings):
            raise InputError(
                f"{message} It has no headings, so give a number from 1 to {len(self.headings)}; "
                f"or name the line of the headings with {option('FileFormat.header_line')}.",
                code="unknown_column",
                option="header_line",
            )
        names = {folded(heading): heading for heading in self.headings if heading}
        for close in difflib.get_close_matches(folded(pattern), names, n=1):
            message += f" Did you mean {quoted(names[close])}?"
        message += f" Its columns are {listed(names.values(), most=30)}."
        if self.delimiter and not self.form.encoding and self.source.is_legacy_text():
            message += (
                " If they look garbled, name the file's code page with "
                f"{option('FileFormat.encoding')}."
            )
        raise InputError(message, code="unknown_column")


def _bare(heading: str) -> str:
    return unaccented(squeezed(heading))


def _without_unit(heading: str) -> str:
    heading = without_table_name(heading)
    return re.sub(r"(?<=.)(\([^()]*\)|\[[^\[\]]*\])$", "", _bare(heading))


def matching(headings: Sequence[str], name: str) -> list[int]:
    """Columns by heading, exactly and then loosely; by number from 1; or by a pattern with *.

    >>> [matching(["Day", "Sim 1", "Sim 2"], name) for name in ("sim_1", "3", "sim*")]
    [[1], [2], [1, 2]]
    """
    for spell in (str.strip, folded, squeezed, _bare, _without_unit):
        # A unit that the user typed must match.
        spelled = _bare(name) if spell is _without_unit else spell(name)
        if found := [c for c, heading in enumerate(headings) if spell(heading) == spelled != ""]:
            return found
    if re.fullmatch(r"[0-9]{1,6}", name) and 1 <= int(name) <= len(headings):
        return [int(name) - 1]
    if "*" not in name:
        return []
    pattern = re.compile(".*".join(map(re.escape, squeezed(name).split("*"))))
    return [
        c for c, heading in enumerate(headings) if heading and pattern.fullmatch(squeezed(heading))
    ]
