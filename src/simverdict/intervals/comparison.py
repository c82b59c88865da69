"""Each scenario's difference from a baseline, with intervals that hold together."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from simverdict._checks import check_flag
from simverdict._messages import Caution, InputError
from simverdict._result import Result
from simverdict._spelling import named, option
from simverdict.intervals.across import (
    Outcomes,
    check_method,
    outcomes_of,
    pooled_quantile,
    quantile_doubts,
)
from simverdict.intervals.data.clocks import Time
from simverdict.intervals.data.cuts import Warmup, cut_run
from simverdict.intervals.data.gathering import Replications, gather
from simverdict.intervals.data.logs import was_read
from simverdict.intervals.differences import (
    Difference,
    Scenario,
    between_shares,
    pair_up,
    paired_difference,
    unpaired_difference,
)
from simverdict.intervals.methods import Procedure, check_level
from simverdict.intervals.question import Question, check_question
from simverdict.intervals.replications import Results
from simverdict.intervals.single_run import run_interval
from simverdict.intervals.table import for_each, gathered_warnings, joint_origin

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Comparison(Result):
    """What :func:`compare` found.

    Attributes
    ----------
    baseline
        The name of the scenario that the others are compared with.
    differences
        A :class:`Difference` for each of the others. Their intervals hold together.
    estimates, n_replications, warmups
        For every scenario: its estimate, its replications, and the most values cut from one.
    paired
        Whether replications were paired.
    confidence_level, method, threshold, at_least, quantile
        As they were asked for.
    warnings
        Plain sentences, each a :class:`Caution` with a code; empty when all is well.
    """

    baseline: Hashable
    differences: Mapping[Any, Difference]
    estimates: Mapping[Any, float]
    n_replications: Mapping[Any, int]
    warmups: Mapping[Any, int]
    paired: bool
    confidence_level: float
    method: str
    threshold: float | None
    at_least: bool
    quantile: float | None
    warnings: tuple[Caution, ...]

    _view = "comparison"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each difference with its interval on ``ax``, or on a new figure; return the axes."""
        return self._plot(ax)


def compare(
    scenarios: Mapping[Any, Results],
    *,
    baseline: Hashable | None = None,
    paired: bool | None = None,
    threshold: float | None = None,
    at_least: bool = False,
    quantile: float | None = None,
    method: str = "auto",
    confidence_level: float = 0.95,
    warmup: Warmup = 0,
    warmup_time: Time | None = None,
    times: Mapping[Any, Results] | None = None,
    end_time: Time | None = None,
) -> Comparison:
    """How far does each scenario's mean, share or quantile lie from the baseline's?

    Parameters
    ----------
    scenarios
        By name, each scenario's replications as :func:`replication_interval` takes them; or what
        ``read_series(..., by=...)`` returns, which may also be one long run of each.
    baseline
        The name of the scenario to compare with. By default, the first.
    paired
        Whether replications of the same key, or in the same place, shared their random numbers.
        By default they are paired if all scenarios have the same keys; lists and arrays have
        none. Pairing is valid, though no gain, where nothing was shared.
    threshold, at_least, method, warmup, warmup_time, end_time
        As in :func:`replication_interval`. A rule finds each scenario's own warm-up.
    quantile
        Compare this quantile of each scenario's values. It is never paired, so shared random
        numbers leave the intervals wider than they need be.
    confidence_level
        How often all the intervals should hold together.
    times
        For time averages: by name, the times of each scenario's changes.

    Returns
    -------
    Comparison

    Notes
    -----
    The error rate is shared equally among the differences. A paired interval is that of
    :func:`replication_interval` on the differences. An unpaired one joins the two scenarios' own
    intervals; with ``method="t"`` it is Welch's.

    References
    ----------
    Dunn (1961) for Bonferroni's intervals; Welch (1947) and Satterthwaite (1946) for unequal
    variances; Zou and Donner (2008) for joining skewed limits.

    Examples
    --------
    >>> now, plan = [5.1, 7.3, 4.2, 9.0, 6.4, 5.5], [4.6, 6.5, 3.9, 8.1, 5.8, 5.0]
    >>> change = compare({"now": now, "plan": plan}, paired=True).differences["plan"]
    >>> round(change.estimate, 2), change.high < 0
    (-0.6, True)
    """
    question, level = check_question(threshold, at_least, quantile), check_level(confidence_level)
    check_method(method, question)
    paired = _check_paired(paired, question)
    baseline = _baseline(scenarios, baseline)
    clocks = _clocks(times, scenarios)
    read = partial(_scenario, question, method, level, warmup, warmup_time, end_time)
    found = for_each(read, {name: (data, clocks[name]) for name, data in scenarios.items()})
    pairs, remarks = pair_up(found, paired)
    each_level, differences = 1 - (1 - level) / (len(found) - 1), {}
    warnings = {name: list(scenario.warnings) for name, scenario in found.items()}
    for name, scenario in found.items():
        if not pairs and scenario.outcomes is not None:
            warnings[name] += scenario.outcomes.doubts(level, method)
        if name == baseline:
            continue
        if pairs:
            differences[name], doubts = paired_difference(
                pairs[name], pairs[baseline], each_level, method
            )
            warnings[name] += doubts
        else:
            differences[name] = unpaired_difference(scenario, found[baseline], each_level, method)
    if threshold is not None or all(x.outcomes and x.outcomes.ceiling == 1 for x in found.values()):
        differences = {name: between_shares(each) for name, each in differences.items()}
    return Comparison(
        baseline=baseline,
        differences=differences,
        estimates={name: scenario.estimate for name, scenario in found.items()},
        n_replications={name: scenario.size for name, scenario in found.items()},
        warmups={name: scenario.warmup for name, scenario in found.items()},
        paired=bool(pairs),
        confidence_level=level,
        method=method,
        **question._asdict(),
        warnings=remarks + gathered_warnings(warnings),
    )._with_origin(joint_origin(scenarios.values()))


