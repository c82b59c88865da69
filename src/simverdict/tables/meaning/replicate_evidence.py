"""Whether some columns are replicates of one response, by their headings and their values."""

import re
from collections import Counter

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict.tables import vocabulary
from simverdict.tables.grid.kinds import kind
from simverdict.tables.grid.table import Table, matching
from simverdict.tables.label_text import quoted, words
from simverdict.tables.meaning import roles
from simverdict.tables.meaning.contrasts import rank_correlation
from simverdict.tables.values.numbers import numbers

_TELLING_ROWS, _MOST_ROWS = 8, 2_000
# In standard errors. Among dozens of true replicates, the farthest seldom passes four.
_FAR = 6


def without_row_statistics(table: Table, chosen: list[int]) -> list[int]:
    """Leave out a column that holds the mean, deviation or range of the others, under any name."""
    while len(chosen) > 2 and len(values := _complete(table, chosen)) > 3:
        odd = next((n for n in (-1, 0) if _is_statistic(values, n)), None)
        if odd is None:
            break
        table.note(f"{table.titles([chosen[odd]])} holds a statistic of the replicates.")
        chosen = chosen[:-1] if odd else chosen[1:]
    return chosen


def _is_statistic(values: FloatArray, place: int) -> bool:
    """Statistics stand beside the replicates, so that up to three others may lie between."""
    own, others = values[:, place], values[:, :-1] if place else values[:, :0:-1]
    for width in range(others.shape[1], max(others.shape[1] - 4, 1), -1):
        part = others[:, :width]
        deviations = part.std(axis=1, ddof=1)
        statistics = [part.mean(axis=1), deviations, part.std(axis=1), part.sum(axis=1)]
        statistics += [part.min(axis=1), part.max(axis=1)] * (len(own) >= _TELLING_ROWS)
        if any(np.abs(own - each).max() < 0.05 * deviations.mean() for each in statistics):
            return True
    return False


def require_evidence(table: Table, chosen: list[int], real: str) -> None:
    """Refuse columns that are unalike, and warn if nothing shows them to be replicates."""
    headings = [table.headings[column] for column in chosen]
    is_numbered = [re.search(r"\d", heading) is not None for heading in headings]
    families = {
        " ".join(word for word in words(heading) if word[1:] or numbered)
        for heading, numbered in zip(headings, is_numbered, strict=True)
    }
    is_labelled = any(roles.sounds(vocabulary.SIMULATED, heading) for heading in headings)
    if len(families) == 1 and is_labelled:
        return
    if len(chosen) == 1:
        _warn_of_stranger(table, chosen[0], real)
        return
    values = _complete(table, chosen)
    sizes = np.abs(values).mean(axis=0) if len(values) else np.ones(1)
    differ = is_labelled or len(families) < len(chosen) or sizes.max() > 2 * sizes.min()
    if (len(families) > 1 and differ) or _are_unalike(table, chosen, real):
        patterns = Counter(re.sub(r"\d+", "*", heading) for heading in headings)
        pattern, count = patterns.most_common(1)[0]
        is_useful = len(chosen) > count > 1 and "*" in pattern
        example = f", or by a pattern such as {option('simulated', pattern)}" * is_useful
        raise InputError(
            f"{table.name}: {table.titles(chosen)} do not look like replicates of one response. "
            f"Name those for {quoted(real)} with {option('simulated')}, once for each{example}.",
            code="column_needed",
            option="simulated",
        )
    is_series = len(families) == 1 and (all(is_numbered) or not any(headings))
    if not is_series and not (len(values) >= _TELLING_ROWS and _agreement(values).min() > 0.5):
        table.warn(
            f"{table.titles(chosen)} were taken for replicates, although only their size is "
            f"alike. Name the model's columns with {option('simulated')}.",
            code="unlike_replicates",
            option="simulated",
        )


def _warn_of_stranger(table: Table, column: int, real: str) -> None:
    """The only other column may be rainfall, say, and no model's."""
    values = _complete(table, [column, *(beside := _real_column(table, real, [column]))])
    if not beside or len(values) < _TELLING_ROWS:
        return
    sizes = np.abs(values).mean(axis=0)
    is_unrelated = rank_correlation(*values.T) * np.sqrt(len(values)) < 2
    if is_unrelated and sizes.max() > 2 * sizes.min():
        table.warn(
            f"{table.titles([column])} was taken for the model's values, although it resembles "
            f"{quoted(real)} in nothing. Name the model's columns with {option('simulated')}.",
            code="unlike_replicates",
            option="simulated",
        )


def _real_column(table: Table, real: str, chosen: list[int]) -> list[int]:
    found = [column for column in matching(table.headings, real)[:1] if column not in chosen]
    return [column for column in found if kind(table.sample, column) in ("number", "duration")]


def _complete(table: Table, columns: list[int]) -> FloatArray:
    first = table.select(np.arange(len(table)) < _MOST_ROWS)
    values = np.column_stack([numbers(first, column, allow_missing=True) for column in columns])
    values = values[~np.isnan(values).any(axis=1)]
    return np.asarray(values / (np.abs(values).max(initial=0) or 1))


def _are_unalike(table: Table, chosen: list[int], real: str) -> bool:
    """Replicates are exchangeable: of one mean, and alike in how they follow the real values."""
    beside = _real_column(table, real, chosen)
    values = _complete(table, chosen + beside)
    size, model = len(values), values[:, : len(chosen)]
    if size < _TELLING_ROWS:
        return False
    departures = model - model.mean(axis=1, keepdims=True)
    error = departures.std(axis=0, ddof=1).mean() / np.sqrt(size)
    if np.abs(departures.mean(axis=0)).max() > _FAR * error > 0:
        return True
    links = [_agreement(model)] * (len(chosen) > 2)
    links += [np.array([rank_correlation(each, values[:, -1]) for each in model.T])] * len(beside)
    return any(
        np.ptp(np.arctanh(0.999 * each)) * np.sqrt(size - 3) > _FAR and np.ptp(each) > 0.5
        for each in links
    )


def _agreement(values: FloatArray) -> FloatArray:
    """How each column goes with the sum of the others."""
    total = values.sum(axis=1)
    return np.array([rank_correlation(column, total - column) for column in values.T])
