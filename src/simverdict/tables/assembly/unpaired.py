"""Real periods and a model's replications that share no trace, and so no key."""

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import BoolArray, FloatArray
from simverdict.tables.assembly import layouts
from simverdict.tables.assembly.layouts import Request
from simverdict.tables.assembly.run_groups import Groups, KeyColumn, Side
from simverdict.tables.grid.table import Table
from simverdict.tables.meaning import key_columns
from simverdict.tables.values.keys import labels, own_keys
from simverdict.tables.values.numbers import numbers


def sides(tables: list[Table], request: Request) -> tuple[Side, Side]:
    """Each side's columns, with whatever keys it has of its own."""
    real, simulated = tables[0], tables[-1]
    if len(tables) == 1 and layouts.is_stacked(real, request):
        real, simulated, ours = layouts.stacked_rows(real, request)
        theirs = ours
    else:
        ours = [[real.find(name)] for name in request.real]
        titles = [real.title(column) for (column,) in ours]
        if len(tables) == 2:
            theirs = layouts.values_in_second_table(simulated, request, titles, set())
        else:
            theirs = layouts.simulated_values(real, request, titles, layouts.flat(ours))
            real, simulated = _without_padding(real, ours), _without_padding(real, theirs)
    real_run = [real.find(name) for name in request.run]
    their_names = request.simulated_run or [name for name in request.run if simulated.has(name)]
    their_run = [simulated.find(name) for name in their_names]
    replicate = layouts.named_replicate(simulated, request)
    taken = {*layouts.flat(theirs), *their_run}
    is_log = request.has_customer_times
    if request.summarised:
        real_run = real_run or key_columns.key_columns(real, layouts.flat(ours), is_log=is_log)
    elif not request.by_position:
        real_run = real_run or key_columns.naming_columns(real, layouts.flat(ours))
    if not (request.by_position or request.replicate == "rows"):
        replicate = replicate or key_columns.replicate_columns(simulated, taken)
    if replicate or request.summarised:
        taken |= set(replicate)
        their_run = their_run or key_columns.key_columns(simulated, taken, is_log=is_log)
    return (
        layouts.checked(Side(real, ours, real_run, [], is_real=True), request),
        layouts.checked(Side(simulated, theirs, their_run, replicate, is_real=False), request),
    )


def _without_padding(table: Table, values: list[list[int]]) -> Table:
    """Of two lists side by side, the shorter ends in empty cells, which are not missing values."""
    present = [~np.isnan(numbers(table, c, allow_missing=True)) for c in layouts.flat(values)]
    filled = np.flatnonzero(np.any(present, axis=0))
    return table.select(np.arange(len(table)) <= (filled[-1] if len(filled) else 0))


def run_keys(side: Side, request: Request) -> list[KeyColumn]:
    """A side's own run keys. Without any, a log is one run, and another table has one a row."""
    size = len(side.table)
    if side.run:
        found = [labels(side.table, column, by_day=request.by_day) for column in side.run]
        return [(each.codes, own_keys(each, request.by_day)) for each in found]
    if request.summarised or side.replicate:
        return [(np.zeros(size, dtype=np.int64), [1])]
    return [(np.arange(size), list(range(1, size + 1)))]


def complete(groups: Groups, responses: list[FloatArray]) -> BoolArray:
    """Which of a side's values are present for every response."""
    if len(set(map(len, responses))) > 1:
        raise InputError(
            f"Every response needs the same number of replications. Check {option('simulated')}.",
            code="unequal_replicates",
            option="simulated",
        )
    whole = ~np.isnan(responses).any(axis=0)
    if not whole.any():
        raise InputError(
            f"{groups.side.table.name} holds no value. Check the columns.", code="no_data"
        )
    return np.asarray(whole)