def _check_paired(paired: object, question: Question) -> bool | None:
    asked = None if paired is None else check_flag("paired", paired)
    if asked and question.quantile is not None:
        raise InputError(
            "A quantile is that of all replications together, so it cannot be paired. Leave out "
            f"{named('paired')}, or pass each replication's own percentile as its result.",
            code="method_unsuited",
            option="paired",
        )
    return asked


def _baseline(scenarios: object, name: Hashable | None) -> Hashable:
    if not isinstance(scenarios, Mapping):
        raise InputError(
            f"{named('scenarios')} must map each scenario's name to its replications, not be a "
            f"{type(scenarios).__name__}. From a table, read_series gives that with "
            f"{option('by')}.",
            code="wrong_shape",
            option="scenarios",
        )
    if len(scenarios) < 2:
        raise InputError(
            f"A comparison needs two scenarios or more, not {len(scenarios)}. Add another.",
            code="too_few_values",
            option="scenarios",
        )
    for key in scenarios:
        if name is None or key == name or str(key) == str(name):
            return key
    raise InputError(
        f'No scenario is called "{name}". Give {named("baseline")} one of '
        f"{', '.join(map(str, scenarios))}.",
        code="unknown_label",
        option="baseline",
    )


def _clocks(times: object, scenarios: Mapping[Any, Results]) -> Mapping[Any, object]:
    if times is None:
        return dict.fromkeys(scenarios)
    if not isinstance(times, Mapping) or times.keys() != scenarios.keys():
        raise InputError(
            f"{named('times')} must map each scenario's name to its replications' times.",
            code="wrong_shape",
            option="times",
        )
    return times


def _scenario(
    question: Question,
    method: str,
    level: float,
    warmup: Warmup,
    warmup_time: Time | None,
    end_time: Time | None,
    given: tuple[object, object],
) -> Scenario:
    data, times = given
    doubts = data._origin.warnings if was_read(data) else ()
    if not was_read(data) or len(data.replications) > 1 or method == "t":
        found = gather(data, warmup, warmup_time, times, end_time)
        cut, doubts = found.fields()["warmup"], doubts + found.warnings
        if question.quantile is not None:
            pooled = pooled_quantile(found, question.quantile, level)
            doubts += quantile_doubts(found, pooled, question.quantile)
            limits = partial(_quantile_limits, found, question.quantile)
            return Scenario(pooled.estimate, limits, cut, doubts, len(found))
        outcomes = outcomes_of(found, question)
        # A limit cut off at the end of the results' range would understate their scatter.
        unbounded = outcomes if outcomes.are_trials(method) else Outcomes(outcomes.each)
        limits = partial(unbounded.limits, method=method)
        return Scenario(outcomes.estimate, limits, cut, doubts, len(found), outcomes, found.keys)
    run = cut_run(data, warmup, warmup_time, times, end_time)

    def run_limits(level: float) -> tuple[float, float]:
        interval = run_interval(run, question, Procedure(method, level), None, None)
        return interval.low, interval.high

    own = run_interval(run, question, Procedure(method, level), None, None)
    return Scenario(own.estimate, run_limits, own.warmup, doubts + own.warnings)


def _quantile_limits(found: Replications, quantile: float, level: float) -> tuple[float, float]:
    pooled = pooled_quantile(found, quantile, level)
    return pooled.low, pooled.high
