"""Real runs and their replicates, from one file or two."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simverdict._messages import InputError
from simverdict._origin import Origin
from simverdict._spelling import option
from simverdict.tables.assembly import pairing
from simverdict.tables.assembly.filters import conditions, filtered
from simverdict.tables.assembly.layouts import Request, in_one_table, in_two_tables
from simverdict.tables.assembly.opening import open_table
from simverdict.tables.assembly.run_groups import Groups, Side, refuse_totals, run_name
from simverdict.tables.assembly.run_summaries import Summary, named_summary
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.source import File, open_sources
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import Names, as_names, quoted


@dataclass(frozen=True, eq=False)
class Runs:
    """What :func:`read_runs` found.

    Attributes
    ----------
    real
        One value a run. With several responses, a dict of such arrays by name.
    simulated
        A row for each run and a column for each replicate, or a list of arrays if their numbers
        differ. With several responses, a dict of these by name.
    keys
        The name of each run: its key, or its number from 1.
    notes
        Sentences on which columns were used and what was skipped. Read them.
    """

    real: Any
    simulated: Any
    keys: tuple[str, ...]
    notes: tuple[str, ...]
    _origin: Origin = field(repr=False)


def read_runs(
    file: File,
    simulated_file: File | None = None,
    *,
    real: Names,
    simulated: Names = (),
    value: Names = (),
    run: Names = (),
    simulated_run: Names = (),
    replicate: str | None = None,
    summary: Names = (),
    where: Names = (),
    by_day: bool = False,
    by_position: bool = False,
    drop_missing: bool = False,
    drop_unmatched: bool = False,
    file_format: FileFormat | None = None,
    simulated_format: FileFormat | None = None,
) -> Runs:
    """Read real runs and their simulated replicates, ready for :func:`validate`.

    A column is named by its heading, in any letter case, or by its number from 1. Where several
    are allowed, give a list.

    Parameters
    ----------
    file, simulated_file
        A path or an open file: CSV, TSV, plain columns, gzip or xlsx. Two files are joined on
        the run key.
    real
        The column of real values; several for several responses. Where real and simulated rows
        are stacked, the label of the real rows.
    simulated
        The replicates' columns, or a pattern such as ``"sim*"``; one for each response if there
        are several. By default they are found, and the notes say which.
    value
        The column of values, where real and simulated rows are stacked.
    run, simulated_run
        The run key, and its heading in the second file if that differs.
    replicate
        The column that numbers the replicates of a long table, or ``"rows"`` if each row is one.
    summary
        For a log with a row for each customer: ``"mean"``, ``"median"``, ``"sum"``, ``"max"``,
        ``"quantile:0.9"`` or ``"above:20"``. Several give several responses.
    where
        Conditions such as ``"node=1"`` or ``"wait>=0"``, for each file that has the column.
    by_day
        Take a run key with times of day to mean its calendar day.
    by_position
        Take each row for a run, and pair two files by the order of their rows.
    drop_missing, drop_unmatched
        Leave out missing values, or runs that only one side has, instead of refusing them.
    file_format, simulated_format
        How the files are written, where that is ambiguous. The second defaults to the first.

    Returns
    -------
    Runs

    Notes
    -----
    Runs that are joined or grouped come in the order of their dates or numbers.

    Examples
    --------
    >>> import io
    >>> days = io.StringIO("Date;Wait\\n30.01.2024;4,5\\n31.01.2024;6\\n")
    >>> model = io.StringIO("date,sim1,sim2\\n2024-01-31,5.5,7\\n2024-01-30,4,3.5\\n")
    >>> runs = read_runs(days, model, real="wait")
    >>> runs.keys, runs.real
    (('2024-01-30', '2024-01-31'), array([4.5, 6. ]))
    >>> runs.simulated
    array([[4. , 3.5],
           [5.5, 7. ]])
    """
    summaries = [named_summary(text) for text in as_names("summary", summary)]
    request = Request(
        real=as_names("real", real),
        simulated=as_names("simulated", simulated),
        value=as_names("value", value),
        run=as_names("run", run),
        simulated_run=as_names("simulated_run", simulated_run),
        replicate=None if replicate is None else str(replicate),
        summarised=bool(summaries),
        by_position=by_position,
        by_day=by_day,
    )
    _check(request, has_two_files=simulated_file is not None)
    forms = [file_format or FileFormat(), simulated_format or file_format or FileFormat()]
    files = [file] if simulated_file is None else [file, simulated_file]
    tables = _tables(files, forms, request, as_names("where", where), drop_missing)
    if len(tables) == 2:
        sides = in_two_tables(tables[0], tables[1], request)
    else:
        sides = in_one_table(tables[0], request)
    return _runs(sides, summaries, by_day, drop_missing, drop_unmatched)


def _runs(
    sides: tuple[Side, Side],
    summaries: list[Summary],
    by_day: bool,
    drop_missing: bool,
    drop_unmatched: bool,
) -> Runs:
    our_keys, their_keys = pairing.run_keys(*sides, by_day)
    ours = Groups(sides[0], our_keys, drop_missing)
    theirs = Groups(sides[1], their_keys, drop_missing)
    refuse_totals(ours, theirs)
    found = pairing.responses(ours, theirs, summaries)
    _refuse_same_cells(*sides)
    losses: list[str] = []
    kept = pairing.complete(pairing.paired(sides, found, drop_unmatched, losses), found, losses)
    real = {name: np.array([pair[0][key][0] for key in kept]) for name, pair in found.items()}
    simulated = {name: pairing.replicates(pair[1], kept) for name, pair in found.items()}
    remarks = dict.fromkeys(note for side in sides for note in side.table.notes)
    notes = (*map(_described, sides), *remarks, *losses)
    inputs = dict.fromkeys(side.table.source.record for side in sides)
    return Runs(
        real=real if len(found) > 1 else real.popitem()[1],
        simulated=simulated if len(found) > 1 else simulated.popitem()[1],
        keys=tuple(map(run_name, kept)),
        notes=notes,
        _origin=Origin(", ".join(found), tuple(inputs), notes),
    )


def _refuse_same_cells(real: Side, simulated: Side) -> None:
    ours, theirs = real.table, simulated.table
    is_one_table = (ours.name, ours.source.sha256) == (theirs.name, theirs.source.sha256)
    if (
        is_one_table
        and real.values == simulated.values
        and np.array_equal(ours.lines, theirs.lines)
    ):
        raise InputError(
            f"{ours.name} would be compared with itself. Check the files, "
            f"{option('FileFormat.sheet')} and {option('simulated')}.",
            code=("same_data"),
            option=("simulated"),
        )


def _check(request: Request, has_two_files: bool) -> None:
    if not request.real:
        raise InputError(
            f"Name the column of real values with {option('real')}.",
            code="column_needed",
            option=("real"),
        )
    if request.by_position and (request.run or request.simulated_run or request.summarised):
        raise InputError(
            (
                f"{option('by_position', True)} makes each row a run, so drop {option('run')} and "
                f"{option('summary')}."
            ),
            code=("conflicting_options"),
            option=("by_position"),
        )
    if request.value and has_two_files:
        raise InputError(
            (
                f"{option('value')} is for one file. With two, name the model's with "
                f"{option('simulated')}."
            ),
            code=("conflicting_options"),
            option=("value"),
        )


def _tables(
    files: list[File], forms: list[FileFormat], request: Request, where: list[str], lenient: bool
) -> list[Table]:
    tests = conditions(where)
    shared = [*request.value, *(test.column for test in tests)]
    ours = [*request.real, *request.run]
    theirs = [*request.simulated, *(request.simulated_run or request.run)]
    theirs += [request.replicate] if request.replicate else []
    wanted = [ours + theirs] if len(files) == 1 else [ours, theirs + ours * (not request.simulated)]
    tables = [
        open_table(source, form, names + shared, lenient)
        for source, form, names in zip(open_sources(files), forms, wanted, strict=False)
    ]
    for test in tests:
        if not any(table.has(test.column) for table in tables):
            tables[-1].find(test.column)
    return [filtered(t, [test for test in tests if t.has(test.column)], lenient) for t in tables]


def _described(side: Side) -> str:
    table = side.table
    columns = list(dict.fromkeys(column for response in side.values for column in response))
    titles = table.titles(columns, most=30)
    if len(columns) > 4 and columns == list(range(columns[0], columns[-1] + 1)):
        titles = f"{quoted(table.title(columns[0]))} to {quoted(table.title(columns[-1]))}"
    text = f"{'Real' if side.is_real else 'Simulated'}: {titles} of {table.name}"
    if side.run:
        text += f"; runs by {table.titles(side.run)}"
    if side.replicate:
        text += f", replicates by {table.titles(side.replicate)}"
    return text + "."
