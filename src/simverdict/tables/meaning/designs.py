"""Rows that were laid out by a plan, and so are not one sample.

A factor shows a plan in one of four ways: it splits the replications; the same rows recur at each
of its levels; the clock starts again when it changes; or, without a clock, it is too orderly.
"""

import re

import numpy as np

from simverdict._types import FloatArray, IntArray
from simverdict.tables import vocabulary
from simverdict.tables.meaning import roles
from simverdict.tables.meaning.contrasts import Contrast, contrast
from simverdict.tables.meaning.crossing import is_crossed
from simverdict.tables.meaning.factors import Factor
from simverdict.tables.meaning.history import History
from simverdict.tables.meaning.questions import Division

# Shares of the variance between levels. Desks, channels and a queue's warm-up seldom reach the
# middle one, and the settings and metrics that people compare mostly pass the highest.
_SOME, _MUCH, _MOST = 0.1, 0.25, 0.5
# A run of fewer steps is as unusual as a sweep of more settings.
_MANY_STEPS = 10
_SPLITS = "splits the replications into groups"
_CROSSED = "has the same rows once for each of its values"


def divisions(history: History, strata: IntArray | None = None) -> list[Division]:
    """What divides the rows. Replications are compared within ``strata``, if there are any."""
    between = [f for f in history.open_factors if history.n_runs > 1 and f.follows(history.runs)]
    within = [f for f in history.open_factors if f not in between]
    crossed = history.crossed
    found = [_splitting(history, each, strata) for each in between]
    found += _crossings(history, crossed) if crossed else []
    found += [_restarting(history, f) or _orderly(history, f) for f in within if f not in crossed]
    return [each for each in found if each]


def _splitting(history: History, factor: Factor, strata: IntArray | None) -> Division | None:
    """A factor that is constant in each replication, and may be a setting of a sweep."""
    firsts, means = history.first_rows, history.run_means
    factor = factor.among(firsts)
    if strata is not None:
        strata = strata[firsts]
        if factor.follows(strata):
            return None
        levels = np.bincount(strata, means) / np.maximum(np.bincount(strata), 1)
        means = means - levels[strata] + means.mean()
    if len(factor) > 0.6 * len(means):
        return None
    found = contrast(factor, means)
    numbers = factor.numbers
    # Another result of the same replications, such as the longest queue, divides them unevenly.
    is_label = factor.is_balanced and factor.counts.min() > 2
    if factor.is_consecutive:
        is_label = is_label and factor.is_even and found.explains(_MOST)
    if is_label and found.explains(_MUCH):
        return Division(found, _SPLITS, True)
    is_chosen = factor.is_equal and not factor.is_consecutive
    if not (
        factor.is_planned
        or is_chosen
        or (is_label and numbers is None)
        or _differ_in_equal_parts(found)
    ):
        return None
    # The p-values for a question and for a warning. Groups that count from 0 or 1 may be batches
    # or processors, and groups such as 5, 10 and 20 are settings even if noise hides their effect.
    if factor.is_count or factor.is_week or _are_seeds(factor):
        asks, warns = 0.001, 0.05 if factor.is_equal else 0.01
    elif numbers is None:
        asks, warns = 0.01, 1 if factor.is_equal and factor.is_planned else 0.05
    else:
        asks, warns = 0.05, 1
    return Division(found, _SPLITS, found.p_value < asks) if found.p_value < warns else None


def _differ_in_equal_parts(found: Contrast) -> bool:
    """Equal counts and a difference may each be chance, but seldom both."""
    return found.factor.is_equal and found.p_value < 0.05 and found.share > _SOME / 2


