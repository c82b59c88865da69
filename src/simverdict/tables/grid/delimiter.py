"""The delimiter that a text file shows."""

import io
import re
from collections.abc import Sequence

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict.tables.cells.contents import is_quantity, is_value
from simverdict.tables.formats import limits
from simverdict.tables.formats.delimited import (
    ONE_COLUMN,
    SPACES,
    WIDE_GAPS,
    TextRows,
    check_width,
    filled_rows,
    first_lines,
)
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.source import Source
from simverdict.tables.grid.heading import find_heading, usual_width
from simverdict.tables.label_text import quoted, squeezed

_SNIFFED_CHARACTERS = 20_000


def text_rows(source: Source, form: FileFormat, wanted: Sequence[str]) -> TextRows:
    """Look at the start of a text file, and settle its delimiter."""
    lines = first_lines(source, form)
    if not any(line.strip() for line in lines):
        raise InputError(f"{source.name} is empty.", code="no_data")
    declared = re.fullmatch(r'"?sep=(.)"?\n', lines[0], re.IGNORECASE)
    delimiter = form.separator or (declared and declared[1]) or _sniff(lines, form, wanted, source)
    sample = filled_rows(lines, delimiter, source.name)
    check_width(source.name, sample)
    return TextRows(source, form.encoding, delimiter, sample)


def _sniff(lines: list[str], form: FileFormat, wanted: Sequence[str], source: Source) -> str:
    """The delimiter under which the lines form a table with headings, and digits form values."""
    skipped = max((form.header_line or 1) - 1, 0)
    text = "".join(lines[skipped:])
    size = max(_SNIFFED_CHARACTERS, sum(map(len, lines[skipped : skipped + 4])))
    lines = list(io.StringIO(text[: text.find("\n", size) + 1 or None]))
    fits = {}
    for family in (("\t", ";", "|", ","), (WIDE_GAPS, SPACES, ONE_COLUMN)):
        for delimiter in family:
            if delimiter in text or delimiter == ONE_COLUMN:
                fits[delimiter] = _fit(lines, delimiter, wanted, source.name)
        headed = [key for key, (share, headings) in fits.items() if headings and share > 0]
        if headed and ONE_COLUMN not in fits:
            return max(headed, key=lambda key: fits[key][0])
    best = max(fits, key=lambda key: fits[key])
    alone = {squeezed(line) for line in lines}.intersection(map(squeezed, wanted))
    if not fits[best][1] and not all(map(str.isdecimal, alone)):
        return ONE_COLUMN
    if best == "," and not form.header_line and fits[","] == (fits[ONE_COLUMN][0], False):
        if form.decimal is None:
            raise InputError(
                f"{source.name}, line 1: {quoted(lines[0].strip())} may be one number or two "
                f"columns. Give {option('FileFormat.decimal', ',')} for a decimal comma, or "
                f"{option('FileFormat.delimiter', ',')} for columns.",
                code="ambiguous_decimal",
                option="decimal",
            )
        return ONE_COLUMN
    return best


def _fit(lines: list[str], delimiter: str, wanted: Sequence[str], name: str) -> tuple[float, bool]:
    """The share of digits that lie in values, and whether the headings fit the rows."""
    try:
        rows = filled_rows(lines, delimiter, name)
    except InputError:
        if delimiter in ",;\t":
            return 1.0, True  # The reading proper reports it.
        return -1.0, False
    if not rows:
        return -1.0, False
    width = usual_width(rows)
    if width > limits.MAX_COLUMNS:
        return 1.0, True
    splits = width > 1 or any(len(row) > 1 and is_quantity(row[0]) for _, row in rows)
    if not splits and delimiter != ONE_COLUMN:
        return -1.0, False
    heading = find_heading(rows, wanted, None)
    data = [row for line, row in rows if line >= heading.first_data_line][:50]
    cells = [cell for row in data for cell in row[:50]]
    digits = [sum(map(str.isdecimal, cell)) for cell in cells]
    in_values = sum(count for count, cell in zip(digits, cells, strict=True) if is_value(cell))
    if not data:
        return 0.01 * (delimiter in ",;\t"), True
    fits = heading.line > 0 and (len(heading.names) > 1 or delimiter == ONE_COLUMN)
    if delimiter in (SPACES, WIDE_GAPS):
        fits = fits and len(heading.names) in (width - 1, width)
    return round(in_values / max(sum(digits), 1), 2), fits
