"""Layouts that particular tools write, made into ordinary tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._wording import counted
from simverdict.tables import vocabulary
from simverdict.tables.formats.columns import TEXT, TextColumn
from simverdict.tables.formats.rows import NumberedRow
from simverdict.tables.grid.table import Table, matching
from simverdict.tables.label_text import folded


def without_jaamsim_summaries(table: Table) -> Table:
    """JaamSim ends each scenario with a row of means, whose Replication is empty."""
    names = [folded(heading) for heading in table.headings]
    if "scenario" not in names or "replication" not in names:
        return table
    texts, codes = table.column(names.index("replication")).distinct()
    replications = np.array([bool(text.strip()) for text in texts])[codes]
    if replications.all():
        return table
    scenarios = table.column(names.index("scenario")).distinct()[1]
    last_of_scenario = np.append(scenarios[1:] != scenarios[:-1], True)
    summaries = ~replications & last_of_scenario
    if summaries.any() and replications.any():
        count = counted(int(summaries.sum()), "summary row")
        table.note(f"skipped {count} with an empty Replication.")
        return table.select(~summaries)
    return table


def refuse_netlogo_spreadsheet(name: str, rows: Sequence[NumberedRow]) -> None:
    """BehaviorSpace's spreadsheet stacks settings, statistics and steps in each run's column."""
    for line, (first, *rest) in (pair for pair in rows if pair[1]):
        if first == "[run number]" and rest and all(cell.isdecimal() for cell in rest):
            raise InputError(
                f"{name} is BehaviorSpace's spreadsheet, which stacks several tables with a column "
                f"for each run (line {line}). Choose its table output, which can be read as it is; "
                f"or name one part with {option('FileFormat.header_line')}.",
                code="unsupported_format",
            )


def turned(table: Table, wanted: Sequence[str]) -> Table:
    """Arena has a row for each statistic and a column for each replication: turn it round."""
    numbered = [
        vocabulary.NUMBERED_REPLICATION.fullmatch(folded(heading)) for heading in table.headings
    ]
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
        units={},
        transposed=True,
    )
