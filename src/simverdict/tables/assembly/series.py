"""One column of a log, in time order."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, TypedDict, Unpack, cast, overload

import numpy as np

from simverdict._messages import Caution, InputError
from simverdict._origin import Origin
from simverdict._spelling import option
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict._wording import counted
from simverdict.tables import vocabulary
from simverdict.tables.assembly import derived, time_order
from simverdict.tables.assembly.filters import conditions, filtered
from simverdict.tables.formats import limits
from simverdict.tables.formats.file_format import SECONDS_IN, FileFormat
from simverdict.tables.formats.source import File, Source, open_sources
from simverdict.tables.grid.opening import open_table
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import Codes, Names, as_codes, as_names, quoted
from simverdict.tables.meaning import key_columns, roles, value_columns
from simverdict.tables.meaning.factors import factor
from simverdict.tables.meaning.history import History, Order, rows_by_run
from simverdict.tables.meaning.last_row import refuse_unlabelled_total
from simverdict.tables.meaning.missing_codes import refuse_missing_code
from simverdict.tables.meaning.questions import refuse_named_mixture
from simverdict.tables.meaning.review import review_series
from simverdict.tables.meaning.summary_rows import summary_rows
from simverdict.tables.meaning.timing import Timing, found_timing, given_timing
from simverdict.tables.values.keys import combined, labels, own_keys, shown
from simverdict.tables.values.numbers import numbers

# Files that hold little more than one result can be equal by chance.
_SIZE_OF_A_RESULT = 200


@dataclass(frozen=True, eq=False)
class Series:
    """What :func:`read_series` found.

    Attributes
    ----------
    replications
        The values of each replication in time order, by its label. A log without a column of
        replications has one, under the label ``""``.
    times
        If ``times`` named a clock, the time of each value, by the same labels. Dates count from
        the first, in the format's ``time_unit``.
    notes
        Sentences on which column was used and what was skipped or sorted. Read them.
    warnings
        Doubts on whether the values mean what they were taken for.
    """

    replications: dict[str, FloatArray]
    notes: tuple[str, ...]
    _origin: Origin = field(repr=False)
    _replication_heading: str = field(repr=False)
    times: dict[str, FloatArray] | None = None
    warnings: tuple[Caution, ...] = ()
    _clock: dict[str, FloatArray] | None = field(default=None, repr=False)

    @property
    def values(self) -> FloatArray:
        """The values of the one run. Several replications are refused, never joined."""
        if len(self.replications) > 1:
            raise InputError(self._not_one_run(), code="several_replications", option="where")
        return next(iter(self.replications.values()))

    def _not_one_run(self) -> str:
        count = len(self.replications)
        if len(self._origin.inputs) > 1:
            return f"The files hold {count:,} replications, not one run. Give one file."
        choice = f"{self._replication_heading}={next(iter(self.replications))}"
        return (
            f"{self._origin.inputs[0].name} holds {count:,} replications, not one run. Pick one "
            f"with {option('where', choice)}."
        )


class _Options(TypedDict, total=False):
    times: str | int | None
    where: Names
    pool: Names
    replicate: str | None
    order_by: Names
    keep_order: bool
    missing: Codes
    drop_missing: bool
    file_format: FileFormat | None


@dataclass(frozen=True)
class _Request:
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


class _Replication(NamedTuple):
    values: FloatArray
    clock: FloatArray | None


@dataclass(frozen=True)
class _Log:
    """One file's replications, by their group and then by their own label."""

    groups: dict[str, dict[str, _Replication]]
    origin: Origin
    replication_heading: str


