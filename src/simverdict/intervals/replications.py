"""An interval across independent replications."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from simverdict._checks import check_positive, check_probability
from simverdict._messages import Caution
from simverdict._result import Result
from simverdict._types import FloatArray
from simverdict.intervals.across import check_method, outcomes_of, pooled_quantile, quantile_doubts
from simverdict.intervals.data.clocks import Time
from simverdict.intervals.data.cuts import Warmup
from simverdict.intervals.data.gathering import Replications, gather
from simverdict.intervals.data.logs import ReadSeries, was_read
from simverdict.intervals.diagnostics import rounded_length
from simverdict.intervals.limits import Verdict, judge
from simverdict.intervals.methods import check_level
from simverdict.intervals.precision.ranks import sample_quantile
from simverdict.intervals.question import check_question, needs_threshold
from simverdict.intervals.table import IntervalTable, tabulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Results: TypeAlias = ArrayLike | Iterable[ArrayLike] | Mapping[Any, ArrayLike] | ReadSeries


@dataclass(frozen=True)
class ReplicationInterval(Result):
    """A confidence interval across independent replications.

    Attributes
    ----------
    estimate, low, high
        The mean, share or quantile, and its confidence limits. With a ``target``, the share is
        that of the values which do not exceed the threshold.
    confidence_level, threshold, at_least, quantile, target
        As they were asked for.
    method
        ``"replications"`` for the default, or ``"t"``.
    verdict
        With a target: ``"met"``, ``"not met"`` or ``"undecided"``.
    n_replications, n_values
        How many replications there were, and how many values were used in all.
    warmup, warmup_time, duration
        The most values cut from a replication; the earliest time used, if the clock counted; and
        for a time average the time that all replications cover together.
    wanted_half_width, needed_replications
        The ``half_width`` asked for, and about how many replications it takes in all.
    warnings
        Plain sentences, each a :class:`Caution` with a code; empty when all is well.
    """

    estimate: float
    low: float
    high: float
    confidence_level: float
    method: str
    threshold: float | None
    at_least: bool
    quantile: float | None
    target: float | None
    verdict: Verdict | None
    n_replications: int
    n_values: int
    warmup: int
    warmup_time: float | None
    duration: float | None
    wanted_half_width: float | None
    needed_replications: int | None
    warnings: tuple[Caution, ...]
    _each: FloatArray = field(repr=False, compare=False)
    _replications: Replications = field(repr=False, compare=False)

    _view = "replications"

    def plot(self, ax: "Axes | None" = None, *, kind: str = "replications") -> "Axes":
        """Draw each replication's result beside the interval, and return the axes.

        ``kind="welch"`` draws Welch's plot instead: the average replication, and the warm-up.
        """
        return self._plot(ax, kind=kind)


class _Options(TypedDict, total=False):
    threshold: float | None
    at_least: bool
    quantile: float | None
    target: float | None
    method: str
    confidence_level: float
    warmup: Warmup
    warmup_time: Time | None
    times: Results | None
    end_time: Time | None
    half_width: float | None


@overload
def replication_interval(
    results: Mapping[Any, ReadSeries], **options: Unpack[_Options]
) -> IntervalTable[ReplicationInterval]: ...
@overload
def replication_interval(results: Results, **options: Unpack[_Options]) -> ReplicationInterval: ...
def replication_interval(
    results: Results | Mapping[Hashable, ReadSeries],
    *,
    threshold: float | None = None,
    at_least: bool = False,
    quantile: float | None = None,
    target: float | None = None,
    method: str = "auto",
    confidence_level: float = 0.95,
    warmup: Warmup = 0,
    warmup_time: Time | None = None,
    times: Results | None = None,
    end_time: Time | None = None,
    half_width: float | None = None,
) -> ReplicationInterval | IntervalTable[ReplicationInterval]:
    """The expected result of a replication, from two or more independent ones.

    Parameters
    ----------
    results
        A number for each replication, or a series for each: as a list, a mapping, the rows of an
        array, a pandas ``groupby`` of one column, or what :func:`read_series` returns. Each
        replication counts once, however long it is.
    threshold, at_least, target
        Estimate the share of values above a threshold, as :func:`exceedance` does, or judge a
        target, as :func:`service_level` does.
    quantile
        Estimate this quantile of all the values together. For the expectation of a replication's
        own percentile, pass those percentiles as the results.
    method
        ``"auto"`` lengthens Student's interval on the side to which the results are skewed, and
        gives Clopper and Pearson's for booleans, or for 30 or more zeros and ones. ``"t"`` is
        Student's own.
    confidence_level, warmup, warmup_time, end_time
        As in :func:`exceedance`. The warm-up is found in the average replication, and cut from
        each.
    times
        For time averages: the times of each replication's changes, arranged as ``results`` is.
    half_width
        The half-width that you want. The result estimates the replications that it takes, and
        warns if the interval is wider.

    Returns
    -------
    ReplicationInterval
        Or an :class:`IntervalTable` of them, for what ``read_series(..., by=...)`` returns.

    Notes
    -----
    If no value is negative, neither is the lower limit. Without a warm-up, a warning tells you if
    the replications share a transient. Another tells you if single numbers resemble their
    neighbours, as the values of one run do.

    References
    ----------
    Student (1908); Johnson (1978) for the effect of skew; Clopper and Pearson (1934); Welch (1983)
    for the plot. Moving one limit only, and the test for a transient, are ours.

    Examples
    --------
    >>> waits = [2.1, 3.4, 1.8, 2.6, 7.9, 2.2, 3.0, 4.1, 1.5, 2.9]
    >>> interval = replication_interval(waits, half_width=0.5)
    >>> round(interval.low, 2), round(interval.estimate, 2), round(interval.high, 2)
    (1.83, 3.15, 5.56)
    >>> round(replication_interval(waits, method="t").high, 2)
    4.47
    """
    if isinstance(results, Mapping) and any(was_read(x) for x in results.values()):
        options = {name: value for name, value in locals().items() if name != "results"}
        return tabulate(lambda each: replication_interval(each, **options), results)
    question, level = check_question(threshold, at_least, quantile), check_level(confidence_level)
    check_method(method, question)
    wanted = None if half_width is None else check_positive("half_width", half_width)
    target = None if target is None else check_probability("target", target)
    if target is not None and threshold is None:
        raise needs_threshold("target")
    replications = gather(results, warmup, warmup_time, times, end_time)
    count, needed = len(replications), None
    if question.quantile is None:
        outcomes = outcomes_of(replications, question)
        if target is not None:
            outcomes = replace(outcomes, each=1 - outcomes.each)
        each, estimate = outcomes.each, outcomes.estimate
        low, high = outcomes.limits(level, method)
        warnings = outcomes.doubts(level, method)
        needed = outcomes.needed(wanted, level, method) if wanted else None
    else:
        found = pooled_quantile(replications, question.quantile, level)
        each, (estimate, low, high, *_) = _own_quantiles(replications, question.quantile), found
        warnings = quantile_doubts(replications, found, question.quantile)
        if wanted and math.isfinite(high - low):
            needed = max(math.ceil(count * min((high - low) / 2 / wanted, 1e9) ** 2), 2)
    if wanted and needed and (high - low) / 2 > wanted:
        needed = max(needed, count + 1)
        warnings += (_too_wide(wanted, (high - low) / 2, needed, count),)
    result = ReplicationInterval(
        estimate=estimate,
        low=low,
        high=high,
        confidence_level=level,
        method="replications" if method == "auto" else method,
        **question._asdict(),
        target=target,
        verdict=None if target is None else judge(low, high, target),
        n_replications=count,
        **replications.fields(),
        wanted_half_width=wanted,
        needed_replications=needed,
        warnings=replications.warnings + warnings,
        _each=each,
        _replications=replications,
    )
    return result._with_origin(results._origin) if was_read(results) else result


def _own_quantiles(replications: Replications, quantile: float) -> FloatArray:
    if replications.singles:
        return replications.samples[0].values.astype(np.float64)
    return np.array([sample_quantile(sample, quantile) for sample in replications.samples])


def _too_wide(wanted: float, half_width: float, needed: int, count: int) -> Caution:
    return Caution(
        f"The replications are too few for a half-width of {wanted:.3g}: they give "
        f"{half_width:.3g}. That takes about {rounded_length(needed, count)} in all.",
        code="too_wide",
        option="half_width",
    )
