"""Before answering, account for the columns that were not used."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from simverdict._types import IntArray
from simverdict.tables.grid.table import Table
from simverdict.tables.meaning import designs, sequences
from simverdict.tables.meaning.classes import warn_of_classes
from simverdict.tables.meaning.contrasts import contrast
from simverdict.tables.meaning.crossing import is_crossed, repeats_alike
from simverdict.tables.meaning.factors import factors
from simverdict.tables.meaning.history import History
from simverdict.tables.meaning.questions import Division, raise_or_warn
from simverdict.tables.meaning.states import warn_of_state


def review_series(
    history: History, *, is_one_run: bool, is_sorted: bool, is_weighted: bool
) -> None:
    """The rows of a series. The user may have said that they are one run, or named their clock."""
    if history.table.transposed:  # Its other columns are results, and tell nothing of the rows.
        return
    found = designs.divisions(history)
    if history.n_runs == 1 and (is_one_run or is_sorted):
        found = [d for d in found if d.contrast.explains(0.1) or (d.ties_clock and not is_one_run)]
    raise_or_warn(history.table, found)
    if not (found or history.table.settled):
        sequences.warn_of_trend(history)
    if history.n_runs == 1 and not (found or is_one_run or is_sorted):
        sequences.say_rows_may_be_replications(history)
    # A state goes with the other states of its system, which are no classes.
    is_state = is_weighted or warn_of_state(history)
    explained = [f.column for f in history.factors if is_state and f.numbers is not None]
    warn_of_classes(history, [*explained, *(each.contrast.factor.column for each in found)])


def review_replicates(history: History, runs: IntArray | None) -> None:
    """The rows of one side of a validation. ``runs`` tells to which real run each belongs."""
    if history.table.transposed:
        return
    found = designs.divisions(history, runs)
    raise_or_warn(history.table, [replace(each, may_be_clock=False, clock=None) for each in found])
    if history.n_runs < len(history.values):
        of_runs = [f.column for f in history.factors if f.follows(history.runs)]
        warn_of_classes(history, [*of_runs, *(each.contrast.factor.column for each in found)])


def review_runs(history: History) -> None:
    """Real values with a row for each run. Runs may differ, but not as metrics do."""
    found = []
    no_key = np.zeros(len(history.values), dtype=np.int8)
    distinct, by_value = np.unique(history.values, return_inverse=True)
    for factor in history.open_factors:
        each = contrast(factor, history.values)
        is_varied = len(distinct) >= max(3, 0.5 * len(by_value) / len(factor))
        if is_varied and repeats_alike(factor, by_value) and factor.is_planned:
            sign = "has the same real values once for each of its own"
            found.append(Division(each, sign, True, factor.is_count))
        elif each.explains(0.5) and each.ratio >= 3 and is_crossed(factor, no_key, history.factors):
            sign = "divides the runs into kinds of quite different size"
            found.append(Division(each, sign, each.explains(0.7) and each.ratio >= 5))
    raise_or_warn(history.table, found)


def telling_apart(table: Table, groups: IntArray, taken: Collection[int]) -> list[int]:
    """The factors that tell apart the rows of each group, where these should have been one."""
    found = factors(table, taken)
    return [each.column for each in found if is_crossed(each, groups, found)]