@overload
def read_series(
    file: File | Sequence[File],
    column: str | int | None = None,
    *,
    by: None = None,
    **options: Unpack[_Options],
) -> Series: ...
@overload
def read_series(
    file: File | Sequence[File],
    column: str | int | None = None,
    *,
    by: str | int,
    **options: Unpack[_Options],
) -> dict[str, Series]: ...
def read_series(
    file: File | Sequence[File],
    column: str | int | None = None,
    *,
    by: str | int | None = None,
    times: str | int | None = None,
    where: Names = (),
    pool: Names = (),
    replicate: str | None = None,
    order_by: Names = (),
    keep_order: bool = False,
    missing: Codes = (),
    drop_missing: bool = False,
    file_format: FileFormat | None = None,
) -> Series | dict[str, Series]:
    """Read the values of one long run, ready for :func:`exceedance` or :func:`mean_interval`.

    Parameters
    ----------
    file
        A path, an open file or a DataFrame; or a list of them, one for each replication.
    column
        A heading, or a number from 1. In Arena's summary, the name of a statistic. It may be left
        out if only one column holds measurements. ``"end - start"`` is a difference of columns.
    by
        A column of scenarios, settings or classes, each of which gives a series of its own; or
        ``"hour"``, ``"weekday"``, ``"week"`` or ``"month"`` of the rows' time stamps.
    times
        The clock, where each value holds until the next row. Rows are sorted by it.
    pool
        Columns whose values are meant to be analysed together, so that nothing is asked of them.
    missing
        Codes such as ``-9999`` that stand for no value, and are left out; or ``"none"``.
    where
        Conditions such as ``"node=1"`` or ``"arrival_time>=500"``.
    replicate
        The column that numbers the replications, if its heading is not a usual one; ``"rows"`` if
        each row is an independent replication; or ``"none"`` if all rows are one run.
    order_by
        The columns by which to sort the rows into time order.
    keep_order
        Take the rows as they stand, whatever a column of times says.
    drop_missing
        Leave out missing values instead of refusing them.
    file_format
        How the file is written, where that is ambiguous.

    Returns
    -------
    Series, or with ``by`` a dict of them by label, in order of appearance

    Notes
    -----
    Rows that disagree with a column of dates or arrival times are sorted by it, with a note, or
    refused if the log might hold several runs. Several scenarios, nodes or resources in one log
    are refused until ``where`` picks one.

    Examples
    --------
    >>> import io
    >>> log = io.StringIO("run,wait\\n1,0:00:30\\n1,0:02:33\\n2,0:00:05\\n2,0:01:00\\n")
    >>> read_series(log, "wait").replications
    {'1': array([ 30., 153.]), '2': array([ 5., 60.])}
    """
    request = _Request(
        column=as_names("column", column),
        by=as_names("by", by),
        times=as_names("times", times),
        where=as_names("where", where),
        pool=as_names("pool", pool),
        replicate=None if replicate is None else str(replicate),
        order_by=as_names("order_by", order_by),
        keep_order=keep_order,
        missing=as_codes(missing),
        drop_missing=drop_missing,
    )
    if keep_order and (request.order_by or request.times):
        clock = "order_by" if request.order_by else "times"
        raise InputError(
            f"Give {option(clock)} or {option('keep_order', True)}, not both.",
            code="conflicting_options",
            option=clock,
        )
    logs = [_log(source, file_format or FileFormat(), request) for source in _sources(file)]
    found = _joined(logs, has_times=bool(request.times))
    return found if request.by else found[""]


def _sources(file: File | Sequence[File]) -> list[Source]:
    files = cast(list[File], list(file) if isinstance(file, list | tuple) else [file])
    sources = open_sources(files, numbered=True)
    if not sources:
        raise InputError("The list of files is empty.", code="no_data", option="file")
    seen: dict[str, Source] = {}
    for source in sources:
        if (twin := seen.setdefault(source.sha256, source)) is not source and (
            source.size > _SIZE_OF_A_RESULT
            or (isinstance(source.content, Path) and source.content == twin.content)
        ):
            raise InputError(
                f"{twin.name} and {source.name} are the same, so they are not two replications. "
                "Check the files and the seeds.",
                code="same_data",
                option="file",
            )
    return sources


def _joined(logs: list[_Log], has_times: bool) -> dict[str, Series]:
    groups: dict[str, dict[str, _Replication]] = {}
    for log in logs:
        file = [log.origin.inputs[0].name] * (len(logs) > 1)
        for group, replications in log.groups.items():
            for label, replication in replications.items():
                name = ": ".join(filter(None, [*file, label]))
                groups.setdefault(group, {})[name] = replication
    notes = [note for log in logs for note in log.origin.notes]
    if len(logs) > 1:
        notes.insert(0, f"The {len(logs)} files were taken for separate replications.")
    origin = Origin(
        logs[0].origin.subject,
        tuple(log.origin.inputs[0] for log in logs),
        tuple(notes),
        tuple(warning for log in logs for warning in log.origin.warnings),
    )
    found = {}
    for group, replications in groups.items():
        clocks = {name: c for name, (_, c) in replications.items() if c is not None}
        found[group] = Series(
            replications={name: each.values for name, each in replications.items()},
            times=clocks if has_times else None,
            notes=origin.notes,
            warnings=origin.warnings,
            _clock=clocks if len(clocks) == len(replications) else None,
            _origin=origin,
            _replication_heading=logs[0].replication_heading,
        )
    return found


def _log(source: Source, form: FileFormat, request: _Request) -> _Log:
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
    return _Log(groups, origin, table.title(numbered[0]) if numbered else "COLUMN")


def _chosen_rows(source: Source, form: FileFormat, request: _Request) -> tuple[Table, int]:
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
    table: Table, place: int, values: FloatArray, numbered: list[int], request: _Request
) -> dict[str, _Replication]:
    by_row = request.replicate == "rows" and not numbered
    names, runs = _replications(table, numbered, by_row)
    clocks = [table.find(name) for name in [*request.times, *request.order_by]]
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
    return dict(zip(names, map(_Replication, pieces, own_times), strict=True))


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


def _present(table: Table, column: int, request: _Request) -> tuple[Table, FloatArray]:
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
