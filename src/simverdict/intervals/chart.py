"""A control chart for the share of values above a threshold, allowing for serial correlation."""

import math
from collections.abc import Sized
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from simverdict._checks import (
    MAX_RESAMPLES,
    as_generator,
    check_choice,
    check_count,
    check_number,
    check_probability,
)
from simverdict._messages import Caution, InputError
from simverdict._result import Result
from simverdict._spelling import named
from simverdict._types import BoolArray, FloatArray, Seed
from simverdict.intervals.chart_limits import auto_count_limits, bootstrap_count_limits
from simverdict.intervals.data.cuts import Warmup, cut_run
from simverdict.intervals.data.logs import CheckedLog, ReadSeries, one_log
from simverdict.intervals.diagnostics import dependent_stretches, stretches_depend
from simverdict.intervals.methods import unused_resamples
from simverdict.intervals.precision.cycles import Precision, has_few_cycles, measure_precision
from simverdict.intervals.precision.drift import drifts
from simverdict.intervals.precision.ranks import LEAST_IN_TAIL
from simverdict.intervals.precision.signal import Signal, exceeds
from simverdict.intervals.question import check_question
from simverdict.intervals.table import joint_origin
from simverdict.stats.resamples import minimal_resamples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("auto", "binary_bootstrap")
# Five subgroups barely show a variance. Twenty is the least that texts on control charts advise.
_LEAST_SUBGROUPS, _FEW_SUBGROUPS = 5, 20
# So many resamples beyond each limit place it to within about a fifth of its rate.
_RESAMPLES_BEYOND = 20


