"""The exact test without traces. Under a valid model, any n of all the values could be the real.

``values`` is shaped (periods + replications, batch), the real periods first. The batch holds the
responses of one verdict or the replications of a study, and shares the splits.

References
----------
Pitman (1937), Significance tests which may be applied to samples from any populations. Supplement
to the Journal of the Royal Statistical Society 4, 119-130.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np

from simverdict._messages import InputError
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.validation.methods.exact.arrangements import VALUES_AT_ONCE, Relabellings
from simverdict.validation.methods.exact.randomization import (
    TIE,
    ExactOutcome,
    MeanAndSpread,
    doubts_spread,
)
from simverdict.validation.methods.exact.step_down import StepDown
from simverdict.validation.methods.exact.tails import TailCounter, sided
from simverdict.validation.methods.statistics import Statistic

# Up to so many values, shuffling all is faster than a call of `choice` for each split.
_SHUFFLED_WHOLE = 500


@dataclass(frozen=True)
class Splits(Relabellings):
    """``count`` ways to call ``periods`` of the values real: all there are, if no ``seed``."""

    periods: int
    replications: int
    count: int
    seed: int | None

    @classmethod
    def choose(
        cls,
        periods: int,
        replications: int,
        resamples: int,
        rng: np.random.Generator,
        *,
        list_up_to: int = 0,
    ) -> "Splits":
        """Every split if there are few enough, and otherwise ``resamples`` at random."""
        possible = possible_splits(periods, replications)
        if possible <= max(resamples, list_up_to):
            return cls(periods, replications, possible, None)
        return cls(periods, replications, resamples, int(rng.integers(2**63)))

    def sums(self, terms: FloatArray) -> Iterator[FloatArray]:
        """Chunks shaped (splits, ...): the sums of ``terms`` (values, ...) on the real side."""
        total = terms.sum(axis=0)
        for picks in self._smaller_side(min(self.periods, self.replications) * total.size):
            sums = terms.take(picks, axis=0).sum(axis=1)
            yield sums if self.periods <= self.replications else total - sums

    def masks(self) -> Iterator[BoolArray]:
        """Chunks shaped (splits, values): which values play the real ones."""
        size = self.periods + self.replications
        for picks in self._smaller_side(size):
            masks = np.zeros((len(picks), size), dtype=bool)
            np.put_along_axis(masks, picks, True, axis=1)
            yield masks if self.periods <= self.replications else ~masks

    def _smaller_side(self, width: int) -> Iterator[IntArray]:
        size, side = self.periods + self.replications, min(self.periods, self.replications)
        step = max(1, VALUES_AT_ONCE // max(width, min(size, _SHUFFLED_WHOLE)))
        listed, rng = combinations(range(size), side), np.random.default_rng(self.seed or 0)
        for first in range(0, self.count, step):
            rows = min(step, self.count - first)
            if self.enumerated:
                flat = np.fromiter(chain.from_iterable(islice(listed, rows)), np.intp)
                yield flat.reshape(rows, side)
            elif size <= _SHUFFLED_WHOLE:
                yield rng.random((rows, size)).argpartition(side)[:, :side]
            else:
                yield np.array([rng.choice(size, side, replace=False) for _ in range(rows)])


def possible_splits(periods: int, replications: int) -> int:
    """Their number, or a smaller one that exceeds any limit on resamples all the same."""
    return math.comb(periods + replications, min(periods, replications, 64))


def mean_and_spread_tests(
    values: FloatArray, splits: Splits, alternative: str = "two-sided", *, family: bool = False
) -> MeanAndSpread:
    """As their namesake for paired runs. With one real period the spread's p-value is 1."""
    n, m = splits.periods, splits.replications
    centred = values - values.mean(axis=0)
    # The sum of centred values on the real side, times this, is the difference of the means.
    scale, slack = 1 / n + 1 / m, TIE * np.abs(centred).sum(axis=0)
    observed = centred[:n].sum(axis=0)
    mean = TailCounter(observed, slack)
    step_down = StepDown(observed, centred.std(axis=0), slack) if family else None
    for sums in splits.sums(centred):
        mean.add(sums)
        if step_down:
            step_down.add(sums)
    pvalue, of_spread = mean.pvalue(splits, alternative), np.ones(len(observed))
    if n > 1:
        of_spread = spread_pvalue(centred, splits)
        if (doubtful := doubts_spread(of_spread, mean.pvalue(splits))).any():
            unbiased = centred[:, doubtful]
            unbiased[:n] -= scale * observed[doubtful]
            of_spread[doubtful] = np.maximum(of_spread[doubtful], spread_pvalue(unbiased, splits))
    return MeanAndSpread(
        ExactOutcome(scale * observed, pvalue, scale * mean.first),
        of_spread,
        step_down.pvalues(splits, alternative) if step_down else pvalue,
    )


