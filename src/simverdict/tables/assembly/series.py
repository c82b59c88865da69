"""One column of a log, in time order."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from simverdict._messages import InputError
from simverdict._origin import Origin
from simverdict._spelling import option
from simverdict._types import FloatArray, IntArray
from simverdict._wording import counted
from simverdict.tables.assembly.filters import conditions, filtered, refuse_mixture
from simverdict.tables.assembly.opening import open_table
from simverdict.tables.assembly.time_order import found_order, given_order
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.source import File, open_source
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import Names, as_names, quoted
from simverdict.tables.meaning import key_columns, roles, value_columns
from simverdict.tables.meaning.summary_rows import refuse_unlabelled_total
from simverdict.tables.values.keys import combined, labels, own_keys, shown
from simverdict.tables.values.numbers import numbers


@dataclass(frozen=True, eq=False)
class Series:
    """What :func:`read_series` found.

    Attributes
    ----------
    replications
        The values of each replication in time order, by its label. A log without a column of
        replications has one, under the label ``""``.
    notes
        Sentences on which column was used and what was skipped or sorted. Read them.
    """

    replications: dict[str, FloatArray]
    notes: tuple[str, ...]
    _origin: Origin = field(repr=False)
    _replication_heading: str = field(repr=False)

    @property
    def values(self) -> FloatArray:
        """The values of the one run. Several replications are refused, never joined."""
        if len(self.replications) > 1:
            raise InputError(self._not_one_run(), code="several_replications", option="where")
        return next(iter(self.replications.values()))

    def _not_one_run(self) -> str:
        choice = f"{self._replication_heading}={next(iter(self.replications))}"
        return (
            f"{self._origin.inputs[0].name} holds {len(self.replications):,} replications, not "
            f"one run. Pick one with {option('where', choice)}."
        )


def read_series(
    file: File,
    column: str | int | None = None,
    *,
    where: Names = (),
    replicate: str | None = None,
    order_by: Names = (),
    keep_order: bool = False,
    drop_missing: bool = False,
    file_format: FileFormat | None = None,
) -> Series:
    """Read the values of one long run, ready for :func:`exceedance` or :func:`mean_interval`.

    Parameters
    ----------
    file
        A path or an open file: CSV, TSV, plain columns, gzip or xlsx.
    column
        A heading, or a number from 1. In Arena's summary, the name of a statistic. It may be left
        out if only one column holds measurements.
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
    Series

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
    tests, clocks = conditions(as_names("where", where)), as_names("order_by", order_by)
    if clocks and keep_order:
        raise InputError(
            f"Give {option('order_by')} or {option('keep_order', True)}, not both.",
            code="conflicting_options",
            option=("order_by"),
        )
    names = as_names("column", column)
    wanted = [*names, *clocks, *as_names("replicate", replicate), *(t.column for t in tests)]
    table = open_table(open_source(file), file_format or FileFormat(), wanted, drop_missing)
    place = table.find(names[0]) if names else _only_column(table)
    table, values = _present(filtered(table, tests, drop_missing), place, drop_missing)
    numbered = _replication_column(table, place, replicate)
    refuse_mixture(table, {place, *numbered}, stations=True)
    run_names, runs = _replications(table, numbered, by_row=replicate == "rows" and not numbered)
    if clocks:
        order = given_order(table, [table.find(name) for name in clocks], runs)
    elif keep_order:
        order = np.argsort(runs, kind="stable")
    else:
        order = found_order(table, [place, *numbered], runs)
    parts = np.split(values[order], np.cumsum(np.bincount(runs))[:-1])
    used = f"Read {counted(len(values), 'value')} of {quoted(table.title(place))} in {table.name}"
    if numbered and len(parts) > 1:
        used += f"; replications by {table.titles(numbered)}"
    notes = (f"{used}.", *table.notes)
    return Series(
        replications=dict(zip(run_names, parts, strict=True)),
        notes=notes,
        _origin=Origin(table.title(place), (table.source.record,), notes),
        _replication_heading=table.title(numbered[0]) if numbered else "COLUMN",
    )


def _only_column(table: Table) -> int:
    found = [0] if len(table.headings) == 1 else value_columns.value_columns(table, ())
    if len(found) > 1 and len(table) == 1 and not any(table.headings):
        raise InputError(
            f"{table.name} has all its values on one line. Write one on each line.",
            code=("wrong_shape"),
        )
    if len(found) != 1:
        titles = table.titles(found or table.columns, most=30)
        raise InputError(
            f"{table.name}: choose one of {titles} with {option('column')}.",
            code=("column_needed"),
            option=("column"),
        )
    return found[0]


def _present(table: Table, column: int, drop_missing: bool) -> tuple[Table, FloatArray]:
    values = numbers(table, column, allow_missing=drop_missing)
    refuse_unlabelled_total(table, {column: values})
    missing = np.isnan(values)
    if missing.all():
        raise InputError(
            f"{table.name}: column {quoted(table.title(column))} holds no value.",
            code=("no_data"),
            option=("column"),
        )
    if not missing.any():
        return table, values
    count = counted(int(missing.sum()), "missing value")
    table.note(f"left out {count}, from line {table.lines[missing][0]}.")
    return table.select(~missing), values[~missing]


def _replication_column(table: Table, values: int, name: str | None) -> list[int]:
    if name is not None:
        return [] if name in ("rows", "none") and not table.has(name) else [table.find(str(name))]
    found = key_columns.replicate_columns(table, {values})
    if not found:
        _note_blocks(table, values)
    if found and not roles.is_headed(table.headings[found[0]], roles.REPLICATE):
        # "run" or "iteration" with a new number in every row may just count the rows.
        spellings = labels(table, found[0], complete=False).spellings
        return found if len(spellings) < len(table) else []
    return found


def _note_blocks(table: Table, values: int) -> None:
    """Point to a column under an unknown heading that counts 1, 1, ..., 2, 2, ..."""
    for column in table.columns:
        first = {row[column] for row in table.sample[:10]}
        if (
            column == values
            or roles.is_label(table.headings[column])
            or first not in ({"0"}, {"1"})
        ):
            continue
        # Reading a column of a long log takes a pass over it, so its first rows must look right.
        if not all(old[column] <= new[column] for old, new in pairwise(table.sample)):
            continue
        found = labels(table, column, complete=False)
        if len(found.spellings) > 1 and (np.diff(found.codes) >= 0).all():
            title = table.title(column)
            table.note(
                f"all rows were read as one run. If {quoted(title)} numbers replications, give "
                f"{option('replicate', title)}."
            )


def _replications(table: Table, columns: list[int], by_row: bool) -> tuple[list[str], IntArray]:
    if by_row:
        return [str(line) for line in table.lines], np.arange(len(table))
    found = [labels(table, column) for column in columns]
    keys, codes = combined([(each.codes, own_keys(each)) for each in found], len(table))
    return ["".join(map(shown, key)) for key in keys], codes
