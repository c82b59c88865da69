"""Logs with a row for each change of a state, whose mean over rows is not its mean over time."""

import numpy as np

from simverdict._spelling import option
from simverdict._types import BoolArray, FloatArray
from simverdict._wording import number
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning.contrasts import rank_correlation
from simverdict.tables.meaning.history import History

_FIRST_ROWS, _LEAST_CHANGES, _FEW_LEVELS = 20_000, 8, 10
# Shares of the rows. Batches make some steps longer, and a few rows repeat the state.
_MOST, _NEARLY_ALL = 0.7, 0.97
# Smaller differences between the two means are not worth a warning.
_DIFFERENCE = 0.02


def warn_of_state(history: History) -> bool:
    """Warn if the values step like a state, and the time that each holds matters."""
    values = history.values[history.order]
    first, in_run = values[:_FIRST_ROWS], history.in_one_run[: _FIRST_ROWS - 1]
    changes = (np.diff(first) != 0) & in_run
    if changes.sum() < _LEAST_CHANGES or not _is_discrete(first):
        return False
    by_one = _steps_by_one(first)[changes].mean()
    if by_one < _MOST and changes[in_run].mean() < _NEARLY_ALL:
        return False
    column = history.clock_column
    if column is None or (times := history.rising.get(column)) is None:
        return False
    held = np.diff(times) * history.in_one_run
    runs = history.runs[history.order]
    spans = np.bincount(runs[:-1], held)
    if held.min() < 0 or not spans.any():
        return False
    # Each replication counts once, as it does in the answer.
    over_rows = float(np.mean(np.bincount(runs, values) / np.bincount(runs)))
    over_time = float(
        np.mean(np.bincount(runs[:-1], held * values[:-1])[spans > 0] / spans[spans > 0])
    )
    if abs(over_time - over_rows) <= _DIFFERENCE * abs(over_rows):
        return False
    # Customers' results do not tell how soon the next one comes, as a state does.
    link = abs(rank_correlation(first[:-1][in_run], held[: len(in_run)][in_run]))
    is_telling = link * np.sqrt(in_run.sum()) > 4
    # A stock moves one way in steps of any size, and is then put back at once.
    rises = np.mean(np.diff(first)[changes] > 0)
    is_stock = link > 0.25 and max(rises, 1 - rises) > _MOST
    is_eventful = _eventful(history, changes)[in_run].mean() >= _NEARLY_ALL
    if is_eventful:
        is_state = by_one >= _MOST or (
            is_telling and (is_stock or len(np.unique(first)) <= _FEW_LEVELS)
        )
    else:
        is_state = is_telling and by_one >= _NEARLY_ALL
    if is_state:
        title = history.table.title(column)
        history.table.warn(
            f"the rows look like changes of a state. Its mean is {number(over_rows)} over the "
            f"rows, but {number(over_time)} over the time in {quoted(title)}. For the latter, "
            f"give {option('times', title)}.",
            code="state_log",
            option="times",
        )
    return bool(is_state)


def _is_discrete(values: FloatArray) -> bool:
    return not (values % 1).any() or len(np.unique(values)) <= len(values) / 5


def _steps_by_one(values: FloatArray) -> BoolArray:
    """Which steps go to the next level up or down."""
    step = 1 if not (values % 1).any() else np.diff(np.unique(values)).min()
    return np.isclose(np.abs(np.diff(values)), step, rtol=0.05)


def _eventful(history: History, changes: BoolArray) -> BoolArray:
    """The rows in which the response changes, or another count steps in its place."""
    found = changes.copy()
    for factor in history.factors:
        if (
            factor.numbers is not None
            and len(factor.numbers) == len(factor)
            and factor.is_consecutive
        ):
            steps = np.diff(factor.numbers[factor.codes[history.order][:_FIRST_ROWS]])
            moves = (steps != 0) & history.in_one_run[: len(steps)]
            # An event moves the server or the queue. Flags of customers flip independently.
            is_alternative = (moves & changes).sum() <= 0.1 * moves.sum() or len(factor) > 3
            if (
                moves.any()
                and is_alternative
                and np.mean(np.abs(steps[moves]) == 1) > 0.9
                and (steps[moves] < 0).mean() > 0.3
            ):
                found |= moves
    return found
