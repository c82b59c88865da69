"""Finding the real and the simulated side in one table or two."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._wording import counted
from simverdict.tables import vocabulary
from simverdict.tables.assembly.run_groups import Side, one_real_row_a_run
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table, matching
from simverdict.tables.label_text import listed, quoted, squeezed
from simverdict.tables.meaning import key_columns, roles, value_columns
from simverdict.tables.meaning.questions import refuse_named_mixture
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
    by: str | None

    @property
    def has_customer_times(self) -> bool:
        """Whether time stamps belong to customers, and so cannot name runs as they stand."""
        return self.summarised and not self.by_day


def in_two_tables(real: Table, simulated: Table, request: Request) -> tuple[Side, Side]:
    """Real values in one table and simulated ones in another."""
    real_values = [[real.find(name)] for name in request.real]
    run = [real.find(name) for name in request.run]
    simulated_run = [simulated.find(name) for name in request.simulated_run or request.run]
    named = named_replicate(simulated, request)
    titles = [real.title(column) for (column,) in real_values]
    values = values_in_second_table(simulated, request, titles, {*simulated_run, *named})
    if not request.by_position and not run:
        taken = (flat(real_values), flat(values) | set(named))
        if simulated_run:
            run = key_columns.key_columns(real, taken[0], is_log=request.has_customer_times)
        else:
            run, simulated_run = key_columns.shared_keys(
                real, simulated, taken, request.has_customer_times
            )
    if len(run) != len(simulated_run):
        raise InputError(
            f"Give as many {option('run')} columns as {option('simulated_run')} columns.",
            code="conflicting_options",
            option="run",
        )
    if request.by and real.has(request.by) and simulated.has(request.by):
        run = _with_segment(real, run, request)
        simulated_run = _with_segment(simulated, simulated_run, request)
    numbered = [
        column
        for column in key_columns.replicate_columns(real, {*run, *flat(real_values)})
        if request.summarised and roles.is_headed(real.headings[column], vocabulary.REPLICATE)
    ]
    return (
        checked(Side(real, real_values, run, numbered, is_real=True), request),
        _simulated_side(simulated, values, simulated_run, request),
    )


def values_in_second_table(
    table: Table, request: Request, real: list[str], taken: Set[int]
) -> list[list[int]]:
    """The model's columns: those named, those headed as the real ones are, or those found."""
    if not request.simulated and all(_has_namesake(table, title) for title in real):
        return [[table.find(title)] for title in real]
    return simulated_values(table, request, real, taken)


def is_stacked(table: Table, request: Request) -> bool:
    """Whether ``real`` labels rows, and not a column."""
    return bool(request.value) or not table.has(request.real[0])


def in_one_table(table: Table, request: Request) -> tuple[Side, Side]:
    """Real and simulated values side by side, or stacked in one column."""
    if request.simulated_run:
        raise InputError(
            f"{option('simulated_run')} is for a second file. Give {option('run')} instead.",
            code="conflicting_options",
            option="simulated_run",
        )
    if is_stacked(table, request):
        return _stacked(table, request)
    real_values = [[table.find(name)] for name in request.real]
    run = [table.find(name) for name in request.run]
    taken = flat(real_values) | {*run, *named_replicate(table, request)}
    titles = [table.title(column) for (column,) in real_values]
    if kind(table.sample, real_values[0][0]) == "text":
        # Name the cell that is no number, before its neighbours fail to look like replicates.
        numbers(table, real_values[0][0], allow_missing=True)
    values = simulated_values(table, request, titles, taken)
    run = run or _own_run_columns(table, taken | flat(values), request)
    run = _with_segment(table, run, request)
    simulated = _simulated_side(table, values, run, request, spared=flat(real_values))
    real = Side(table, real_values, run, [], is_real=True)
    if request.summarised:
        real.replicate = simulated.replicate
    elif simulated.replicate or simulated.rows_are_replicates:
        found = [labels(table, column) for column in run]
        keys = [(each.codes, own_keys(each)) for each in found]
        real.table = one_real_row_a_run(real, keys)
    return real, simulated


def stacked_rows(table: Table, request: Request) -> tuple[Table, Table, list[list[int]]]:
    """The real rows, the model's rows and the columns of values, where a column labels the rows."""
    label = request.real[0]
    source = _column_holding(table, label)
    if len(request.real) > 1:
        raise InputError(
            (
                f"Where {option('real')} labels rows, give it once, and {option('value')} for each "
                "response."
            ),
            code="conflicting_options",
            option="real",
        )
    run = [table.find(name) for name in request.run]
    taken = {source, *run, *named_replicate(table, request)}
    values = [[table.find(name)] for name in request.value]
    if not values:
        values = [value_columns.value_columns(table, taken)]
        if len(values[0]) != 1:
            raise InputError(
                f"{table.name}: {quoted(label)} labels rows, so name the column of values with "
                f"{option('value')}. If each column is a run, transpose the table.",
                code="column_needed",
                option="value",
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
            code="no_data",
            option="simulated",
        )
    models = [text for text, chosen in zip(found.spellings, is_simulated, strict=True) if chosen]
    title = quoted(table.title(source))
    table.note(
        f"in {title}, {quoted(label)} marks real rows, and {listed(models, 12)} simulated ones."
    )
    return table.select(is_real[found.codes]), table.select(is_simulated[found.codes]), values


