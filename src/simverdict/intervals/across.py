"""The limits that independent replications give, what they deserve, and how many more it takes.

References
----------
Student (1908); Clopper and Pearson (1934). The correction for skew is the first term of the
Cornish-Fisher expansion, which Johnson (1978) applied to the t statistic.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import stdtrit

from simverdict._checks import check_choice
from simverdict._messages import Caution, InputError
from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict.intervals.data.gathering import Replications
from simverdict.intervals.diagnostics import open_limit
from simverdict.intervals.inputs import Values, extremes
from simverdict.intervals.limits import binomial_limits
from simverdict.intervals.precision.ranks import (
    LEAST_IN_TAIL,
    QuantileLimits,
    Worth,
    quantile_limits,
)
from simverdict.intervals.question import Question
from simverdict.stats.skewed_mean import mean_bounds

METHODS = ("auto", "t")
# Fewer results than this show too little of their shape, and fewer events too little of their rate.
_FEW = 5
# Beyond this many replications, Student's quantile hardly changes with their number.
_MANY = 1000
# Fewer numbers than this may all be 0 or 1 by chance, as small counts often are.
_SURELY_BINARY = 30


@dataclass(frozen=True)
class Outcomes:
    """One result a replication, and the range to which such results keep."""

    each: FloatArray
    floor: float = -math.inf
    ceiling: float = math.inf

    @cached_property
    def estimate(self) -> float:
        return float(self.each[0] + np.mean(self.each - self.each[0]))

    @cached_property
    def std_error(self) -> float:
        centred = self.each - self.estimate
        scale = float(np.abs(centred).max()) or 1.0
        return (
            scale
            * float(np.linalg.norm(centred / scale))
            / math.sqrt(len(centred) * (len(centred) - 1))
        )

    def are_trials(self, method: str) -> bool:
        """Whether the limits are binomial, because each result is a yes or a no."""
        return method == "auto" and self.ceiling == 1 and _is_binary(self.each)

    def limits(self, level: float, method: str) -> tuple[float, float]:
        if self.are_trials(method):
            return binomial_limits(self.each.sum(), len(self.each) - self.each.sum(), level)
        expected_skewness = None if method == "t" else 0.0
        _, down, up = mean_bounds(self.each - self.estimate, 1 - level, expected_skewness)
        low, high = self.estimate + min(float(down), 0.0), self.estimate + max(float(up), 0.0)
        return max(low, self.floor), min(high, self.ceiling)

    def doubts(self, level: float, method: str) -> tuple[Caution, ...]:
        """The first reason, if any, why the limits may not keep their level."""
        each = self.each
        if self.are_trials(method):
            return ()
        if not np.ptp(each):
            return (_same_results(),)
        if len(each) < _FEW:
            text = (
                f"With only {len(each)} replications the interval holds only if their results are "
                "close to normal. Add replications."
            )
            return (Caution(text, code="small_sample"),)
        if np.count_nonzero(each != np.sort(each)[len(each) // 2]) < min(_FEW, len(each) / 2):
            text = (
                "Nearly all replications give the same result, so the interval rests on a few "
                "rare events and may be too short. Make more replications, or longer ones."
            )
            return (Caution(text, code="rare_events"),)
        # Results that scatter as far as the end of their range must be skewed away from it. The
        # correction for skew bears about twice as much of that as Student's interval does.
        reach = _t(len(each), level) * self.std_error * (2 if method == "t" else 1)
        if reach > min(self.estimate - self.floor, self.ceiling - self.estimate):
            text = (
                "The interval is wide for a result so near the end of its range. Such results are "
                "usually skewed, and the interval then misses more often than it should. Make more "
                "replications, or longer ones."
            )
            return (Caution(text, code="skewed_results"),)
        return ()

    def needed(self, wanted: float, level: float, method: str) -> int:
        """The replications that would give the half-width ``wanted``, were they like these."""
        count = len(self.each)
        if self.are_trials(method):
            return _trials_needed(self.estimate, wanted, level)
        low, high = Outcomes(self.each).limits(level, method)
        spread = self.std_error * math.sqrt(count)
        # What skew adds to the half-width shrinks with the number itself, not with its root.
        skew = max((high - low) / 2 - _t(count, level) * self.std_error, 0.0) * count
        counts = np.arange(2, _MANY)
        enough = -stdtrit(counts - 1, (1 - level) / 2) * spread / np.sqrt(counts) + skew / counts
        if enough[-1] <= wanted:
            return int(counts[np.argmax(enough <= wanted)])
        ratio = min(_t(_MANY, level) * spread / wanted, 1e9) / 2
        return math.ceil((ratio + math.sqrt(ratio**2 + min(skew / wanted, 1e18))) ** 2)


def check_method(method: str, question: Question) -> None:
    """Whether ``method`` can answer ``question`` across replications."""
    if check_choice("method", method, METHODS) == "t" and question.quantile is not None:
        raise InputError(
            "Student's interval is for a mean. Pass each replication's own percentile as its "
            f"result, or use {option('method', 'auto')}.",
            code="method_unsuited",
            option="method",
        )


def outcomes_of(replications: Replications, question: Question) -> Outcomes:
    """Each replication's mean or share. Many values that are all 0 or 1 give a share too."""
    each, samples = replications.results(question), replications.samples
    if question.threshold is not None or all(s.values.dtype == np.bool_ for s in samples):
        return Outcomes(each, 0.0, 1.0)
    ends = [end for sample in samples for end in extremes(sample.values)]
    spans_one = (min(ends), max(ends)) == (0, 1) and sum(map(len, samples)) >= _SURELY_BINARY
    if spans_one and all(_is_binary(sample.values) for sample in samples):
        return Outcomes(each, 0.0, 1.0)
    return Outcomes(each, 0.0 if min(ends) >= 0 else -math.inf)


