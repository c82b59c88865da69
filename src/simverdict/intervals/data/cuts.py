"""The warm-up that the user asked for, cut from one run or alike from several."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from simverdict._checks import check_count
from simverdict._messages import Caution, InputError
from simverdict._spelling import named, option
from simverdict._types import FloatArray
from simverdict._wording import counted, percent, verbatim
from simverdict.intervals.data.clocks import Time
from simverdict.intervals.data.logs import CheckedLog, Kept, one_log
from simverdict.intervals.inputs import MIN_VALUES, extremes
from simverdict.intervals.precision import warmup as rules

Warmup: TypeAlias = int | Literal["auto", "mser5"]

_RULES = ("auto", "mser5")
# MSER-5 sees a log of changes as at most so many time averages.
_MSER_SLOTS = 10_000
# A log of a few changes may span a long time. It gets its average, and a warning.
_LEAST_STATES = 2


class Run(NamedTuple):
    """One log, and what its warm-up leaves."""

    log: CheckedLog
    kept: Kept
    warnings: tuple[Caution, ...]


def cut_run(
    series: object,
    warmup: Warmup,
    warmup_time: Time | None = None,
    times: object = None,
    end_time: Time | None = None,
) -> Run:
    """Check one run, and cut its warm-up."""
    is_timed = times is not None or getattr(series, "times", None) is not None
    least = _LEAST_STATES if is_timed else MIN_VALUES
    log = one_log(series, times, end_time, least=least)
    (kept,), warnings = cut_logs([log], warmup, warmup_time, least=least)
    return Run(log, kept, log.warnings + warnings)


def cut_logs(
    logs: Sequence[CheckedLog], warmup: Warmup, warmup_time: Time | None, *, least: int
) -> tuple[list[Kept], tuple[Caution, ...]]:
    """One warm-up for all the logs, which must leave ``least`` values of each."""
    if isinstance(warmup, str) and warmup not in _RULES:
        raise InputError(
            f'{named("warmup")} must be a number of values, "auto" or "mser5", not {warmup!r}.',
            code="invalid_option",
            option="warmup",
        )
    warnings: tuple[Caution, ...] = ()
    if warmup_time is not None and warmup != 0:
        raise InputError(
            f"Give {option('warmup')} or {option('warmup_time')}, not both.",
            code="conflicting_options",
            option="warmup_time",
        )
    if warmup_time is not None:
        kept = [log.after_time(warmup_time) for log in logs]
        asked = f"until {verbatim(kept[0].start or 0)}"
    elif isinstance(warmup, str):
        kept, warnings = _by_rule(logs, warmup, least)
        asked = f"of {max(each.warmup for each in kept):,}"
    else:
        count = check_count("warmup", warmup, minimum=0)
        kept, asked = [log.after_values(count) for log in logs], f"of {count:,}"
    for log, each in zip(logs, kept, strict=True):
        if len(each.sample) < least:
            raise _too_little(log, asked if warmup or warmup_time else None, least, len(logs))
    return kept, warnings


def common_slots(logs: Sequence[CheckedLog], most: int) -> tuple[FloatArray, float, float]:
    """Each log's averages in equal slots of the span that all have; their centre; and that span."""
    shortest = min(log.span for log in logs)
    count = min(most, max(len(log.values) for log in logs))
    count = min(count, int(shortest)) if logs[0].end is None else count
    centre = float(logs[0].values[0])
    slots = [log.after_values(0).sample.slots(count, centre, shortest / log.span) for log in logs]
    return np.array(slots), centre, shortest


def _by_rule(
    logs: Sequence[CheckedLog], rule: str, least: int
) -> tuple[list[Kept], tuple[Caution, ...]]:
    """The rules judge the average replication, in which noise hides a transient least."""
    is_timed = logs[0].end is not None
    if not is_timed and min(len(log.values) for log in logs) < MIN_VALUES:
        raise InputError(
            f"{option('warmup', rule)} needs {MIN_VALUES} values in every replication.",
            code="too_few_values",
            option="warmup",
        )
    if all(_is_constant(log) for log in logs):
        return [log.after_values(0) for log in logs], ()
    share, doubt = _automatic(logs) if rule == "auto" else _mser5(logs)
    span = min(log.span for log in logs)
    if is_timed:
        kept = [log.after_time(log.first + share * span) for log in logs]
    else:
        count = min(round(share * span), int(span) - least)
        kept = [log.after_values(count) for log in logs]
    warnings = [_not_over(doubt, share)] if doubt else []
    if len({end for each in kept if len(each.sample) for end in extremes(each.sample.values)}) == 1:
        warnings.append(
            Caution(
                f"The warm-up took the first {percent(share)}, and all the rest are equal. If what "
                "it cut were rare events and no transient, the estimate leaves them out: set the "
                "warm-up yourself.",
                code="warmup_cut_all_events",
                option="warmup",
            )
        )
    return kept, tuple(warnings)


def _is_constant(log: CheckedLog) -> bool:
    return len(set(extremes(log.values))) == 1


def _automatic(logs: Sequence[CheckedLog]) -> tuple[float, str | None]:
    """The share to cut, and any reason to doubt that it is enough."""
    settling = rules.settling_share(common_slots(logs, rules.SLOTS)[0].mean(axis=0))
    doubt = f"the values take {percent(settling)} of the run to reach their later level"
    return rules.safe_share(settling), doubt if 2 * settling > rules.MOST_SHARE else None


def _mser5(logs: Sequence[CheckedLog]) -> tuple[float, str | None]:
    if logs[0].end is not None:
        average = common_slots(logs, _MSER_SLOTS)[0].mean(axis=0)
    elif len(logs) > 1:
        shortest = min(len(log.values) for log in logs)
        average = np.mean([log.values[:shortest] for log in logs], axis=0)
    else:
        average = logs[0].values
    cut, anywhere = rules.mser5(average) if len(average) >= rules.MSER_BATCH else (0, 0)
    doubt = f"MSER-5 would cut {percent(anywhere / len(average))} of the run, more than half"
    return cut / len(average), doubt if anywhere > cut else None


def _not_over(doubt: str, share: float) -> Caution:
    return Caution(
        f"The warm-up may not be over: {doubt}. The first {percent(share)} was "
        "cut. Make the run longer, or set the warm-up yourself.",
        code="warmup_not_over",
        option="warmup",
    )


def _too_little(log: CheckedLog, warmup: str | None, least: int, count: int) -> InputError:
    if warmup is None:
        return InputError(
            f"Fewer than {least} of the {len(log.values):,} values hold for any time. Check "
            f"{named('times')}, give {option('end_time')} for the last, or lengthen the run.",
            code="too_few_values",
            option="times",
        )
    left = f"fewer than {least} of the {len(log.values):,} values"
    if count > 1:
        left = f"nothing of a replication that has {counted(len(log.values), 'value')}"
    return InputError(
        f"A warm-up {warmup} leaves {left}. Shorten the warm-up or lengthen the run.",
        code="too_few_values",
        option="warmup",
    )