def _stacked(table: Table, request: Request) -> tuple[Side, Side]:
    real_rows, model_rows, values = stacked_rows(table, request)
    source = _column_holding(table, request.real[0])
    taken = {source, *named_replicate(table, request), *flat(values)}
    run = [table.find(name) for name in request.run] or key_columns.key_columns(
        table, taken, is_log=request.has_customer_times
    )
    if not run:
        raise _run_needed(table)
    run = _with_segment(table, run, request)
    simulated = _simulated_side(model_rows, values, run, request, spared=frozenset({source}))
    models = labels(model_rows, source).spellings
    if set(simulated.replicate) - {source} and len(set(map(as_key, models))) > 1:
        raise InputError(
            f"{table.name}: {listed(models)} look like different models, each with replicates of "
            f"its own. Pick one with {option('simulated')}.",
            code="mixed_rows",
            option="simulated",
        )
    simulated.replicate = list(dict.fromkeys([source, *simulated.replicate]))
    return Side(real_rows, values, run, [], is_real=True), simulated


def _run_needed(table: Table) -> InputError:
    return InputError(
        f"{table.name}: name the column that holds the run with {option('run')}.",
        code="column_needed",
        option="run",
    )


def _codes(spellings: list[str], name: str) -> list[int]:
    if found := [code for code, text in enumerate(spellings) if as_key(text) == as_key(name)]:
        return found
    if "*" in name and (found := matching(spellings, name)):
        return found
    raise InputError(
        f"No row is labelled {quoted(name)}. Check {option('simulated')}.",
        code="unknown_label",
        option="simulated",
    )


def _column_holding(table: Table, label: str) -> int:
    for column in table.columns:
        heading = table.headings[column]
        if kind(table.sample, column) == "text" or roles.is_headed(heading, vocabulary.REPLICATE):
            spellings = labels(table, column, complete=False).spellings
            if as_key(label) in map(as_key, spellings):
                return column
    table.find(label)
    raise InputError(
        f"{table.name}: with {option('value')}, {option('real')} gives the label of the real "
        f"rows, and no row is labelled {quoted(label)}. For a column of simulated values, give "
        f"{option('simulated')}.",
        code="unknown_label",
        option="real",
    )


def simulated_values(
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
                code="conflicting_options",
                option="simulated",
            )
    is_one_response = len(set(real)) == 1
    if len(flat(found)) < sum(map(len, found[: 1 if is_one_response else None])):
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


def _with_segment(table: Table, run: list[int], request: Request) -> list[int]:
    """A run's segments are paired as runs are: by a last column of the key."""
    if not (request.by and run):
        return run
    segment = table.find(request.by)
    return [*(column for column in run if column != segment), segment]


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
    side = Side(table, values, run, named_replicate(table, request), is_real=False)
    if request.replicate and not side.replicate:
        side.rows_are_replicates = True
    elif not side.replicate and not request.by_position:
        side.replicate = key_columns.replicate_columns(table, {*run, *flat(values), *spared})
    is_found = not run and side.replicate and not request.replicate
    # Where nothing else names the runs, each replication may have replayed one of them.
    if is_found and len(labels(table, side.replicate[0]).spellings) == len(table):
        side.replicate = []
    if not run and (side.replicate or request.replicate or request.summarised):
        raise _run_needed(table)
    if request.summarised and not (side.replicate or request.replicate or spared or values[0][1:]):
        table.note(
            f"no column numbers replicates, so each run has one (see {option('replicate')})."
        )
    return checked(side, request)


def checked(side: Side, request: Request) -> Side:
    spared = {*side.run, *side.replicate, *flat(side.values)}
    refuse_named_mixture(side.table, spared, stations=request.summarised)
    return side


def named_replicate(table: Table, request: Request) -> list[int]:
    name = request.replicate
    return [] if not name or (name == "rows" and not table.has(name)) else [table.find(name)]


def _has_namesake(simulated: Table, title: str) -> bool:
    return _has_heading(simulated, title) and not value_columns.is_copy_of_real(simulated, title)


def _has_heading(table: Table, name: str) -> bool:
    return squeezed(name) in map(squeezed, table.headings)


def flat(values: list[list[int]]) -> frozenset[int]:
    return frozenset(column for columns in values for column in columns)