@dataclass(frozen=True, eq=False)
class ControlChart(Result):
    """What :func:`p_chart` found.

    Attributes
    ----------
    centre, lower, upper
        The baseline's share above the threshold, and the control limits for a subgroup's share.
    signals
        The monitored subgroups, counted from 0, whose share is below ``lower`` or above ``upper``.
    shares, baseline_shares
        The share in each monitored subgroup, and in each of the baseline's.
    n_left_over
        The monitored values after the last whole subgroup, which are not judged yet.
    threshold, at_least, subgroup_size, false_alarm_rate, method, n_resamples
        As they were asked for; ``n_resamples`` is None where none are drawn.
    n_values, warmup
        How many values of the baseline were used, and how many were cut before them.
    warnings
        Plain sentences, each a :class:`Caution` with a code; empty when all is well.
    """

    centre: float
    lower: float
    upper: float
    signals: tuple[int, ...]
    shares: FloatArray
    baseline_shares: FloatArray
    n_left_over: int
    threshold: float
    at_least: bool
    subgroup_size: int
    false_alarm_rate: float
    method: str
    n_resamples: int | None
    n_values: int
    warmup: int
    warnings: tuple[Caution, ...]

    _view = "chart"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the chart on ``ax``, or on a new figure, and return the axes."""
        return self._plot(ax)


def p_chart(
    baseline: ArrayLike | ReadSeries,
    threshold: float,
    *,
    subgroup_size: int,
    false_alarm_rate: float = 0.005,
    monitor: ArrayLike | ReadSeries | None = None,
    at_least: bool = False,
    method: str = "auto",
    warmup: Warmup = 0,
    n_resamples: int | None = None,
    rng: Seed = None,
) -> ControlChart:
    """Control limits for the share of values above ``threshold`` in each subgroup.

    Parameters
    ----------
    baseline
        One run of the system in its usual state, in time order: at least 5 subgroups, better 50.
    threshold, at_least, warmup
        As in :func:`exceedance`. The warm-up is cut from the baseline.
    subgroup_size
        How many successive values make one point of the chart.
    false_alarm_rate
        The chance that a subgroup of the unchanged system falls beyond a limit, for each limit.
    monitor
        Later values, whose subgroups are judged against the limits.
    method
        ``"auto"``, or ``"binary_bootstrap"``, which takes the stretches above and below the
        threshold to have independent lengths.
    n_resamples, rng
        For the bootstrap: how many subgroups to draw (by default 20 beyond each limit), and a seed.

    Returns
    -------
    ControlChart

    Notes
    -----
    ``"auto"`` slides a window along the baseline, so it needs no model of the dependence. Beyond
    what the windows reach, a beta-binomial distribution takes over, widened for what the baseline
    leaves unknown. The rate is an aim for the average baseline: yours may give more alarms, or
    fewer, and short ones give more.

    References
    ----------
    Kim (n.d.) proposes the chart from the binary bootstrap. The ``"auto"`` limits are ours.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(1)
    >>> usual, slower = rng.exponential(1.0, 25_000), rng.exponential(1.4, 1000)
    >>> p_chart(usual, 2.3, subgroup_size=500, monitor=slower).signals
    (0, 1)
    """
    threshold = check_number("threshold", threshold)
    question = check_question(threshold, at_least)
    size = check_count("subgroup_size", subgroup_size, minimum=2)
    rate = _check_rate(false_alarm_rate)
    check_choice("method", method, METHODS)
    resamples, generator = _check_resamples(n_resamples, method, rate), as_generator(rng)
    run = cut_run(baseline, warmup)
    _refuse_times(run.log)
    _check_length(len(run.kept.sample), size)
    watched, warnings = np.empty(0, dtype=np.bool_), run.warnings
    if monitor is not None and not (isinstance(monitor, Sized) and len(monitor) == 0):
        log = _monitored(monitor)
        watched, warnings = exceeds(log.values, threshold, at_least), warnings + log.warnings
    signal = question.signal(run.kept.sample)
    precision = measure_precision(signal)
    if resamples:
        least, most = bootstrap_count_limits(signal, size, rate, resamples, generator)
        warnings += (dependent_stretches(),) * stretches_depend(signal, precision)
    else:
        least, most = auto_count_limits(signal, precision, size, rate)
        warnings += (unused_resamples(method),) * (n_resamples is not None)
    counts = _counts(watched, size)
    return ControlChart(
        centre=signal.mean,
        lower=least / size,
        upper=most / size,
        signals=tuple(np.flatnonzero((counts < least) | (counts > most)).tolist()),
        shares=counts / size,
        baseline_shares=_counts(signal.above, size) / size,
        n_left_over=len(watched) % size,
        threshold=threshold,
        at_least=question.at_least,
        subgroup_size=size,
        false_alarm_rate=rate,
        method=method,
        n_resamples=resamples,
        n_values=len(signal),
        warmup=run.kept.warmup,
        warnings=warnings + _doubts(signal, precision, size, most),
    )._with_origin(joint_origin([baseline, monitor]))


def _counts(above: BoolArray, size: int) -> FloatArray:
    return above[: len(above) // size * size].reshape(-1, size).sum(axis=1, dtype=np.float64)


def _check_rate(given: float) -> float:
    rate = check_probability("false_alarm_rate", given)
    if not 1e-6 <= rate <= 0.25:
        raise InputError(
            f"{named('false_alarm_rate')} is for each limit, and must lie between 0.000001 and "
            f"0.25, not {rate:g}.",
            code="invalid_option",
            option="false_alarm_rate",
        )
    return rate


def _check_resamples(given: int | None, method: str, rate: float) -> int | None:
    if given is None:
        resamples = min(math.ceil(_RESAMPLES_BEYOND / rate), MAX_RESAMPLES)
    else:
        resamples = check_count("n_resamples", given, maximum=MAX_RESAMPLES)
    if method == "auto":
        return None
    if resamples < (least := minimal_resamples(rate, two_sided=False)):
        raise InputError(
            f"{resamples:,} resamples are too few for a false alarm rate of {rate:g}. Use at "
            f"least {least:,}.",
            code="too_few_resamples",
            option="n_resamples",
        )
    return resamples


def _monitored(monitor: object) -> CheckedLog:
    try:
        log = one_log(monitor, None, None, least=1)
    except InputError as error:
        raise error._about(named("monitor")) from None
    _refuse_times(log)
    return log


def _refuse_times(log: CheckedLog) -> None:
    if log.end is not None:
        raise InputError(
            f"The chart counts values, not time. Read them without {named('times')}.",
            code="method_unsuited",
            option="times",
        )


def _check_length(count: int, size: int) -> None:
    if count < _LEAST_SUBGROUPS * size:
        raise InputError(
            f"The baseline has {count:,} values, and with subgroups of {size:,} it needs "
            f"{_LEAST_SUBGROUPS * size:,}. Give more values, or lower {named('subgroup_size')}.",
            code="too_few_values",
            option="baseline",
        )


def _doubts(signal: Signal, precision: Precision, size: int, most: int) -> tuple[Caution, ...]:
    doubts = []
    if len(signal) < _FEW_SUBGROUPS * size:
        text = (
            f"The baseline has only {len(signal) // size} subgroups, so the limits are rough. Give "
            f"it {_FEW_SUBGROUPS} or more."
        )
        doubts.append(Caution(text, code="small_sample", option="baseline"))
    if has_few_cycles(signal) or precision.effective_size * signal.variance < LEAST_IN_TAIL:
        text = (
            "The baseline has too few separate bursts on one side of the threshold to show how "
            "long they get, so false alarms may be more frequent than stated. Lengthen it, or "
            "move the threshold."
        )
        doubts.append(Caution(text, code="rare_events", option="threshold"))
    if most == size and signal.mean < 0.5:
        text = (
            "Even a subgroup that is wholly above the threshold would be no surprise, so the chart "
            "cannot signal a rise. Use larger subgroups, or a longer baseline."
        )
        doubts.append(Caution(text, code="cannot_signal", option="subgroup_size"))
    if drifts(signal):
        text = (
            "The baseline drifts: its level differs between its early and its late part, so the "
            "limits may be too far apart. Choose a period in which the system did not change."
        )
        doubts.append(Caution(text, code="drift", option="baseline"))
    return tuple(doubts)
