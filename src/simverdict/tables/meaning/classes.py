"""Classes of rows within a run, such as failed requests, whose values are quite unlike the rest."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from simverdict._types import FloatArray
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning.contrasts import Contrast, contrast, rank_correlation
from simverdict.tables.meaning.factors import Factor, joint, some_rows
from simverdict.tables.meaning.history import History
from simverdict.tables.meaning.questions import remedies

_MOST_CLASSES, _MOST_CODES, _LEAST_ROWS = 50, 8, 3
_ENOUGH_ROWS = 500_000
_STANDARD_ERRORS = 4
# A class matters if leaving it out moves the mean by this share, and it stands apart: by one of
# these pairs of a ratio of means and a distance in standard deviations.
_SHIFT = 0.05
_APART = ((5, 0), (2, 1.25), (1, 3))


def warn_of_classes(history: History, explained: Collection[int]) -> None:
    """Warn of the factor whose classes differ most, if they differ greatly."""
    table = history.table
    known = {*explained, *table.filtered_by, *(each.column for each in history.crossed)}
    unexplained = [each for each in history.open_factors if each.column not in known]
    candidates = [f for f in unexplained if _marks_classes(f) and not _marks_periods(history, f)]
    values = history.values
    if not candidates:
        return
    rows = some_rows(len(values), _ENOUGH_ROWS)
    contrasts = [contrast(f.among(rows), values[rows]) for f in candidates]
    found = []
    for factor, each in zip(candidates, contrasts, strict=True):
        odd = _odd_class(_unmasked(each, contrasts, values[rows])) if len(each.factor) > 1 else None
        if odd is not None and not (_is_measure(each) or _is_made_from(each.factor, values[rows])):
            found.append((contrast(factor, values), factor.levels.index(each.factor.levels[odd])))
    if not found:
        return
    (each, odd), *others = sorted(
        found, key=lambda pair: len(pair[0].factor) / max(pair[0].share, 0.01)
    )
    title, levels = table.title(each.factor.column), each.factor.levels
    usual = levels[np.argmax(each.factor.counts)]
    also = f" (and {table.titles(pair[0].factor.column for pair in others)})" * bool(others)
    table.warn(
        f"the values differ greatly by {quoted(title)}{also}, which holds {each.in_words(odd)}. "
        f"All were taken together: {remedies(title, usual)}",
        code="unlike_classes",
        option="where",
    )


def _marks_classes(factor: Factor) -> bool:
    """Numbers are classes if they are few codes. Counts and measurements go with the response."""
    if factor.is_week or len(factor) > _MOST_CLASSES:
        return False
    if factor.is_balanced and len(factor) > 3 and factor.counts.min() >= _LEAST_ROWS:
        return True
    if (numbers := factor.numbers) is None:
        return True
    return (
        len(factor) <= _MOST_CODES
        and not _is_tally(numbers)
        and factor.counts.mean() > _LEAST_ROWS + 1
    )


def _marks_periods(history: History, factor: Factor) -> bool:
    """Many labels, one after another along a clock, are days or weeks. Some of those are busy."""
    return (
        len(factor) > 4
        and factor.is_blocked
        and not factor.is_equal
        and (history.n_runs == 1 and history.clock_column is not None)
    )


def _is_tally(numbers: FloatArray) -> bool:
    return bool(len(numbers) > 2 and numbers.min() == 0 and numbers.max() < 100)


def _unmasked(own: Contrast, contrasts: list[Contrast], values: FloatArray) -> Contrast:
    """The contrast without the effects of other balanced factors, which would pass for noise."""
    masks = [
        other
        for other in contrasts
        if other is not own
        and other.factor.is_balanced
        and other.explains(0.25)
        and joint(own.factor.codes, other.factor.codes).max() + 1
        == len(own.factor) * len(other.factor)
    ]
    if not (masks and own.factor.is_balanced and own.explains(0.1)):
        return own
    effects = sum((each.means - values.mean())[each.factor.codes] for each in masks)
    return contrast(own.factor, values - effects)


def _odd_class(found: Contrast) -> int | None:
    counts, means = found.factor.counts, found.means
    size, others = counts.sum(), counts.sum() - counts
    with np.errstate(all="ignore"):
        overall = counts @ means / size
        rest = (size * overall - counts * means) / others
        within = (counts - 1) @ found.variances / max(size - len(counts), 1)
        gap = np.abs(means - rest)
        error = np.sqrt(
            found.inflation * (np.maximum(found.variances, within) / counts + within / others)
        )
        ratio = np.maximum(np.abs(means), np.abs(rest)) / np.minimum(np.abs(means), np.abs(rest))
        # Near zero, a ratio says nothing about values of both signs.
        ratio = np.where(means * rest < 0, 1, ratio)
        is_apart = np.any([(ratio >= r) & (gap >= d * np.sqrt(within)) for r, d in _APART], axis=0)
        matters = np.abs(rest - overall) > _SHIFT * abs(overall)
        is_odd = is_apart & matters
        if _may_be_settings(found):
            is_odd |= gap > 2 * _SHIFT * abs(overall)
        is_odd &= gap > _STANDARD_ERRORS * error
    is_odd &= (counts >= _LEAST_ROWS) & (others >= _LEAST_ROWS)
    return int(np.argmax(np.where(is_odd, gap, -1))) if is_odd.any() else None


def _may_be_settings(found: Contrast) -> bool:
    """Classes of about one size that account for most of the variance may be mingled settings."""
    return found.factor.is_balanced and found.explains(0.5 if found.factor.is_even else 0.75)


def _is_measure(found: Contrast) -> bool:
    """Whether numbers are many, or move steadily with the response, as a queue's length does."""
    numbers = found.factor.numbers
    if numbers is None or len(numbers) <= 3 or _may_be_settings(found):
        return False
    if len(found.means) > _MOST_CODES or len(numbers) < len(found.means) or _is_tally(numbers):
        return True
    return abs(rank_correlation(numbers, found.means)) > 0.75


def _is_made_from(factor: Factor, values: FloatArray) -> bool:
    """Whether the classes are ranges of the response itself, as "late" or "had to wait" are."""
    if len(factor) > 5:
        return False
    parts = sorted((values[factor.codes == code] for code in range(len(factor))), key=np.min)
    if any(low.max() >= high.min() for low, high in pairwise(parts)):
        return False
    is_flag = factor.numbers is not None and sorted(factor.numbers) == [0, 1]
    if is_flag and not any(map(np.ptp, parts)):
        return True
    return all(_adjoin(low, high, is_flag) for low, high in pairwise(parts))


def _adjoin(low: FloatArray, high: FloatArray, is_flag: bool) -> bool:
    """Time-outs and lost customers pile up at one value, or lie far from the others."""
    if not np.ptp(high) or np.median(low) == 0:
        return bool(np.ptp(high))
    if is_flag:
        return bool(high.min() - low.max() <= np.ptp(low))
    # A cut leaves many values close to it, and the tails of two kinds of row leave few.
    across = np.quantile(high, 0.1) - np.quantile(low, 0.95)
    return bool(across < max(low.std(), high.std()) and high.min() - low.max() < low.std())