def spread_pvalue(values: FloatArray, splits: Splits) -> FloatArray:
    """The statistic is the real side's share of the scatter within the two sides."""
    n, m = splits.periods, splits.replications
    centred = values - values.mean(axis=0)
    terms = np.stack([centred, centred**2], axis=1)
    total = terms[:, 1].sum(axis=0)
    # The floor keeps 0 / 0 from arising when all the scatter is bias.
    floor = TIE * total + np.finfo(float).tiny

    def share(sums: FloatArray) -> FloatArray:
        between = sums[:, 0] ** 2
        return (sums[:, 1] - between / n + floor / 2) / (total - between * (1 / n + 1 / m) + floor)

    counter = TailCounter(share(terms[None, :n].sum(axis=1))[0], TIE)
    for sums in splits.sums(terms):
        counter.add(share(sums))
    return counter.pvalue(splits)


def spread_ratio(real: FloatArray, simulated: FloatArray) -> float:
    """The real periods' standard deviation over the replications'."""
    seen, model = (float((side - side[0]).std(ddof=1)) for side in (real, simulated))
    if model:
        return seen / model
    return math.inf if seen else 1.0


def least_pvalue(values: FloatArray, periods: int, alternative: str) -> float:
    """The smallest p-value that any split could get as a mean difference, given the ties."""

    def chance_of_first(ordered: FloatArray) -> FloatArray:
        tied = ordered == ordered[periods - 1]
        inside, outside = int(tied[:periods].sum()), int(tied[periods:].sum())
        ways = _log_splits(inside, outside) - _log_splits(periods, len(values) - periods)
        return np.exp(ways)

    rising = np.sort(values)
    return float(sided(chance_of_first(rising), chance_of_first(rising[::-1]), alternative))


def _log_splits(first: int, second: int) -> float:
    return math.lgamma(first + second + 1) - math.lgamma(first + 1) - math.lgamma(second + 1)


def statistic_test(
    values: FloatArray, statistic: Statistic, splits: Splits, alternative: str
) -> ExactOutcome:
    """Any statistic of the two samples. Here ``values`` has no batch axis."""

    def evaluate(masks: BoolArray) -> FloatArray:
        table = np.broadcast_to(values, masks.shape)
        found = statistic.function(
            *(table[side].reshape(len(masks), -1) for side in (masks, ~masks))
        )
        if np.isnan(found).any():
            raise InputError(
                f"The statistic {statistic.name} is undefined (NaN) on the data or on another "
                "split of them. Choose a statistic that every split has.",
                code="method_unsuited",
                option="statistic",
            )
        return found[:, None]

    observed = evaluate(np.arange(len(values))[None] < splits.periods)[0]
    others = np.concatenate([evaluate(masks) for masks in splits.masks()])
    scale = np.maximum(np.abs(observed), np.median(np.abs(others)))
    counter = TailCounter(observed, np.where(np.isfinite(scale), TIE * scale, 0))
    counter.add(others)
    return ExactOutcome(observed, counter.pvalue(splits, alternative), counter.first)