def _crossings(history: History, crossed: list[Factor]) -> list[Division | None]:
    """Crossed factors are settings, metrics or replications, but for one that counts the steps."""
    clocks = _crossed_clocks(history, crossed)
    is_diary = history.n_runs == 1 and bool(clocks) and all(_is_dates(history, f) for f in clocks)
    rest = [f for f in crossed if not any(f.follows(clock.codes) for clock in clocks)]
    # Within days, the hours may still be counted under an unknown heading.
    may_step = [f for f in rest if not clocks or (is_diary and not f.is_blocked)]
    step = max(
        (f for f in may_step if _is_step(history, f)),
        key=lambda f: (len(f) >= _MANY_STEPS, f.is_count, f.changes),
        default=None,
    )
    others = [f for f in rest if step is None or not f.follows(step.codes)]
    found = [_crossing(history, f, is_diary, len(rest) == 1 and not clocks) for f in others]
    return found if step is None else [*found, _stepping(history, step, is_diary, any(found))]


def _crossed_clocks(history: History, crossed: list[Factor]) -> list[Factor]:
    """The crossed factors that are known to tell the time, by their headings or by the user."""
    headings = history.table.headings
    named = [f for f in crossed if roles.is_headed(headings[f.column], vocabulary.STEPS)]
    timed = [f for f in history.factors if history.is_calendar(f)]
    return named + [f for f in timed if is_crossed(f, history.runs, history.factors)]


def _is_dates(history: History, factor: Factor) -> bool:
    heading = history.table.headings[factor.column]
    return factor.kind in ("date", "text") or roles.is_headed(heading, vocabulary.CALENDAR)


def _is_step(history: History, factor: Factor) -> bool:
    """Whether the levels may be steps, customers or times."""
    heading = history.table.headings[factor.column]
    if factor.kind == "duration" or roles.is_headed(heading, vocabulary.COUNTER):
        return True
    if len(factor) < _MANY_STEPS:
        return False
    if factor.numbers is None:
        return _has_one_stem(factor)
    return bool(np.mean(np.diff(factor.numbers) > 0) > 0.7)


def _has_one_stem(factor: Factor) -> bool:
    return len({re.sub(r"\d+", "", level) for level in factor.levels}) == 1


def _stepping(history: History, step: Factor, is_diary: bool, has_company: bool) -> Division | None:
    found = contrast(step, history.values)
    numbers = step.numbers
    is_hour = step.kind == "duration" or (numbers is not None and 12 < numbers.max() <= 24)
    if (is_diary and is_hour) or ((step.is_count or numbers is None) and _has_own_times(history)):
        return None
    # Beside another unknown factor it is named, since either may number the replications.
    is_unexplained = has_company and history.n_runs == 1 and step.is_count
    if not (found.explains(_MUCH) or is_unexplained):
        return None
    is_sure = found.explains(_MOST) and not step.is_count
    return Division(found, _CROSSED, is_sure, _may_number_runs(history, step), numbers is not None)


def _crossing(history: History, factor: Factor, is_diary: bool, is_alone: bool) -> Division | None:
    found = contrast(factor, history.values)
    may_number_runs = _may_number_runs(history, factor)
    is_sure = True
    if is_diary or _has_own_times(history):
        # The daily figures of several desks are an ordinary log, unless the desks are unalike.
        if _is_regular_grid(history) or not found.explains(_SOME):
            is_numbered = is_diary and may_number_runs and factor.is_blocked and factor.is_count
            return Division(found, _CROSSED, False, True) if is_numbered else None
        is_sure = found.explains(_MOST if is_diary else _SOME)
    elif is_alone and factor.is_count and history.n_runs > 1:
        is_sure = found.explains(_SOME)
    may_be_clock = factor.numbers is not None and is_alone and not found.explains(_MOST)
    return Division(found, _CROSSED, is_sure, may_number_runs, may_be_clock, ties_clock=True)


def _has_own_times(history: History) -> bool:
    """Whether a clock gives the rows times of their own, as the rows of a design have not."""
    column = history.clock_column
    parts = history.timing.columns if history.timing.is_dated else (column,)
    return column is not None and not {each.column for each in history.factors}.issuperset(parts)


def _is_regular_grid(history: History) -> bool:
    """Whether time stamps are evenly spaced, so that what cycles with them tells the time."""
    if not history.timing.is_dated or history.timing.times is None or not _has_own_times(history):
        return False
    steps = np.diff(history.timing.times[:1000])
    # A sweep's stamps may be a second apart, and a log's are minutes.
    return bool(np.median(steps) >= 60 and np.mean(steps == np.median(steps)) > 0.8)


