"""Finding the real and the simulated side in one table or two."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._wording import counted
from simverdict.tables.assembly.filters import refuse_mixture
from simverdict.tables.assembly.run_groups import Side, one_real_row_a_run
from simverdict.tables.grid.table import Table, matching
from simverdict.tables.label_text import listed, quoted, squeezed
from simverdict.tables.meaning import key_columns, roles, value_columns
from simverdict.tables.values.keys import as_key, labels, own_keys
from simverdict.tables.values.numbers import numbers


@dataclass(frozen=True)
class Request:
    """The columns that the user named."""

    real: Sequence[str]
    simulated: Sequence[str]
    value: Sequence[str]
    run: Sequence[str]
    simulated_run: Sequence[str]
    replicate: str | None
    summarised: bool
    by_position: bool
    by_day: bool

    @property
    def has_customer_times(self) -> bool:
        """Whether time stamps belong to customers, and so cannot name runs as they stand."""
        return self.summarised and not self.by_day


def in_two_tables(real: Table, simulated: Table, request: Request) -> tuple[Side, Side]:
    """Real values in one table and simulated ones in another."""
    real_values = [[real.find(name)] for name in request.real]
    run = [real.find(name) for name in request.run]
    simulated_run = [simulated.find(name) for name in request.simulated_run or request.run]
    named = _named_replicate(simulated, request)
    titles = [real.title(column) for (column,) in real_values]
    if not request.simulated and all(_has_namesake(simulated, title) for title in titles):
        values = [[simulated.find(title)] for title in titles]
    else:
        values = _simulated_values(simulated, request, titles, {*simulated_run, *named})
    if not request.by_position and not run:
        taken = (_flat(real_values), _flat(values) | set(named))
        if simulated_run:
            run = key_columns.key_columns(real, taken[0], is_log=request.has_customer_times)
        else:
            run, simulated_run = key_columns.shared_keys(
                real, simulated, taken, request.has_customer_times
            )
    if len(run) != len(simulated_run):
        raise InputError(
            f"Give as many {option('run')} columns as {option('simulated_run')} columns.",
            code=("conflicting_options"),
            option=("run"),
        )
    numbered = [
        column
        for column in key_columns.replicate_columns(real, {*run, *_flat(real_values)})
        if request.summarised and roles.is_headed(real.headings[column], roles.REPLICATE)
    ]
    return (
        _checked(Side(real, real_values, run, numbered, is_real=True), request),
        _simulated_side(simulated, values, simulated_run, request),
    )


def in_one_table(table: Table, request: Request) -> tuple[Side, Side]:
    """Real and simulated values side by side, or stacked in one column."""
    if request.simulated_run:
        raise InputError(
            f"{option('simulated_run')} is for a second file. Give {option('run')} instead.",
            code=("conflicting_options"),
            option=("simulated_run"),
        )
    if request.value or not table.has(request.real[0]):
        return _stacked(table, request)
    real_values = [[table.find(name)] for name in request.real]
    run = [table.find(name) for name in request.run]
    taken = _flat(real_values) | {*run, *_named_replicate(table, request)}
    titles = [table.title(column) for (column,) in real_values]
    if roles.kind(table.sample, real_values[0][0]) == "text":
        # Name the cell that is no number, before its neighbours fail to look like replicates.
        numbers(table, real_values[0][0], allow_missing=True)
    values = _simulated_values(table, request, titles, taken)
    run = run or _own_run_columns(table, taken | _flat(values), request)
    simulated = _simulated_side(table, values, run, request, spared=_flat(real_values))
    real = Side(table, real_values, run, [], is_real=True)
    if request.summarised:
        real.replicate = simulated.replicate
    elif simulated.replicate or simulated.rows_are_replicates:
        found = [labels(table, column) for column in run]
        keys = [(each.codes, own_keys(each)) for each in found]
        real.table = one_real_row_a_run(real, keys)
    return real, simulated


def _stacked(table: Table, request: Request) -> tuple[Side, Side]:
    """One column says whether a row is real, and another holds the values."""
    label = request.real[0]
    source = _column_holding(table, label)
    if len(request.real) > 1:
        raise InputError(
            (
                f"Where {option('real')} labels rows, give it once, and {option('value')} for each "
                "response."
            ),
            code=("conflicting_options"),
            option=("real"),
        )
    run = [table.find(name) for name in request.run]
    taken = {source, *run, *_named_replicate(table, request)}
    values = [[table.find(name)] for name in request.value]
    if not values:
        values = [value_columns.value_columns(table, taken)]
        if len(values[0]) != 1:
            raise InputError(
                f"{table.name}: {quoted(label)} labels rows, so name the column of values with "
                f"{option('value')}. If each column is a run, transpose the table.",
                code="column_needed",
                option=("value"),
            )
    run = run or key_columns.key_columns(
        table, taken | _flat(values), is_log=request.has_customer_times
    )
    if not run:
        raise InputError(
            f"{table.name}: name the column that holds the run with {option('run')}.",
            code=("column_needed"),
            option=("run"),
        )
    found = labels(table, source)
    is_real = np.array([as_key(text) == as_key(label) for text in found.spellings])
    is_simulated = ~is_real
    if request.simulated:
        chosen = {code for name in request.simulated for code in _codes(found.spellings, name)}
        is_simulated &= np.isin(np.arange(len(is_real)), list(chosen))
    if not is_simulated.any():
        raise InputError(
            f"{table.name}: {quoted(table.title(source))} marks no simulated row.",
            code=("no_data"),
            option=("simulated"),
        )
    model_rows = table.select(is_simulated[found.codes])
    simulated = _simulated_side(model_rows, values, run, request, spared=frozenset({source}))
    models = [text for text, chosen in zip(found.spellings, is_simulated, strict=True) if chosen]
    if set(simulated.replicate) - {source} and len(set(map(as_key, models))) > 1:
        raise InputError(
            f"{table.name}: {listed(models)} look like different models, each with replicates of "
            f"its own. Pick one with {option('simulated')}.",
            code="mixed_rows",
            option="simulated",
        )
    simulated.replicate = list(dict.fromkeys([source, *simulated.replicate]))
    title = quoted(table.title(source))
    table.note(
        f"in {title}, {quoted(label)} marks real rows, and {listed(models, 12)} simulated ones."
    )
    return Side(table.select(is_real[found.codes]), values, run, [], is_real=True), simulated


def _codes(spellings: list[str], name: str) -> list[int]:
    if found := [code for code, text in enumerate(spellings) if as_key(text) == as_key(name)]:
        return found
    if "*" in name and (found := matching(spellings, name)):
        return found
    raise InputError(
        f"No row is labelled {quoted(name)}. Check {option('simulated')}.",
        code="unknown_label",
        option=("simulated"),
    )


def _column_holding(table: Table, label: str) -> int:
    for column in table.columns:
        heading, kind = table.headings[column], roles.kind(table.sample, column)
        if kind == "text" or roles.is_headed(heading, roles.REPLICATE):
            spellings = labels(table, column, complete=False).spellings
            if as_key(label) in map(as_key, spellings):
                return column
    table.find(label)
    raise InputError(
        f"{table.name}: with {option('value')}, {option('real')} gives the label of the real "
        f"rows, and no row is labelled {quoted(label)}. For a column of simulated values, give "
        f"{option('simulated')}.",
        code=("unknown_label"),
        option=("real"),
    )


def _simulated_values(
    table: Table, request: Request, real: list[str], taken: Set[int]
) -> list[list[int]]:
    if not request.simulated:
        found = [value_columns.simulated_columns(table, title, taken) for title in real]
    else:
        found = [
            _named_columns(table, name, taken, title)
            for name, title in zip(request.simulated, cycle(real))
        ]
        if len(real) == 1:
            found = [[column for columns in found for column in columns]]
        elif len(found) != len(real):
            raise InputError(
                f"With {counted(len(real), 'response')}, give {option('simulated')} once for each "
                f"{option('real')}, in the same order. A pattern such as 'wait_sim*' names "
                "several replicates.",
                code=("conflicting_options"),
                option=("simulated"),
            )
    is_one_response = len(set(real)) == 1
    if len(_flat(found)) < sum(map(len, found[: 1 if is_one_response else None])):
        raise InputError(
            f"{table.name}: a column would count twice. Name each response's own replicates, "
            f"once, with {option('simulated')}.",
            code="conflicting_options",
            option="simulated",
        )
    return found


def _named_columns(table: Table, name: str, taken: Set[int], real: str) -> list[int]:
    found = [column for column in table.find_all(name) if column not in taken]
    if "*" in name and not _has_heading(table, name):
        found = value_columns.replicates_among(table, found, real)
    if not found:
        raise InputError(
            f"{table.name}: {option('simulated', name)} names only the real values or a key. Name "
            "the model's columns.",
            code="column_needed",
            option="simulated",
        )
    return found


def _own_run_columns(table: Table, taken: Set[int], request: Request) -> list[int]:
    """The run key of a single table, if it has one. With none, each row is a run."""
    if request.by_position:
        return []
    if request.summarised or request.replicate:
        return key_columns.key_columns(table, taken, is_log=request.has_customer_times)
    return key_columns.naming_columns(table, taken)


def _simulated_side(
    table: Table,
    values: list[list[int]],
    run: list[int],
    request: Request,
    spared: frozenset[int] = frozenset(),
) -> Side:
    side = Side(table, values, run, _named_replicate(table, request), is_real=False)
    if request.replicate and not side.replicate:
        side.rows_are_replicates = True
    elif not side.replicate and not request.by_position:
        side.replicate = key_columns.replicate_columns(table, {*run, *_flat(values), *spared})
    is_found = not run and side.replicate and not request.replicate
    # Where nothing else names the runs, each replication may have replayed one of them.
    if is_found and len(labels(table, side.replicate[0]).spellings) == len(table):
        side.replicate = []
    if not run and (side.replicate or request.replicate or request.summarised):
        raise InputError(
            f"{table.name}: name the column that holds the run with {option('run')}.",
            code=("column_needed"),
            option=("run"),
        )
    if request.summarised and not (side.replicate or request.replicate or spared or values[0][1:]):
        table.note(
            f"no column numbers replicates, so each run has one (see {option('replicate')})."
        )
    return _checked(side, request)


def _checked(side: Side, request: Request) -> Side:
    spared = {*side.run, *side.replicate, *_flat(side.values)}
    refuse_mixture(side.table, spared, stations=request.summarised)
    return side


def _named_replicate(table: Table, request: Request) -> list[int]:
    name = request.replicate
    return [] if not name or (name == "rows" and not table.has(name)) else [table.find(name)]


def _has_namesake(simulated: Table, title: str) -> bool:
    return _has_heading(simulated, title) and not value_columns.is_copy_of_real(simulated, title)


def _has_heading(table: Table, name: str) -> bool:
    return squeezed(name) in map(squeezed, table.headings)


def _flat(values: list[list[int]]) -> frozenset[int]:
    return frozenset(column for columns in values for column in columns)
