"""From a file to its table, without the titles, totals and summaries around it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import named, option
from simverdict._wording import counted
from simverdict.tables import vocabulary
from simverdict.tables.cells.contents import is_value
from simverdict.tables.formats import limits
from simverdict.tables.formats.columns import Column
from simverdict.tables.formats.delimited import ONE_COLUMN, SPACES, WIDE_GAPS
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.rows import SAMPLE_ROWS, Grid, Headed, Row
from simverdict.tables.formats.source import OLD_WORKBOOK, PARQUET, ZIP, Source
from simverdict.tables.formats.workbook import workbook_rows
from simverdict.tables.grid import exports
from simverdict.tables.grid.body import Body, BodyReader
from simverdict.tables.grid.delimiter import text_rows
from simverdict.tables.grid.heading import Heading, find_heading, usual_width
from simverdict.tables.grid.kinds import is_incidental, is_row_count, kind
from simverdict.tables.grid.table import Table, matching
from simverdict.tables.label_text import folded, quoted

# Up to this size every column is kept.
_SMALL_BYTES = 10_000_000


def open_table(source: Source, form: FileFormat, wanted: Sequence[str], lenient: bool) -> Table:
    """Read the table of a file. ``wanted`` holds the names of columns that the user gave."""
    start = source.start(4)
    if source.table is not None or start == PARQUET:
        table = _from_columns(source, form, _typed_columns(source, form))
    elif start in (ZIP, OLD_WORKBOOK):
        sheet, rows = workbook_rows(source, form, wanted)
        name = f"{source.name}, sheet {quoted(sheet)}"
        table = _from_rows(name, source, form, rows, wanted, lenient)
    else:
        text = text_rows(source, form, wanted)
        table = _from_rows(source.name, source, form, text, wanted, lenient)
    return exports.turned(_without_subtotals(exports.without_jaamsim_summaries(table)), wanted)


def _typed_columns(source: Source, form: FileFormat) -> Headed:
    from simverdict.tables.formats import frames

    if source.table is not None:
        return frames.frame_columns(source.table, form)
    if not source.packed:
        return frames.parquet_columns(source.name, source.content, form)
    with source.binary() as stream:
        return frames.parquet_columns(source.name, stream.read(), form)


def _from_columns(source: Source, form: FileFormat, found: Headed) -> Table:
    limits.check_columns(source.name, len(found.headings))
    if not (found.length and found.headings):
        raise InputError(f"{source.name} is empty.", code="no_data")
    lines = np.arange(1, found.length + 1, dtype=np.int32)
    sample = found.sample[: form.last_line]
    table = Table(source.name, source, form, "", found.headings, sample, lines, found.load)
    if found.length > 100 * SAMPLE_ROWS:
        incidental = frozenset(c for c in table.columns if is_incidental(sample, c))
        table = replace(table, incidental=incidental)
    table.units.update(dict.fromkeys(found.durations, form.time_unit))
    if found.durations:
        table.note(f"durations are in {form.time_unit} (see {named('FileFormat.time_unit')}).")
    return table.select(lines <= (form.last_line or found.length))


def _from_rows(
    name: str, source: Source, form: FileFormat, rows: Grid, wanted: Sequence[str], lenient: bool
) -> Table:
    if not rows.sample:
        raise InputError(f"{name} is empty.", code="no_data")
    heading = _completed(find_heading(rows.sample, wanted, form.header_line), rows, name)
    if not (form.header_line or form.last_line):
        exports.refuse_netlogo_spreadsheet(name, rows.sample)
        _refuse_report(name, rows, heading)
    width = len(heading.names)
    padded = ((line, row + [""] * (width - len(row))) for line, row in rows.sample)
    sample = [row for line, row in padded if line >= heading.first_data_line]
    reader = BodyReader(name, rows, heading, form.last_line, lenient)
    incidental = _incidental(source, sample, width, rows.delimiter)
    # A column that is left out now costs another pass if it is needed after all.
    asked = {column for each in wanted for column in matching(heading.names, each)}
    left_out = (
        incidental - asked if wanted else set(filter(partial(is_row_count, sample), incidental))
    )
    body = reader.read([column for column in range(width) if column not in left_out])
    if not len(body.lines):
        raise InputError(f"{name} has headings but no rows of data.", code="no_data")

    def load(column: int) -> Column:
        if column not in body.columns:
            rest = [other for other in range(width) if other not in body.columns]
            body.columns.update(reader.read(rest if width > 20 else [column]).columns)
        return body.column(column)

    sample = sample[: len(body.lines)]
    table = Table(
        name,
        source,
        form,
        rows.delimiter,
        heading.names,
        sample,
        body.lines,
        load,
        incidental=incidental,
    )
    _note_what_was_skipped(table, rows, heading, body)
    return table


def _refuse_report(name: str, rows: Grid, heading: Heading) -> None:
    """Refuse text for people, in which lines of prose alternate with a few rows of figures."""
    if rows.delimiter not in (SPACES, WIDE_GAPS, ONE_COLUMN):
        return
    width = usual_width(rows.sample)
    below = [row for line, row in rows.sample if line >= heading.first_data_line]
    words = [len(re.findall(r"[^\W\d_]{2,}", " ".join(row))) for row in below]
    is_title = [
        count > 1 and not any(map(is_value, row)) for row, count in zip(below, words, strict=True)
    ]
    is_prose = [title or len(row) != width for row, title in zip(below, is_title, strict=True)]
    resumptions = sum(old and not new for old, new in pairwise(is_prose))
    if (
        sum(is_title) > 1
        and sum(is_prose) > max(5, len(below) / 4)
        and (resumptions > 1 or all(is_prose))
    ):
        raise InputError(
            f"{name} looks like a printed report, not one table. Have the program export its "
            "results as CSV, or pass them to simverdict in Python as a DataFrame. If one table in "
            f"it holds them, give its {option('FileFormat.header_line')} and "
            f"{option('FileFormat.last_line')}.",
            code="unsupported_format",
        )


def _completed(heading: Heading, rows: Grid, name: str) -> Heading:
    """Headings for every column, although a file may leave out the first or the last."""
    names = heading.names
    if not names:
        raise InputError(
            (
                f"{name}, line {heading.line} holds no headings. Check "
                f"{option('FileFormat.header_line')}."
            ),
            code="invalid_option",
            option="header_line",
        )
    data = [pair for pair in rows.sample if pair[0] >= heading.first_data_line]
    extra = usual_width(data) - len(names) if data else 0
    if extra > 0 and not any("".join(row[len(names) :]).strip() for _, row in data):
        names = names + [""] * extra
    elif extra == 1 and rows.delimiter in (SPACES, WIDE_GAPS, "\t"):
        # R and pandas print row names under no heading, and SWAT starts each row with one word.
        first = [row[0] for _, row in data]
        if is_row_count([row for _, row in data], 0) or (
            len(set(first)) == 1 < len(first) and first[0].isalpha()
        ):
            names = ["", *names]
    return replace(heading, names=names)


def _incidental(source: Source, sample: list[Row], width: int, delimiter: str) -> frozenset[int]:
    """In a large file, the columns of measurements and names, and one that numbers the rows."""
    if source.size < _SMALL_BYTES / (10 if source.packed else 1) or not sample:
        return frozenset()
    found = {column for column in range(width) if is_incidental(sample, column)}
    if delimiter and len(last := source.last_line().split(delimiter)) == width:
        # A count that had started again would end far below the number of rows.
        n_rows = source.size / (len(delimiter.join(last)) + 1)
        found |= {
            column
            for column, cell in enumerate(cell.strip('" ') for cell in last)
            if is_row_count(sample, column) and cell.isdecimal() and int(cell) > 0.7 * n_rows
        }
    return frozenset(found)


def _note_what_was_skipped(table: Table, rows: Grid, heading: Heading, body: Body) -> None:
    start = heading.line or heading.first_data_line
    if rows.sample[0][0] < start:
        table.note(f"the table starts on line {start}; what stands above it was skipped.")
    if not heading.line and table.form.header_line is None:
        table.note(
            f"no headings were found, so line {start} is data (see "
            f"{named('FileFormat.header_line')})."
        )
    if heading.units_line:
        table.note(f"line {heading.units_line} was skipped as a row of units.")
    for line, row in body.footer:
        label = next(cell for cell in row if cell.strip() and not is_value(cell))
        table.note(f"line {line} ({quoted(label)}) was skipped as a total or a footnote.")
    if len(body.skipped):
        one_column = rows.delimiter == ONE_COLUMN or len(heading.names) == 1
        table.note(
            f"skipped {counted(len(body.skipped), 'empty or commented line')} inside the table, "
            f"from line {body.skipped[0]}{'; values may be missing there' * one_column}."
        )


def _without_subtotals(table: Table) -> Table:
    """Drop rows labelled as totals inside a first column of dates or run numbers."""
    if table.form.last_line or table.source.size > _SMALL_BYTES or len(table.headings) == 1:
        return table
    cells = table.cells(0)
    totals = np.strings.find(np.strings.lower(cells), "total") >= 0
    if not totals.any() or kind(table.sample, 0) == "text":
        return table
    totals[totals] = [
        vocabulary.SUBTOTAL.fullmatch(folded(cell)) is not None for cell in cells[totals]
    ]
    if totals.any():
        count = counted(int(totals.sum()), "row")
        table.note(f"skipped {count} of totals, from line {table.lines[totals][0]}.")
    return table.select(~totals)