def _may_number_runs(history: History, factor: Factor) -> bool:
    if history.n_runs > 1 and not history.takes_replicates:
        return False
    if factor.numbers is None:
        return _has_one_stem(factor) or all(len(level) == 1 for level in factor.levels)
    return factor.is_consecutive or _are_seeds(factor)


def _are_seeds(factor: Factor) -> bool:
    """Whether the numbers are whole, and too large or too odd to be settings."""
    numbers = factor.numbers
    if numbers is None or (numbers % 1).any() or not (numbers % 5).any():
        return False
    # A few values at equal distances, such as 57, 58 and 59, are a range that someone swept.
    is_range = 2 < len(numbers) < factor.counts.min() and not np.diff(np.sort(numbers), 2).any()
    return bool(numbers.min() > (1000 if is_range else 40))


def _restarting(history: History, factor: Factor) -> Division | None:
    """A factor that changes only where a clock or a counter starts again."""
    codes = factor.codes[history.order]
    changes = (codes[1:] != codes[:-1]) & history.in_one_run
    if not 0 < changes.mean() <= 0.4:
        return None
    for column, times in history.rising.items():
        is_lesser = _has_own_times(history) and column != history.clock_column
        if (
            column != factor.column
            and not is_lesser
            and not _is_hour_of_day(times)
            and history.restarts(times)[changes].mean() >= 0.8
        ):
            sign = f"changes where {history.table.titles([column])} starts again"
            found = contrast(factor, history.values)
            # Real logs, which have dates, are also saved desk by desk.
            is_sure = not (history.timing.is_dated and _has_own_times(history))
            if not (is_sure or factor.is_count or found.explains(_SOME)):
                return None
            may_number_runs = history.n_runs == 1 or history.takes_replicates
            clock = column if column in history.timing.columns and not factor.is_count else None
            return Division(found, sign, is_sure, may_number_runs, clock=clock)
    return None


def _is_hour_of_day(times: FloatArray) -> bool:
    """Opening hours start again each day. A model's own clock starts near zero."""
    return bool(times.min() >= 5 and 12 < times.max() <= 24 and not (times % 1).any())


def _orderly(history: History, factor: Factor) -> Division | None:
    """A factor in blocks, in turns or in equal numbers, in rows that no clock joins."""
    if history.clock_column is not None:
        return None
    ordered = factor if isinstance(history.order, slice) else factor.among(history.order)
    changes = np.count_nonzero((ordered.codes[1:] != ordered.codes[:-1]) & history.in_one_run)
    blocks = history.n_runs * len(factor)
    is_blocked = changes + history.n_runs <= blocks <= len(history.values) / 3
    if not (is_blocked or factor.is_planned or ordered.is_planned or factor.is_equal):
        return None
    if factor.numbers is not None and _is_hour_of_day(factor.numbers) and not factor.is_even:
        return None
    found = contrast(ordered, history.values[history.order])
    may_number_runs = _may_number_runs(history, factor) and factor.is_count
    is_numbered = may_number_runs and is_blocked and factor.counts.min() >= 5 and factor.is_balanced
    # Days have as many customers as chance brings, where settings have a number that was chosen.
    may_be_days = factor.is_consecutive and len(factor) > 4 and not factor.is_even
    is_sure = found.explains(_MOST) and not (factor.is_week or may_be_days)
    is_likely = found.share > _MOST and found.p_value < 0.05
    if history.n_runs == 1 and factor.is_equal and len(factor) < 7:
        # Shifts and desks do not serve exactly as many customers each, one after the other.
        is_likely = is_likely or bool(is_blocked) or _differ_in_equal_parts(found)
    if not (is_numbered or is_likely or found.explains(_SOME if is_blocked else _MUCH)):
        return None
    return Division(found, "divides the rows in a regular way", is_sure, may_number_runs)
