"""One file's log: its rows chosen and checked, and put in order within each replication."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simverdict._messages import InputError
from simverdict._origin import Origin
from simverdict._spelling import option
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict._wording import counted
from simverdict.tables import vocabulary
from simverdict.tables.assembly import derived, time_order
from simverdict.tables.assembly.filters import conditions, filtered
from simverdict.tables.formats import limits
from simverdict.tables.formats.file_format import SECONDS_IN, FileFormat
from simverdict.tables.formats.source import Source
from simverdict.tables.grid.opening import open_table
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import as_names, quoted
from simverdict.tables.meaning import key_columns, roles, value_columns
from simverdict.tables.meaning.factors import factor
from simverdict.tables.meaning.history import History, Order, rows_by_run
from simverdict.tables.meaning.last_row import refuse_unlabelled_total
from simverdict.tables.meaning.missing_codes import refuse_missing_code
from simverdict.tables.meaning.questions import refuse_named_mixture
from simverdict.tables.meaning.review import review_series
from simverdict.tables.meaning.sequences import counts_steps
from simverdict.tables.meaning.summary_rows import summary_rows
from simverdict.tables.meaning.timing import Timing, found_timing, given_timing
from simverdict.tables.values.keys import combined, labels, own_keys, shown
from simverdict.tables.values.numbers import numbers


@dataclass(frozen=True)
class LogRequest:
    """The arguments of ``read_series``."""

    column: list[str]
    by: list[str]
    times: list[str]
    where: list[str]
    pool: list[str]
    replicate: str | None
    order_by: list[str]
    keep_order: bool
    missing: tuple[str, ...]
    drop_missing: bool


class Replication(NamedTuple):
    values: FloatArray
    clock: FloatArray | None


@dataclass(frozen=True)
class Log:
    """One file's replications, by their group and then by their own label."""

    groups: dict[str, dict[str, Replication]]
    origin: Origin
    replication_heading: str


def read_log(source: Source, form: FileFormat, request: LogRequest) -> Log:
    """Read one file."""
    table, place = _chosen_rows(source, form, request)
    table, values = _present(table, place, request)
    numbered = _replication_column(table, place, request.replicate)
    value_columns.warn_of_clock_as_values(table, place, values)
    groups = {}
    for label, rows in _groups(table, request.by).items():
        part, own = (table, values) if rows is None else (table.select(rows), values[rows])
        groups[label] = _in_order(part, place, own, numbered, request)
    used = f"Read {counted(len(values), 'value')} of {quoted(table.title(place))} in {table.name}"
    if numbered and any(len(group) > 1 for group in groups.values()):
        used += f"; replications by {table.titles(numbered)}"
    notes = (f"{used}.", *table.notes)
    origin = Origin(table.title(place), (source.record,), notes, tuple(table.warnings))
    return Log(groups, origin, table.title(numbered[0]) if numbered else "COLUMN")


def _chosen_rows(source: Source, form: FileFormat, request: LogRequest) -> tuple[Table, int]:
    tests = conditions(request.where)
    tested = [test.column for test in tests]
    named = [*request.by, *request.pool, *request.times, *request.order_by]
    wanted = [*derived.with_terms(request.column + tested), *named]
    wanted += as_names("replicate", request.replicate)
    table = open_table(source, form, wanted, request.drop_missing)
    table = derived.with_differences(replace(table, missing=request.missing), tested)
    table = derived.with_calendar(table, next(iter(request.by), None))
    for name in named:
        table.find(name)
    table = filtered(table.settling(named), tests, request.drop_missing)
    if not request.column:
        return table, _only_column(table)
    table = derived.with_differences(table, request.column)
    derived.refuse_unknown_term(table, request.column[0])
    return table, table.find(request.column[0])


def _groups(table: Table, by: list[str]) -> dict[str, BoolArray | None]:
    if not by:
        return {"": None}
    found = labels(table, table.find(by[0]))
    keys = own_keys(found)
    first_codes = {key: keys.index(key) for key in keys[: limits.MAX_GROUPS + 1]}
    if len(keys) > limits.MAX_GROUPS:
        raise InputError(
            f"{table.name}: {quoted(by[0])} has {len(keys):,} values; the limit for "
            f"{option('by')} is {limits.MAX_GROUPS:,}. Check the column.",
            code="over_limit",
            option="by",
        )
    codes = np.array([first_codes[key] for key in keys])[found.codes]
    return {found.spellings[code]: codes == code for code in first_codes.values()}


