"""A table of text cells that knows where each came from."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import BoolArray, IntArray
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.rows import Row
from simverdict.tables.formats.source import Source
from simverdict.tables.grid.body import Cells
from simverdict.tables.label_text import folded, listed, quoted, squeezed, unaccented


@dataclass(frozen=True)
class Table:
    """Some rows of a file. Selections of one table share its ``notes``.

    ``sample`` holds the file's first rows of data, from which the kind of a column is judged.
    """

    name: str
    source: Source
    form: FileFormat
    delimiter: str
    headings: Row
    sample: list[Row]
    lines: IntArray
    load: Callable[[int], Cells]
    notes: list[str]
    kept: IntArray | None = None
    transposed: bool = False
    filtered_by: frozenset[int] = frozenset()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def columns(self) -> range:
        """The position of every column."""
        return range(len(self.headings))

    def cells(self, column: int) -> Cells:
        """The text of one column."""
        cells = self.load(column)
        return cells if self.kept is None else cells[self.kept]

    def select(self, rows: BoolArray) -> "Table":
        """The rows for which ``rows`` is true."""
        if rows.all():
            return self
        kept = np.flatnonzero(rows) if self.kept is None else self.kept[rows]
        return replace(self, lines=self.lines[rows], kept=kept)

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
        across, down = ("column", "row") if self.transposed else ("line", "column")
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
                option=("header_line"),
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