def pooled_quantile(replications: Replications, quantile: float, level: float) -> QuantileLimits:
    """The quantile of all values together. Its limits rest on each replication's share above it."""
    return quantile_limits(replications.pooled(), quantile, level, partial(_worth, replications))


def quantile_doubts(
    replications: Replications, found: QuantileLimits, quantile: float
) -> tuple[Caution, ...]:
    """The first reason, if any, why a pooled quantile's limits may not keep their level."""
    if not math.isfinite(found.high - found.low):
        return (open_limit(quantile),)
    if replications.singles:
        # Their ranks give an exact interval, however few lie in the tail.
        return (_same_results(),) * (len(set(extremes(replications.samples[0].values))) == 1)
    first, *others = (sample.values for sample in replications.samples)
    if all(np.array_equal(first, other) for other in others):
        return (_same_results(),) if found.low == found.high else (_copies(),)
    if found.in_tail >= LEAST_IN_TAIL or found.low == found.high:
        return ()
    text = (
        f"The replications are worth only about {found.size:,.0f} independent values, which "
        "leaves few beyond this quantile, so the interval may be too short. Make more "
        "replications, or longer ones."
    )
    return (Caution(text, code="rare_events"),)


def _copies() -> Caution:
    return Caution(
        "Every replication holds the same values, so the interval is too short. Give each its own "
        "seed.",
        code="no_variation",
    )


def _same_results() -> Caution:
    return Caution(
        "Every replication gives the same result, so the interval has no width. Check that each "
        "had its own seed.",
        code="no_variation",
    )


def _worth(replications: Replications, point: float, at_least: bool) -> Worth:
    """A replication is worth one independent value at least, and all its values at most."""
    count, samples = len(replications), replications.samples
    if samples[0].values.dtype == np.bool_:
        point, at_least = 0.5, False
    shares = Outcomes(replications.results(Question(point, at_least)))
    share, most = shares.estimate, sum(map(len, samples))
    if not shares.std_error:
        return Worth(share, count if share in (0, 1) else most)
    size = min(share * (1 - share) / shares.std_error**2, most)
    return Worth(share, size, count - 1) if size > count else Worth(share, count)


def _is_binary(values: Values) -> bool:
    return bool(((values == 0) | (values == 1)).all())


def _t(count: int, level: float) -> float:
    return -float(stdtrit(count - 1, (1 - level) / 2))


def _trials_needed(share: float, wanted: float, level: float) -> int:
    least, most = 1, 10**15
    while most - least > 1:
        count = (least + most) // 2
        low, high = binomial_limits(share * count, (1 - share) * count, level)
        least, most = (least, count) if high - low <= 2 * wanted else (count, most)
    return most
