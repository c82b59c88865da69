"""Before answering, account for the columns that were not used."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from simverdict._spelling import option
from simverdict._types import IntArray
from simverdict.tables.grid.kinds import is_row_count
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning import designs, roles
from simverdict.tables.meaning.classes import warn_of_classes
from simverdict.tables.meaning.contrasts import contrast, rank_correlation
from simverdict.tables.meaning.crossing import is_crossed, repeats_alike
from simverdict.tables.meaning.factors import factors, is_small
from simverdict.tables.meaning.history import History
from simverdict.tables.meaning.questions import Division, raise_or_warn
from simverdict.tables.meaning.states import warn_of_state

# With more rows than this, one run and as many replications give nearly the same interval.
_MOST_REPLICATIONS = 500
# Between these numbers of rows, replications are likelier than one run.
_FEWEST_REPLICATIONS, _SHORTEST_RUN = 5, 50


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
        _warn_of_trend(history)
    if history.n_runs == 1 and not (found or is_one_run or is_sorted):
        _say_rows_may_be_replications(history)
    # A state goes with the other states of its system, which are no classes.
    is_state = is_weighted or warn_of_state(history)
    explained = [f.column for f in history.factors if is_state and f.numbers is not None]
    warn_of_classes(history, [*explained, *(each.contrast.factor.column for each in found)])


def review_replicates(history: History, runs: IntArray | None) -> None:
    """The rows of one side of a validation. ``runs`` tells to which real run each belongs."""
    if history.table.transposed:
        return
    found = designs.divisions(history, runs)
    raise_or_warn(history.table, [replace(each, may_be_clock=False) for each in found])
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


def _say_rows_may_be_replications(history: History) -> None:
    """Under an unknown heading, a count of replications looks like a count of customers."""
    table = history.table
    if len(table) > _MOST_REPLICATIONS or history.clock_column is not None:
        return
    for column in table.columns:
        heading = table.headings[column]
        is_unknown = heading and column not in history.taken and not roles.is_label(heading)
        if is_unknown and is_row_count(table.sample, column):
            sentence = (
                f"all rows were read as one run. If {quoted(heading)} numbers replications, give "
                f"{option('replicate', heading)}; if not, {option('replicate', 'none')}."
            )
            if _FEWEST_REPLICATIONS <= len(table) <= _SHORTEST_RUN and not history.factors:
                table.warn(sentence, code="pooled_rows", option="replicate")
            else:
                table.note(sentence)


def _warn_of_trend(history: History) -> None:
    """A sweep with one replication at each setting has no factor, but its results follow one."""
    table = history.table
    if history.n_runs < 6 or not is_small(table):
        return
    firsts = np.unique(history.runs, return_index=True)[1]
    means = np.bincount(history.runs, history.values) / np.bincount(history.runs)
    for column in set(table.columns) - set(history.taken):
        settings = table.column(column).floats(".")
        if settings is None or (settings != settings[firsts][history.runs]).any():
            continue
        steps = np.diff(np.sort(settings[firsts]))
        if steps[0] > 0 and np.allclose(steps, steps[0]) and np.ptp(means):
            correlation = rank_correlation(settings[firsts], means)
            if abs(correlation) > max(0.8, np.tanh(3.5 / np.sqrt(len(means) - 3))):
                title = table.title(column)
                table.warn(
                    f"the results follow {quoted(title)}, as in a sweep with one replication at "
                    f"each setting. If their mean is meant, give {option('pool', title)}.",
                    code="pooled_rows",
                    option="pool",
                )
