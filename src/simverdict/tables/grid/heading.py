"""Where the table starts: its headings, among titles, export details and units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from simverdict.tables import vocabulary
from simverdict.tables.cells.contents import is_missing, is_value
from simverdict.tables.formats.rows import NumberedRow, Row
from simverdict.tables.label_text import folded, squeezed

_PROFILE_CELLS = 4000


@dataclass(frozen=True)
class Heading:
    """The top of a table. ``line`` is 0 where there are no headings."""

    names: Row
    line: int
    first_data_line: int
    value_columns: frozenset[int]
    units_line: int | None = None


def find_heading(rows: Sequence[NumberedRow], wanted: Sequence[str], line: int | None) -> Heading:
    """Find the headings in the first non-empty rows, helped by the names that the user gave."""
    width = usual_width(rows)
    values = _value_columns(rows, width)
    if line is None:
        line = _heading_line(rows, wanted, width, values)
        if joined := _two_rows_of_headings(dict(rows), line, wanted, values):
            return joined
    if not line:
        first = next((n for n, row in rows if _has_value(row, values) and len(row) >= width), 1)
        return Heading([""] * width, 0, first, values)
    names = [" ".join(cell.split()) for cell in dict(rows).get(line, [])]
    below = next((pair for pair in rows if pair[0] > line), None)
    if below and _is_units(below[1]):
        return Heading(names, line, below[0] + 1, values, units_line=below[0])
    return Heading(names, line, line + 1, values)


def _two_rows_of_headings(
    rows: dict[int, Row], line: int, wanted: Sequence[str], values: frozenset[int]
) -> Heading | None:
    """Headings of which some stand a row higher, as beside a group heading over the replicates."""
    names = set(map(squeezed, wanted))
    for upper in (line - 1, line):
        top, bottom = rows.get(upper, []), rows.get(upper + 1, [])
        pairs = list(zip_longest(top, bottom, fillvalue=""))
        is_data = upper == line and (any(map(_is_value, bottom)) or not any(map(_is_text, bottom)))
        if (
            _filled(top) > 1
            and not (is_data or _is_units(bottom))
            and any(squeezed(high) in names and not low.strip() for high, low in pairs)
            and any(low.strip() and not high.strip() for high, low in pairs)
        ):
            joined = [" ".join(low.split() or high.split()) for high, low in pairs]
            return Heading(joined, upper, upper + 2, values)
    return None


def usual_width(rows: Sequence[NumberedRow]) -> int:
    """The commonest number of cells in the rows that hold values."""
    lengths = [len(row) for _, row in rows if any(map(_is_value, row))]
    counts = Counter(lengths or [len(row) for _, row in rows])
    return max(counts, key=lambda length: (counts[length], length))


_is_value = lru_cache(maxsize=1 << 14)(is_value)


def _is_text(cell: str) -> bool:
    return not (_is_value(cell) or is_missing(cell))


def _value_columns(rows: Sequence[NumberedRow], width: int) -> frozenset[int]:
    """The columns in which values outnumber text, in the lower rows."""
    full = [row for _, row in rows if len(row) >= width and any(map(_is_value, row))]
    lower = full[-max(5, _PROFILE_CELLS // width) :]
    return frozenset(
        column
        for column in range(width)
        if 0
        < sum(_is_value(row[column]) for row in lower)
        >= sum(_is_text(row[column]) for row in lower)
    )


def _has_value(row: Row, values: frozenset[int]) -> bool:
    return any(_is_value(cell) for column, cell in enumerate(row) if column in values)


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _heading_line(
    rows: Sequence[NumberedRow], wanted: Sequence[str], width: int, values: frozenset[int]
) -> int:
    names = {squeezed(name) for name in wanted if not name.isdecimal()}

    def named(row: Row) -> int:
        # A name that other rows hold in the same column is a label of rows, not a heading.
        return sum(
            not any(other != row and other[column : column + 1] == [cell] for _, other in rows)
            for column, cell in enumerate(row)
            if squeezed(cell) in names and _is_text(cell)
        )

    usual_fill = sorted(_filled(row) for _, row in rows[-20:])[len(rows[-20:]) // 2]
    above: list[NumberedRow] = []
    for position, (line, row) in enumerate(rows):
        texts = [cell for column, cell in enumerate(row) if column in values and _is_text(cell)]
        if not texts and _has_value(row, values) and len(row) >= min(width, max(values) + 1):
            later = rows[position + 1 : position + 6]
            if _counts_columns(row, values, later) or _is_unnamed_series(rows[position:]):
                return line
            # Export details such as "Seed, 42" can pass for data, until the headings follow.
            if not any(_is_all_text(other, values) and named(other) for _, other in later) or any(
                named(other) for _, other in above
            ):
                break
        above.append((line, row))

    def merit(pair: NumberedRow) -> tuple[int, ...]:
        line, row = pair
        texts = len({folded(cell) for cell in row if _is_text(cell)})
        return (_filled(row) > usual_fill / 2, named(row), not _is_units(row), texts, line)

    candidates = [pair for pair in above if width == 1 or len(pair[1]) > 1]
    if not candidates:
        return 0
    return max(candidates, key=merit)[0] if values else candidates[0][0]


def _is_all_text(row: Row, values: frozenset[int]) -> bool:
    return len(row) > max(values) and all(_is_text(row[column]) for column in values)


def _counts_columns(row: Row, values: frozenset[int], later: Sequence[NumberedRow]) -> bool:
    """Whether a row is headings 0, 1, 2... as pandas writes them, above rows of fractions."""
    cells = [row[column].strip() for column in sorted(values) if row[column].strip()]
    counting = any(cells == [str(n + start) for n in range(len(cells))] for start in (0, 1))
    if counting and cells[0] == "0" and not row[0] and all(r[0].isdecimal() for _, r in later):
        return True
    below = [r[c] for _, r in later for c in sorted(values)[-len(cells) :] if c < len(r)]
    fractions = sum(not cell.strip().isdecimal() for cell in below)
    return counting and len(cells) > 1 and 0 < fractions == len(below)


def _is_unnamed_series(rows: Sequence[NumberedRow]) -> bool:
    """pandas heads a series with 0, and writes a value of zero as 0.0."""
    first, *rest = (row for _, row in rows)
    return first == ["0"] and ["0.0"] in rest and ["0"] not in rest


def _is_units(row: Row) -> bool:
    # Alone on its line, a dash is a missing value.
    cells = [folded(cell) for cell in row if cell.strip() and (len(row) > 1 or _is_text(cell))]
    units = sum(vocabulary.IN_A_ROW_OF_UNITS.fullmatch(cell) is not None for cell in cells)
    if "-" in cells and units < len(cells):
        return False
    return units > len(cells) / 2 and not any(map(_is_value, cells))
