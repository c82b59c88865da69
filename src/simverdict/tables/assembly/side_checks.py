"""The checks of ``meaning``, put to the two sides of a validation."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import FloatArray, IntArray
from simverdict.tables.assembly.run_groups import Groups, Side
from simverdict.tables.meaning import review
from simverdict.tables.meaning.history import History
from simverdict.tables.meaning.last_row import refuse_unlabelled_total
from simverdict.tables.meaning.missing_codes import refuse_missing_code
from simverdict.tables.meaning.summary_rows import summary_rows
from simverdict.tables.meaning.timing import Timing, found_timing
from simverdict.tables.values.keys import compacted
from simverdict.tables.values.numbers import numbers
from simverdict.tables.values.units import to_one_unit


def leave_out_summaries(sides: tuple[Side, Side]) -> None:
    """Take the summary rows from each side's table, and ask about codes for missing values."""
    is_shared = sides[0].table is sides[1].table
    for together in [sides] if is_shared else [sides[:1], sides[1:]]:
        table = together[0].table
        columns = [column for side in together for response in side.values for column in response]
        values = {column: numbers(table, column, allow_missing=True) for column in columns}
        for column, each in values.items():
            refuse_missing_code(table, column, each)
        keys = [column for side in together for column in side.replicate]
        kept = table.select(~summary_rows(table, values, keys))
        for side in together:
            side.table = kept


def check_values(real: Groups, simulated: Groups) -> None:
    """Refuse a totals row without a label, and bring each response to one unit."""
    if real.side.table is simulated.side.table:
        refuse_unlabelled_total(real.side.table, real.numbers | simulated.numbers)
    else:
        for groups in (real, simulated):
            refuse_unlabelled_total(groups.side.table, groups.numbers)
    converted: set[tuple[int, ...]] = set()
    for ours, theirs in zip(real.side.values, simulated.side.values, strict=True):
        if (*ours, *theirs) not in converted:
            converted.add((*ours, *theirs))
            pairs = [(real, c) for c in ours] + [(simulated, c) for c in theirs]
            to_one_unit([(groups.side.table, c, groups.numbers[c]) for groups, c in pairs])


def refuse_same_cells(real: Side, simulated: Side) -> None:
    """Refuse to compare some cells with themselves."""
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
            code="same_data",
            option="simulated",
        )


def review_sides(real: Groups, simulated: Groups, *, are_keys_named: bool, paired: bool) -> None:
    """Account for the columns that neither side uses."""
    for groups, other in ((real, simulated), (simulated, real)):
        side = groups.side
        is_shared = side.table.load is other.side.table.load
        taken = {*groups.numbers, *(other.numbers if is_shared else ())}
        keys = {*side.run, *side.replicate, *(other.side.replicate if is_shared else ())}
        for column in dict.fromkeys(response[0] for response in side.values):
            values = groups.numbers[column]
            present = ~np.isnan(values)
            if present.sum() < 4:
                continue
            if groups.is_log or not side.is_real:
                history = _history(groups, values, groups.codes, taken | keys)
                runs = compacted(groups.runs[present])[1] if paired or side.is_real else None
                review.review_replicates(history, runs)
            elif paired:
                history = _history(groups, values, groups.codes, taken)
                named = history.table.settled | (keys if are_keys_named else set())
                review.review_runs(replace(history, table=replace(history.table, settled=named)))


def _history(groups: Groups, values: FloatArray, runs: IntArray, taken: Collection[int]) -> History:
    side, present = groups.side, ~np.isnan(values)
    table = side.table.select(present)

    def timing() -> Timing:
        # The order of a run's customers changes no summary, so nothing is asked about it.
        with suppress(InputError):
            return found_timing(replace(table, warnings=[], notes=[]), taken)
        return Timing()

    takes_replicates = not (side.is_real or side.replicate or side.rows_are_replicates)
    return History(
        table, values[present], compacted(runs[present])[1], taken, timing, takes_replicates
    )
