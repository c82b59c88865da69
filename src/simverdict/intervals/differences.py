"""The difference between two scenarios, with their replications paired or not."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from simverdict._messages import Caution, InputError
from simverdict._spelling import named
from simverdict.intervals.across import Outcomes


@dataclass(frozen=True)
class Difference:
    """A scenario less the baseline.

    Attributes
    ----------
    estimate, low, high
        The difference, and its confidence limits.
    pairing_gain
        How many times as many replications it would take without pairing; None if unpaired.
    """

    estimate: float
    low: float
    high: float
    pairing_gain: float | None


class Scenario(NamedTuple):
    """``limits`` takes a confidence level. A quantile, or one long run, has no ``outcomes``."""

    estimate: float
    limits: Callable[[float], tuple[float, float]]
    warmup: int
    warnings: tuple[Caution, ...]
    size: int = 1
    outcomes: Outcomes | None = None
    keys: tuple[Hashable, ...] | None = None


def pair_up(
    scenarios: Mapping[Hashable, Scenario], asked: bool | None
) -> tuple[dict[Hashable, Outcomes] | None, tuple[Caution, ...]]:
    """Every scenario's results in one order, or None; and a warning if the keys nearly matched."""
    keys = [set(scenario.keys or ()) for scenario in scenarios.values()]
    if not (asked or (asked is None and set.intersection(*keys))):
        return None, ()
    remarks: tuple[Caution, ...] = ()
    if all(keys) and len(set.union(*keys)) == sum(map(len, keys)):
        # Such keys are usually the numbers of a table's rows.
        scenarios = {name: each._replace(keys=None) for name, each in scenarios.items()}
        text = (
            "The scenarios have no replication's key in common, so they were paired in the order "
            "given. Check that this is the order of their seeds."
        )
        remarks = (Caution(text, code="paired_by_position", option="paired"),)
    if (obstacle := _obstacle(scenarios)) and asked:
        raise InputError(
            f"The replications cannot be paired, because {obstacle}. Give every scenario the same "
            f"ones, or leave out {named('paired')}.",
            code="unmatched_runs",
            option="paired",
        )
    if obstacle:
        text = (
            f"The replications were not paired, because {obstacle}. To pair them, give every "
            "scenario the same ones."
        )
        return None, (Caution(text, code="not_paired", option="paired"),)
    order = next((each.keys for each in scenarios.values() if each.keys), None)
    return {name: _in_order(scenario, order) for name, scenario in scenarios.items()}, remarks


def paired_difference(
    own: Outcomes, base: Outcomes, level: float, method: str
) -> tuple[Difference, tuple[Caution, ...]]:
    """The interval of the differences themselves, and any doubt about it."""
    gaps = Outcomes(own.each - base.each)
    apart = math.hypot(own.std_error, base.std_error)
    if not np.ptp(gaps.each):
        text = (
            "Every pair of replications differs by the same amount, so the interval has no width. "
            "If the scenarios can differ only now and then, add replications."
        )
        gain, doubts = math.inf if apart else 1.0, (Caution(text, code="no_variation"),)
        return Difference(gaps.estimate, gaps.estimate, gaps.estimate, gain), doubts
    gain = min(apart / gaps.std_error, 1e150) ** 2
    return Difference(gaps.estimate, *gaps.limits(level, method), gain), gaps.doubts(level, method)


def unpaired_difference(own: Scenario, base: Scenario, level: float, method: str) -> Difference:
    """Each limit adds, in quadrature, the two reaches that take the difference its way."""
    own_level, base_level = _welch_levels(own.outcomes, base.outcomes, level, method)
    own_down, own_up = _reaches(own, own_level)
    base_down, base_up = _reaches(base, base_level)
    gap = own.estimate - base.estimate
    low, high = gap - math.hypot(own_down, base_up), gap + math.hypot(own_up, base_down)
    return Difference(gap, low, high, None)


def between_shares(difference: Difference) -> Difference:
    """Two shares differ by 1 at most."""
    return replace(difference, low=max(difference.low, -1.0), high=min(difference.high, 1.0))


def _obstacle(scenarios: Mapping[Hashable, Scenario]) -> str | None:
    keyed = [(name, set(each.keys)) for name, each in scenarios.items() if each.keys]
    every_key = dict.fromkeys(key for each in scenarios.values() for key in each.keys or ())
    for name, scenario in scenarios.items():
        if scenario.outcomes is None:
            return f'"{name}" is one long run'
    for name, keys in keyed:
        if lacking := [key for key in every_key if key not in keys]:
            return f'"{name}" has no replication {lacking[0]}'
    sizes = {scenario.size: name for name, scenario in scenarios.items()}
    if len(sizes) > 1:
        return " and ".join(f'"{sizes[size]}" has {size:,}' for size in (min(sizes), max(sizes)))
    return None


def _in_order(scenario: Scenario, order: tuple[Hashable, ...] | None) -> Outcomes:
    assert scenario.outcomes is not None
    if order is None or scenario.keys is None:
        return scenario.outcomes
    by_key = dict(zip(scenario.keys, scenario.outcomes.each, strict=True))
    return Outcomes(np.array([by_key[key] for key in order]))


def _reaches(scenario: Scenario, level: float) -> tuple[float, float]:
    low, high = scenario.limits(level)
    return scenario.estimate - low, high - scenario.estimate


def _welch_levels(
    first: Outcomes | None, second: Outcomes | None, level: float, method: str
) -> tuple[float, float]:
    """The levels at which both of Student's intervals use the quantile of Welch's."""
    if first is None or second is None or first.are_trials(method) or second.are_trials(method):
        return level, level
    errors = np.array([first.std_error, second.std_error])
    if not errors.any():
        return level, level
    dfs = np.array([len(first.each), len(second.each)]) - 1
    variances = (errors / errors.max()) ** 2
    welch = stdtrit(variances.sum() ** 2 / (variances**2 / dfs).sum(), (1 - level) / 2)
    one, other = np.minimum(1 - 2 * stdtr(dfs, welch), 1 - 1e-15).tolist()
    return one, other