def _in_order(
    table: Table, place: int, values: FloatArray, numbered: list[int], request: LogRequest
) -> dict[str, Replication]:
    by_row = request.replicate == "rows" and not numbered
    names, runs = _replications(table, numbered, by_row)
    clocks = [table.find(name) for name in [*request.times, *request.order_by]]
    guessed = History(table, values, runs, {place, *numbered}, Timing)
    if numbered and request.replicate is None and counts_steps(guessed, numbered[0]):
        return _in_order(table, place, values, [], request)
    if clocks:
        parts = clocks[:1] if request.times else clocks
        timing = given_timing(table, parts, for_order=not request.times)
    elif request.keep_order or len(names) == len(table):
        timing = Timing()
    else:
        timing = found_timing(table, [place, *numbered])
    refuse_named_mixture(table, {place, *numbered}, stations=True)
    review_series(
        History(table, values, runs, {place, *numbered}, lambda: timing),
        is_sorted=bool(clocks),
        is_one_run=request.keep_order or request.replicate == "none",
        is_weighted=bool(request.times),
    )
    if clocks:
        order = time_order.given_order(table, clocks, runs)
    elif request.keep_order:
        order = rows_by_run(runs)
    else:
        order = time_order.found_order(table, timing, [place, *numbered], runs)
    ends = np.cumsum(np.bincount(runs))[:-1] if len(names) > 1 else np.arange(0)
    pieces = np.split(values[order], ends)
    times = _elapsed(table, timing, order, runs)
    own_times = [None] * len(names) if times is None else np.split(times, ends)
    return dict(zip(names, map(Replication, pieces, own_times), strict=True))


def _elapsed(table: Table, timing: Timing, order: Order, runs: IntArray) -> FloatArray | None:
    """The clock in the order of the values, if that is its own order."""
    if timing.times is None:
        return None
    times, runs = timing.times[order], runs[order]
    if ((times[1:] < times[:-1]) & (runs[1:] == runs[:-1])).any():
        return None
    if not timing.is_dated:
        return times
    starts = times[np.searchsorted(runs, runs)] if runs[-1] else times[0]
    elapsed = times - starts
    np.round(elapsed, 6, out=elapsed)
    elapsed /= SECONDS_IN[table.form.time_unit]
    return elapsed


def _only_column(table: Table) -> int:
    found = [0] if len(table.headings) == 1 else value_columns.value_columns(table, table.settled)
    if len(found) == 1:
        found += value_columns.unnamed_values(table, found[0])
    if len(found) > 1 and len(table) == 1 and not any(table.headings):
        raise InputError(
            f"{table.name} has all its values on one line. Write one on each line.",
            code="wrong_shape",
        )
    if len(found) != 1:
        titles = table.titles(found or table.columns, most=30)
        raise InputError(
            f"{table.name}: choose one of {titles} with {option('column')}.",
            code="column_needed",
            option="column",
        )
    return found[0]


def _present(table: Table, column: int, request: LogRequest) -> tuple[Table, FloatArray]:
    """The rows that hold data, and their values."""
    values = numbers(table, column, allow_missing=True)
    refuse_missing_code(table, column, values)
    keys = _replication_column(table, column, request.replicate)
    if (summaries := summary_rows(table, {column: values}, keys)).any():
        table, values = table.select(~summaries), values[~summaries]
    if not request.drop_missing and np.isnan(values).any():
        numbers(table, column, allow_missing=False)
    refuse_unlabelled_total(table, {column: values})
    missing = np.isnan(values)
    if missing.all():
        raise InputError(
            f"{table.name}: column {quoted(table.title(column))} holds no value.",
            code="no_data",
            option="column",
        )
    if not missing.any():
        return table, values
    count = counted(int(missing.sum()), "missing value")
    table.note(f"left out {count}, from {table.line_word} {table.lines[missing][0]}.")
    return table.select(~missing), values[~missing]


def _replication_column(table: Table, values: int, name: str | None) -> list[int]:
    if name is not None:
        return [] if name in ("rows", "none") and not table.has(name) else [table.find(str(name))]
    found = key_columns.replicate_columns(table, {values, *table.settled})
    # "iteration" with a new number in every row counts the steps of one run.
    if found and roles.is_headed(table.headings[found[0]], vocabulary.STEPS):
        return found if len(factor(table, found[0])) < len(table) else []
    return found


def _check_count(table: Table, count: int) -> None:
    if count > limits.MAX_RUNS:
        raise InputError(
            f"{table.name} has {count:,} replications; the limit is {limits.MAX_RUNS:,}. If its "
            f"rows are one run, give {option('replicate', 'none')}.",
            code="over_limit",
            option="replicate",
        )


def _replications(table: Table, columns: list[int], by_row: bool) -> tuple[list[str], IntArray]:
    if by_row:
        _check_count(table, len(table))
        return [str(line) for line in table.lines], np.arange(len(table))
    if not columns:
        return [""], np.zeros(len(table), dtype=np.int8)
    found = [labels(table, column) for column in columns]
    _check_count(table, len(found[0].spellings))
    keys, codes = combined([(each.codes, own_keys(each)) for each in found], len(table))
    return ["".join(map(shown, key)) for key in keys], codes
