"""The tables of a validation: the request checked, the files opened and their rows chosen."""

from dataclasses import replace
from functools import reduce

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict.tables.assembly import derived
from simverdict.tables.assembly.filters import conditions, filtered
from simverdict.tables.assembly.layouts import Request
from simverdict.tables.formats.file_format import FileFormat
from simverdict.tables.formats.source import File, open_sources
from simverdict.tables.grid.opening import open_table
from simverdict.tables.grid.table import Table


def check_request(request: Request, has_two_files: bool) -> None:
    """Refuse options that contradict each other, before any file is read."""
    if not request.real:
        raise InputError(
            f"Name the column of real values with {option('real')}.",
            code="column_needed",
            option="real",
        )
    if request.by_position and (request.run or request.simulated_run or request.summarised):
        raise InputError(
            (
                f"{option('by_position', True)} makes each row a run, so drop {option('run')} and "
                f"{option('summary')}."
            ),
            code="conflicting_options",
            option="by_position",
        )
    if request.value and has_two_files:
        raise InputError(
            (
                f"{option('value')} is for one file. With two, name the model's with "
                f"{option('simulated')}."
            ),
            code="conflicting_options",
            option="value",
        )


def open_tables(
    files: list[File],
    forms: list[FileFormat],
    request: Request,
    where: list[str],
    named: list[str],
    missing: tuple[str, ...],
    lenient: bool,
) -> list[Table]:
    """Each file's table. ``named`` are the columns that group its rows or need no explaining."""
    tests = conditions(where)
    tested = [test.column for test in tests]
    ours = [*request.real, *request.value, *request.run]
    theirs = [*request.simulated, *(request.simulated_run or request.run)]
    theirs += [request.replicate] if request.replicate else []
    wanted = [ours + theirs] if len(files) == 1 else [ours, theirs + ours * (not request.simulated)]
    tables = []
    for source, form, names in zip(open_sources(files), forms, wanted, strict=False):
        table = open_table(source, form, derived.with_terms(names + tested) + named, lenient)
        table = derived.with_differences(replace(table, missing=missing), tested)
        tables.append(reduce(derived.with_calendar, named, table).settling(named))
    for name in named + tested:
        if not any(table.has(name) for table in tables):
            tables[-1].find(name)
    chosen = (filtered(t, [test for test in tests if t.has(test.column)], lenient) for t in tables)
    return list(map(derived.with_differences, chosen, wanted))
