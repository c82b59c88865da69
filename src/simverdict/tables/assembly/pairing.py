"""Pairing each real run with its replicates."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict._wording import counted
from simverdict.tables.assembly.run_groups import Groups, KeyColumn, RunKey, Side, run_name
from simverdict.tables.assembly.run_summaries import Summary
from simverdict.tables.formats import limits
from simverdict.tables.label_text import listed
from simverdict.tables.values.keys import labels, matched_keys, own_keys

ByRun: TypeAlias = dict[RunKey, FloatArray]
Responses: TypeAlias = dict[str, tuple[ByRun, ByRun]]


def run_keys(real: Side, simulated: Side, by_day: bool) -> tuple[list[KeyColumn], list[KeyColumn]]:
    """Each side's run keys, spelled alike."""
    sizes = len(real.table), len(simulated.table)
    if not real.run:
        if sizes[0] != sizes[1]:
            raise InputError(
                f"{real.table.name} has {counted(sizes[0], 'row')} and {simulated.table.name} has "
                f"{sizes[1]:,}, so they cannot be paired by position. Join them with "
                f"{option('run')}.",
                code="unmatched_runs",
                option="run",
            )
        _check_count(real, sizes[0])
        positions: KeyColumn = (np.arange(sizes[0]), list(range(1, sizes[0] + 1)))
        return [positions], [positions]
    ours: list[KeyColumn] = []
    theirs: list[KeyColumn] = []
    for our_column, their_column in zip(real.run, simulated.run, strict=True):
        left = labels(real.table, our_column, by_day=by_day)
        is_shared = real.table is simulated.table
        right = left if is_shared else labels(simulated.table, their_column, by_day=by_day)
        _check_count(real, len(left.spellings))
        _check_count(simulated, len(right.spellings))
        keys = (own_keys(left, by_day),) * 2 if is_shared else matched_keys(left, right, by_day)
        ours.append((left.codes, keys[0]))
        theirs.append((right.codes, keys[1]))
    return ours, theirs


def _check_count(side: Side, runs: int) -> None:
    if runs > limits.MAX_RUNS:
        raise InputError(
            f"{side.table.name} has {runs:,} runs; the limit is {limits.MAX_RUNS:,}. If its rows "
            f"are customers, group them with {option('run')} and {option('summary')}, and time "
            f"stamps with {option('by_day', True)}.",
            code="over_limit",
            option="run",
        )


def responses(real: Groups, simulated: Groups, summaries: Sequence[Summary]) -> Responses:
    """Each response by name, with its real and simulated values by run."""
    columns = len(real.side.values)
    count = max(columns, len(summaries))
    if columns not in (1, count) or len(summaries) not in (0, 1, count):
        raise InputError(
            f"Give one {option('summary')} for all columns, or one for each, in the same order.",
            code="conflicting_options",
            option="summary",
        )
    if summaries:
        _check_logs(real, simulated, summaries)
    found: Responses = {}
    for number in range(count):
        place = number % columns
        summary = summaries[number % len(summaries)] if summaries else None
        name = real.side.table.title(real.side.values[place][0])
        name += f" ({summary.name})" if summary else ""
        if name in found:
            raise InputError(
                f"The response {listed([name])} is asked for twice.",
                code="conflicting_options",
                option="real",
            )
        # The model's side goes first, since its refusal of repeated rows offers --replicate.
        theirs = simulated.by_run(place, summary)
        found[name] = (real.by_run(place, summary), theirs)
    return found


def _check_logs(real: Groups, simulated: Groups, summaries: Sequence[Summary]) -> None:
    """A side with one row a run is already summarised, so it needs a column for each summary."""
    if not (real.is_log or simulated.is_log):
        raise InputError(
            f"Every run has one row, so there is nothing for {option('summary')} to summarise. "
            f"Check {option('run')}; if it holds times of day, add {option('by_day', True)}.",
            code="conflicting_options",
            option="summary",
        )
    names = ", ".join(dict.fromkeys(summary.name for summary in summaries))
    for groups in (real, simulated):
        side = groups.side
        if groups.is_log:
            side.table.note(f"took the {names} of each run's rows.")
        elif len(set(map(tuple, side.values))) < len(summaries):
            raise InputError(
                f"{side.table.name} has one row a run, so it needs a column for each "
                f"{option('summary')}.",
                code="column_needed",
                option="summary",
            )
        else:
            side.table.note(f"each run has one row, taken to hold its {names} already.")


def paired(
    sides: tuple[Side, Side], found: Responses, drop: bool, notes: list[str]
) -> list[RunKey]:
    """The runs that both sides have."""
    ours, theirs = next(iter(found.values()))
    problems = []
    for side, own, other in zip(sides, (ours, theirs), (theirs, ours), strict=True):
        if alone := [run_name(key) for key in own if key not in other]:
            kind = "real" if side.is_real else "simulated"
            problems.append(
                f"{counted(len(alone), 'run')} with only {kind} values, in {side.table.name}: "
                f"{listed(alone)}"
            )
    kept = [key for key in ours if key in theirs]
    if not kept:
        raise InputError(
            f"No runs match. Found {'; and '.join(problems)}. Check {option('run')}.",
            code="unmatched_runs",
            option="run",
        )
    if _are_off_by_one(ours, theirs):
        raise InputError(
            f"Found {'; and '.join(problems)}. One file seems to count its runs from 0 and the "
            "other from 1, which would pair the wrong runs. Number them alike; or, if they are, "
            f"leave those two runs out with {option('where')}.",
            code="unmatched_runs",
            option="where",
        )
    if problems and not drop:
        raise InputError(
            f"Found {'; and '.join(problems)}. Fix the keys, or leave such runs out with "
            f"{option('drop_unmatched', True)}.",
            code="unmatched_runs",
            option="drop_unmatched",
        )
    notes.extend(f"Left out {problem}." for problem in problems)
    return kept


def _are_off_by_one(ours: ByRun, theirs: ByRun) -> bool:
    from_0, from_1 = ({(n + start,) for n in range(len(ours))} for start in (0, 1))
    return (set(ours), set(theirs)) in ((from_0, from_1), (from_1, from_0))


def complete(keys: list[RunKey], found: Responses, notes: list[str]) -> list[RunKey]:
    """The runs with a real value and a replicate. A replicate counts if it has every response."""
    kept: list[RunKey] = []
    lost: list[RunKey] = []
    for key in keys:
        rows = [theirs[key] for _, theirs in found.values()]
        if len(set(map(len, rows))) > 1:
            raise InputError(
                f"Every response needs the same number of replicates. Check {option('simulated')}.",
                code="unequal_replicates",
                option="simulated",
            )
        whole = ~np.isnan(rows).any(axis=0)
        for _, theirs in found.values():
            theirs[key] = theirs[key][whole]
        has_real = not any(np.isnan(ours[key][0]) for ours, _ in found.values())
        (kept if has_real and whole.any() else lost).append(key)
    if not kept:
        raise InputError(
            "No run has both a real and a simulated value. Check the columns.", code="no_data"
        )
    if lost:
        names = listed(map(run_name, lost))
        notes.append(f"Left out {counted(len(lost), 'run')} with no value on one side: {names}.")
    return kept


def replicates(by_run: ByRun, keys: list[RunKey]) -> FloatArray | list[FloatArray]:
    """A table of replicates, or a list of rows if they differ in length."""
    rows = [by_run[key] for key in keys]
    return np.array(rows) if len(set(map(len, rows))) == 1 else rows
