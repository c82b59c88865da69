"""Which columns name the run and number the replicates, when the user has not said."""

import re
from collections.abc import Collection
from itertools import pairwise

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict.tables import vocabulary
from simverdict.tables.cells.dates import number_readings
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import squeezed
from simverdict.tables.meaning import roles
from simverdict.tables.meaning.factors import factor
from simverdict.tables.meaning.value_columns import is_counter, numbers_simulations
from simverdict.tables.values.keys import labels


def key_columns(table: Table, taken: Collection[int], *, is_log: bool = False) -> list[int]:
    """The columns that may say which run a row belongs to. In a log, a customer's time does not."""
    found = [
        column
        for column in table.columns
        if column not in taken
        and column not in table.derived
        and kind(table.sample, column) != "empty"
        and (
            roles.is_headed(table.headings[column], vocabulary.RUN)
            or kind(table.sample, column) == "date"
        )
    ]
    return [column for column in found if not (is_log and _is_stamp(table, column))] or found


def _is_stamp(table: Table, column: int) -> bool:
    """Whether a column has a time of day that changes in most rows."""
    cells = [row[column] for row in table.sample]
    changes = sum(":" in new and new != old for old, new in pairwise(cells))
    return changes > len(cells) / 4


def naming_columns(table: Table, taken: Collection[int]) -> list[int]:
    """The run key of a table with a row for each run, or for each replicate of one."""
    run, numbered = key_columns(table, taken), replicate_columns(table, taken)
    if numbered and numbered[0] not in run:
        return run
    if len(run) > 1 and numbered:
        return [column for column in run if column not in numbered]
    # A month or a weekday describes runs without naming them, and a site tells equal dates apart.
    free = [c for c in table.columns if c not in taken and c not in table.derived]
    text = [c for c in free if kind(table.sample, c) == "text"]
    naming = [
        column
        for column in run
        if roles.is_headed(table.headings[column], vocabulary.NAME_OF_RUN)
        or not (column in text or roles.is_headed(table.headings[column], vocabulary.SPAN))
    ]
    if not naming:
        return []
    is_enough = len(labels(table, naming[0], complete=False).spellings) == len(table)
    # A day that the user gave for blocks holds several runs, and so does not name them.
    if not (is_enough or numbered) and table.settled.issuperset(naming):
        return []
    complete = [c for c in sorted({*run, *text}) if (table.cells(c) != "").all()]
    return naming[:1] if is_enough else sorted({*naming, *complete})


def shared_keys(
    real: Table, simulated: Table, taken: tuple[Collection[int], Collection[int]], is_log: bool
) -> tuple[list[int], list[int]]:
    """The columns on which two files join: keys of one name, each file's dates, or a label."""
    ours = key_columns(real, taken[0], is_log=is_log)
    theirs = key_columns(simulated, taken[1], is_log=is_log)
    common = _namesakes(real, ours, simulated, theirs)
    dated = [
        [column for column in columns if _holds_dates(table, column)]
        for table, columns in ((real, ours), (simulated, theirs))
    ]
    # A shared week or month must not pool days whose dates have two headings.
    only_spans = all(roles.is_headed(real.headings[column], vocabulary.SPAN) for column in common)
    if only_spans and len(dated[0]) == len(dated[1]) == 1:
        common = {dated[0][0]: dated[1][0]} | common
    if common:
        return list(common), list(common.values())
    ours, theirs = (
        [c for c in table.columns if c not in used]
        for table, used in zip((real, simulated), taken, strict=True)
    )
    common = _namesakes(real, ours, simulated, theirs)
    for column, other in common.items():
        if not is_log and _names_each_row(real, column):
            return [column], [other]
    shared = f" Both have {real.titles(common)}." * bool(common)
    raise InputError(
        f"No column of {real.name} and {simulated.name} is known to name the run.{shared} Give it "
        f"with {option('run')} (and {option('simulated_run')}, if it has another heading there), "
        f"or give {option('by_position', True)} if their rows are the same runs in the same order. "
        f"If the model did not replay the real runs, give {option('paired', False)}.",
        code="column_needed",
        option="run",
    )


def _namesakes(real: Table, ours: list[int], simulated: Table, theirs: list[int]) -> dict[int, int]:
    by_name = {squeezed(simulated.headings[column]): column for column in theirs}
    names = {column: squeezed(real.headings[column]) for column in ours}
    return {
        column: by_name[name]
        for column, name in names.items()
        if name in by_name and not vocabulary.ROW_NUMBERS.fullmatch(name)
    }


def _holds_dates(table: Table, column: int) -> bool:
    cells = [row[column].strip() for row in table.sample]
    return kind(table.sample, column) == "date" or bool(number_readings(cells))


def _names_each_row(table: Table, column: int) -> bool:
    is_label = (
        roles.is_headed(table.headings[column], vocabulary.COUNTER)
        or kind(table.sample, column) == "text"
        or is_counter(table, column)
    )
    return is_label and len(labels(table, column, complete=False).spellings) == len(table)


def replicate_columns(table: Table, taken: Collection[int]) -> list[int]:
    """The column that numbers the replicates, if there is one."""
    found = [
        column
        for role in (vocabulary.REPLICATE, vocabulary.REPLICATION)
        for column in table.columns
        if column not in taken
        and column not in table.settled
        and roles.is_headed(table.headings[column], role)
        and kind(table.sample, column) != "empty"
        and not any(re.search(r"[.,]\d*[1-9]", row[column]) for row in table.sample)
    ]
    # A seed that is the same in every row leaves the numbering to another column.
    if len(found) > 1:
        found = [column for column in found if len(factor(table, column)) > 1] or found
    return (
        found or [c for c in table.columns if c not in taken and numbers_simulations(table, c)]
    )[:1]
