"""Whether a count of rows numbers replications, the steps of one run, or the points of a sweep."""

import numpy as np

from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict.tables import vocabulary
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning import roles
from simverdict.tables.meaning.contrasts import rank_correlation
from simverdict.tables.meaning.factors import is_small
from simverdict.tables.meaning.history import History

# With more rows than this, one run and as many replications give nearly the same interval.
_MOST_REPLICATIONS = 500
# Between these numbers of rows, replications are likelier than one run.
_FEWEST_REPLICATIONS, _SHORTEST_RUN = 5, 50
# In standard errors of a correlation. Independent values pass it less than once in a thousand.
_BEYOND_CHANCE = 3.1


def counts_steps(history: History, column: int) -> bool:
    """Whether the column that was guessed to number replications counts the steps of a run.

    That shows in results that resemble their neighbours, as those of replications do not.
    """
    table, heading = history.table, history.table.headings[column]
    is_single = history.n_runs == len(table)
    if table.transposed or not (is_single or roles.is_headed(heading, vocabulary.STEPS)):
        return False
    means = history.run_means
    if len(means) <= _BEYOND_CHANCE**2:
        return False
    correlation = rank_correlation(means[1:], means[:-1])
    if correlation * np.sqrt(len(means)) < _BEYOND_CHANCE or _is_sweep(history):
        return False
    is_named = roles.is_headed(heading, vocabulary.REPLICATE)
    table.warn(
        f"the values resemble their neighbours in {quoted(heading)} (correlation "
        f"{correlation:.2f}), as independent replications do not. "
        + (
            f"If the rows are one run, give {option('replicate', 'none')}."
            if is_named
            else "It was taken to count steps. If it numbers replications, give "
            f"{option('replicate', heading)}; if not, {option('order_by', heading)}."
        ),
        code="pooled_rows",
        option="replicate",
    )
    return not is_named


def _is_sweep(history: History) -> bool:
    """Neighbours in a sweep are alike because their settings are."""
    return bool(_swept_columns(history)) or any(
        each.is_planned and each.follows(history.runs) and not history.is_calendar(each)
        for each in history.factors
    )


def say_rows_may_be_replications(history: History) -> None:
    """Under an unknown heading, a count of replications looks like a count of customers."""
    table = history.table
    if len(table) > _MOST_REPLICATIONS or history.clock_column is not None:
        return
    for column in set(table.columns) - set(history.taken):
        heading = table.headings[column]
        is_open = not roles.is_label(heading) or roles.is_headed(heading, vocabulary.REPLICATION)
        numbers = table.column(column).floats(".") if heading and is_open else None
        if numbers is not None and len(numbers) > 2 and _is_count(numbers, bool(table.filtered_by)):
            sentence = (
                f"all rows were read as one run. If {quoted(heading)} numbers replications, give "
                f"{option('replicate', heading)}; if not, {option('replicate', 'none')}."
            )
            if _FEWEST_REPLICATIONS <= len(table) <= _SHORTEST_RUN and not history.factors:
                table.warn(sentence, code="pooled_rows", option="replicate")
            else:
                table.note(sentence)
            return


def _is_count(numbers: FloatArray, is_part: bool) -> bool:
    """One setting's part of a count may start anywhere, and skip the other settings' numbers."""
    if not np.isfinite(numbers).all() or (numbers % 1).any():
        return False
    steps = np.unique(np.diff(np.sort(numbers)))
    return len(steps) == 1 and (steps[0] > 0 if is_part else steps[0] == 1 >= numbers.min())


def warn_of_trend(history: History) -> None:
    """A sweep with one replication at each setting has no factor, but its results follow one."""
    for title in map(history.table.title, _swept_columns(history)):
        history.table.warn(
            f"the results follow {quoted(title)}, as in a sweep with one replication at each "
            f"setting. If their mean is meant, give {option('pool', title)}.",
            code="pooled_rows",
            option="pool",
        )


def _swept_columns(history: History) -> list[int]:
    table, found = history.table, []
    if history.n_runs < 6 or not is_small(table):
        return []
    firsts, means = history.first_rows, history.run_means
    for column in set(table.columns) - set(history.taken):
        settings = table.column(column).floats(".")
        if settings is None or (settings != settings[firsts][history.runs]).any():
            continue
        steps = np.diff(np.sort(settings[firsts]))
        if steps[0] > 0 and np.allclose(steps, steps[0]) and np.ptp(means):
            correlation = rank_correlation(settings[firsts], means)
            if abs(correlation) > max(0.8, np.tanh(3.5 / np.sqrt(len(means) - 3))):
                found.append(column)
    return found
