"""From a file to its table, without the titles, totals and summaries around it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._wording import counted
from simverdict.tables.cells.contents import is_value
from simverdict.tables.formats.columns import TEXT, Column, TextColumn
from simverdict.tables.formats.delimited import ONE_COLUMN, SPACES, WIDE_GAPS
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.rows import Grid
from simverdict.tables.formats.source import Source, is_zip
from simverdict.tables.formats.workbook import sheet_rows
from simverdict.tables.grid.body import Body, BodyReader
from simverdict.tables.grid.delimiter import text_rows
from simverdict.tables.grid.heading import Heading, find_heading, usual_width
from simverdict.tables.grid.table import Table, matching
from simverdict.tables.label_text import folded, quoted
from simverdict.tables.meaning import roles
from simverdict.tables.values.kinds import kind

# Up to this size every column is kept. Beyond it, one that was not foreseen costs another pass.
_SMALL_BYTES = 10_000_000
_REPLICATION_HEADING = re.compile(r"(rep|replication|replicate|run)[ _.]?(\d+)")
_SUBTOTAL = re.compile(r"(.* )?(sub)?total:?")


def open_table(source: Source, form: FileFormat, wanted: Sequence[str], lenient: bool) -> Table:
    """Read the table of a file. ``wanted`` holds the names of columns that the user gave."""
    name = source.name
    rows: Grid
    if is_zip(source.start(4)):
        sheet, rows = sheet_rows(source, form, wanted)
        name += f", sheet {quoted(sheet)}"
    else:
        rows = text_rows(source, form, wanted)
    if not rows.sample:
        raise InputError(f"{name} is empty.", code="no_data")
    heading = _completed(find_heading(rows.sample, wanted, form.header_line), rows, name)
    width = len(heading.names)
    padded = ((line, row + [""] * (width - len(row))) for line, row in rows.sample)
    sample = [row for line, row in padded if line >= heading.first_data_line]
    reader = BodyReader(name, rows, heading, form.last_line, lenient)
    body = reader.read(_foreseen(source, heading, sample, wanted))
    if not len(body.lines):
        raise InputError(f"{name} has headings but no rows of data.", code="no_data")

    def load(column: int) -> Column:
        if column not in body.columns:
            rest = [other for other in range(width) if other not in body.columns]
            body.columns.update(reader.read(rest if width > 20 else [column]).columns)
        return TextColumn(body.columns[column].cells)

    sample = sample[: len(body.lines)]
    table = Table(name, source, form, rows.delimiter, heading.names, sample, body.lines, load)
    _note_what_was_skipped(table, rows, heading, body)
    return _turned(_without_subtotals(_without_jaamsim_summaries(table)), wanted)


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
    if names[0].startswith("# "):
        names = [names[0][2:], *names[1:]]
    data = [pair for pair in rows.sample if pair[0] >= heading.first_data_line]
    extra = usual_width(data) - len(names) if data else 0
    if extra > 0 and not any("".join(row[len(names) :]).strip() for _, row in data):
        names = names + [""] * extra
    elif extra == 1 and rows.delimiter in (SPACES, WIDE_GAPS, "\t"):
        # R and pandas print row names under no heading.
        first = [row[0] for _, row in data]
        if first in ([str(n + start) for n in range(len(first))] for start in (0, 1)):
            names = ["", *names]
    return replace(heading, names=names)


def _foreseen(
    source: Source, heading: Heading, sample: list[list[str]], wanted: Sequence[str]
) -> list[int]:
    columns = range(len(heading.names))
    if source.size < _SMALL_BYTES / (10 if source.packed else 1) or not wanted:
        return list(columns)
    named = {column for name in wanted for column in matching(heading.names, name)}
    dated = {column for column in columns if kind(sample, column) == "date"}
    # A counter is looked at only where there is no clock.
    has_clock = dated or any(roles.is_headed(name, roles.CLOCK) for name in heading.names)
    labels = {
        column
        for column, name in enumerate(heading.names)
        if (roles.is_label(name) or not name)
        and not (has_clock and (not name or roles.is_headed(name, roles.COUNTER)))
    }
    return sorted(named | dated | labels)


def _note_what_was_skipped(table: Table, rows: Grid, heading: Heading, body: Body) -> None:
    start = heading.line or heading.first_data_line
    if rows.sample[0][0] < start:
        table.note(f"the table starts on line {start}; what stands above it was skipped.")
    if not heading.line and table.form.header_line is None:
        table.note(
            f"no headings were found, so line {start} is data (see "
            f"{option('FileFormat.header_line')})."
        )
    if heading.units_line:
        table.note(f"line {heading.units_line} was skipped as a row of units.")
    for line, row in body.footer:
        label = next(cell for cell in row if cell.strip() and not is_value(cell))
        table.note(f"line {line} ({quoted(label)}) was skipped as a total or a footnote.")
    if body.empty_lines:
        one_column = rows.delimiter == ONE_COLUMN or len(heading.names) == 1
        table.note(
            f"skipped {counted(len(body.empty_lines), 'empty line')} inside the table, from line "
            f"{body.empty_lines[0]}{'; values may be missing there' * one_column}."
        )


def _without_jaamsim_summaries(table: Table) -> Table:
    """JaamSim ends each scenario with a row of means, whose Replication is empty."""
    names = [folded(heading) for heading in table.headings]
    if "scenario" not in names or "replication" not in names:
        return table
    replications = np.strings.strip(table.cells(names.index("replication"))) != ""
    scenarios = table.cells(names.index("scenario"))
    last_of_scenario = np.append(scenarios[1:] != scenarios[:-1], True)
    summaries = ~replications & last_of_scenario
    if summaries.any() and replications.any():
        count = counted(int(summaries.sum()), "summary row")
        table.note(f"skipped {count} with an empty Replication.")
        return table.select(~summaries)
    return table


def _without_subtotals(table: Table) -> Table:
    """Drop rows labelled as totals inside a first column of dates or run numbers."""
    if table.form.last_line or table.source.size > _SMALL_BYTES or len(table.headings) == 1:
        return table
    cells = table.cells(0)
    totals = np.strings.find(np.strings.lower(cells), "total") >= 0
    if not totals.any() or kind(table.sample, 0) == "text":
        return table
    totals[totals] = [_SUBTOTAL.fullmatch(folded(cell)) is not None for cell in cells[totals]]
    if totals.any():
        count = counted(int(totals.sum()), "row")
        table.note(f"skipped {count} of totals, from line {table.lines[totals][0]}.")
    return table.select(~totals)


def _turned(table: Table, wanted: Sequence[str]) -> Table:
    """Arena has a row for each statistic and a column for each replication: turn it round."""
    numbered = [_REPLICATION_HEADING.fullmatch(folded(heading)) for heading in table.headings]
    replications = {column: match[2] for column, match in enumerate(numbered) if match}
    names = [name for name in wanted if not name.isdecimal()]
    if not replications or 0 in replications or len(table) > 10_000:
        return table
    statistics = [cell.strip() for cell in table.cells(0).tolist()]
    by_row = any(matching(statistics, name) and not table.has(name) for name in names)
    is_arena = folded(table.headings[0]) == "statistic name"
    if not (by_row or is_arena):
        return table
    table.note("each row is a statistic, and each numbered column a replication.")
    rows = [[number, *table.cells(column).tolist()] for column, number in replications.items()]
    cells = np.array(rows, dtype=TEXT)
    return replace(
        table,
        headings=["Replication", *statistics],
        sample=rows,
        lines=np.array(list(replications)) + 1,
        load=lambda column: TextColumn(cells[:, column]),
        kept=None,
        transposed=True,
    )
