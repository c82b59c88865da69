"""The randomization tests. Under a valid model, any value of a run could have been the real one.

``Scores`` takes tables shaped (runs, columns, batch), laid out as in ``RunTable``. The batch holds
the responses of one verdict or the replications of a study, and shares the arrangements.
Its use on a run's replicates, and the test of spread among them, are ours.

References
----------
Fisher (1935), The Design of Experiments. Oliver and Boyd.
Pitman (1939), A note on normal correlation, and Morgan (1939), A test for the significance of the
difference between the two variances in a sample from a normal bivariate population. Biometrika
31, 9-12 and 13-19.
"""

from typing import NamedTuple

import numpy as np

from simverdict._messages import InputError
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.methods.exact.arrangements import Arrangements
from simverdict.validation.methods.exact.step_down import StepDown
from simverdict.validation.methods.exact.tails import TailCounter, sided
from simverdict.validation.methods.statistics import Statistic

# Statistics this close, relative to their scale, are ties that only rounding separates.
TIE = 1e-11
# The spread test is repeated without the bias when the two p-values are below these. Any
# values keep the level; these spare the second pass where it could hardly change a verdict.
_EVIDENT_BIAS, _SUSPECT_SPREAD = 0.01, 0.2
# A median of five survives two wild values. The prime must exceed every multiplier.
_PROBES, _PROBE_PRIME = 5, 7


class ExactOutcome(NamedTuple):
    """Arrays over the batch. ``null`` holds the first arrangements' statistics, for plots."""

    statistic: FloatArray
    pvalue: FloatArray
    null: FloatArray

    def of(self, number: int) -> "ExactOutcome":
        """One member of the batch, as a batch of one."""
        return ExactOutcome(*(part[..., number : number + 1] for part in self))


class MeanAndSpread(NamedTuple):
    mean: ExactOutcome
    spread_pvalue: FloatArray
    adjusted_pvalue: FloatArray


class Scores:
    """What each cell would add to the statistics, were it the real response of its run."""

    def __init__(self, tables: FloatArray, counts: IntArray) -> None:
        self.tables, self.counts, self.runs = tables, counts, len(tables)
        self.sizes = sizes = (counts + 1)[:, None, None]
        present = np.arange(tables.shape[1])[:, None] < sizes
        from_real = tables - tables[:, :1]
        centres = from_real.sum(axis=1, keepdims=True) / sizes
        self.deviations = (from_real - centres) * present
        # A cell minus the mean of the other cells of its run.
        self.contrasts = self.deviations * (sizes / (sizes - 1))
        self.levels = tables[:, :1] + centres
        self.within_freedom = int(counts.sum()) - self.runs
        self.total_squares = (self.deviations**2).sum(axis=(0, 1))
        self.weight = float((counts / (counts + 1)).sum())
        self.ragged = bool(counts.min() < counts.max())
        self.slack = TIE * np.abs(self.contrasts).max(axis=1).sum(axis=0)

    def without_bias(self, chosen: BoolArray | slice = slice(None)) -> "Scores":
        """The ``chosen`` tables of the batch, less the mean difference on the real side."""
        tables = self.tables[..., chosen]
        columns = np.arange(tables.shape[1])[:, None]
        real_or_padding = (columns == 0) | (columns >= self.sizes)
        bias = self.contrasts[:, 0, chosen].mean(axis=0)
        return Scores(tables - bias * real_or_padding, self.counts)

    def stacked(self) -> FloatArray:
        """Shaped (runs, columns, terms, batch). The first term sums to the mean difference."""
        if not self.within_freedom:
            levels = self.levels - self.levels.mean(axis=0)
            levels /= np.maximum(np.abs(levels).max(axis=0), np.finfo(float).tiny)
            return np.stack([self.contrasts, self.contrasts * levels], axis=2)
        terms = [self.contrasts, self.contrasts * self.deviations]
        return np.stack([*terms, self.deviations] if self.ragged else terms, axis=2)

    def spread(self, sums: FloatArray) -> FloatArray:
        """The spread statistic from sums of the terms, shaped (arrangements, terms, batch).

        With replicates it is the differences' share of all scatter, once their mean is taken
        out. With one replicate it is the covariance of differences and sums, up to a factor.
        """
        if not self.within_freedom:
            return sums[:, 1]
        if self.ragged:
            bias = sums[:, 2] ** 2 / self.weight
        else:
            bias = sums[:, 0] ** 2 * (self.weight / self.runs**2)
        # The floor keeps 0 / 0 from arising when all the scatter is bias.
        floor = TIE * self.total_squares + np.finfo(float).tiny
        return (sums[:, 1] - bias + floor / 2) / (self.total_squares + floor - bias)

    def spread_ratio(self) -> FloatArray:
        """The real system's standard deviation over the model's."""
        if self.within_freedom:
            weights, differences = 1 - 1 / self.sizes[:, 0], self.contrasts[:, 0]
            centred = differences - (weights * differences).sum(axis=0) / self.weight
            real = (weights * centred**2).sum(axis=0) / (self.runs - 1)
            others = np.arange(1, self.tables.shape[1])[:, None] < self.sizes
            from_first = (self.tables[:, 1:] - self.tables[:, 1:2]) * others
            squares = (from_first**2).sum(axis=1) - from_first.sum(axis=1) ** 2 / others.sum(axis=1)
            model = squares.sum(axis=0) / self.within_freedom
            # The differences also scatter with the replicates' mean, whose share must come out.
            share = (weights * (1 - weights / self.weight)).sum() / (self.runs - 1)
            real = np.maximum(real - (1 - share) * model, 0) / share
        else:
            real, model = (self.tables - self.tables[0]).var(axis=0)
        unbounded = np.where(real > self.slack**2, np.inf, 1.0)
        with np.errstate(over="ignore"):
            return np.sqrt(np.divide(real, model, out=unbounded, where=model > 0))


def mean_and_spread_tests(
    scores: Scores,
    arrangements: Arrangements,
    alternative: str = "two-sided",
    *,
    family: bool = False,
) -> MeanAndSpread:
    """Both tests in one pass. ``family`` adjusts the first over the batch, by the max-statistic."""
    terms = scores.stacked()
    observed = terms[:, 0].sum(axis=0)
    mean, spread = TailCounter(observed[0], scores.slack), _spread_counter(scores, observed)
    step_down = StepDown(observed[0], _null_deviation(scores), scores.slack) if family else None
    for sums in arrangements.sums(terms):
        mean.add(sums[:, 0])
        spread.add(scores.spread(sums))
        if step_down:
            step_down.add(sums[:, 0])
    pvalue, of_spread = mean.pvalue(arrangements, alternative), spread.pvalue(arrangements)
    either_side = pvalue if alternative == "two-sided" else mean.pvalue(arrangements)
    doubtful = doubts_spread(of_spread, either_side)
    if scores.within_freedom and doubtful.any():
        second_opinion = spread_pvalue(scores.without_bias(doubtful), arrangements)
        of_spread[doubtful] = np.maximum(of_spread[doubtful], second_opinion)
    return MeanAndSpread(
        ExactOutcome(observed[0] / scores.runs, pvalue, mean.first / scores.runs),
        of_spread,
        step_down.pvalues(arrangements, alternative) if step_down else pvalue,
    )


def doubts_spread(of_spread: FloatArray, of_mean: FloatArray) -> BoolArray:
    """Where a large bias may have passed for a wrong spread. Raising a p-value is safe."""
    return (of_spread <= _SUSPECT_SPREAD) & (of_mean <= _EVIDENT_BIAS)


def spread_pvalue(scores: Scores, arrangements: Arrangements) -> FloatArray:
    """The spread test alone."""
    terms = scores.stacked()
    counter = _spread_counter(scores, terms[:, 0].sum(axis=0))
    for sums in arrangements.sums(terms):
        counter.add(scores.spread(sums))
    return counter.pvalue(arrangements)


def _spread_counter(scores: Scores, observed_sums: FloatArray) -> TailCounter:
    slack = TIE if scores.within_freedom else scores.slack
    return TailCounter(scores.spread(observed_sums[None])[0], slack)


def statistic_test(
    runs: RunTable, statistic: Statistic, arrangements: Arrangements, alternative: str
) -> ExactOutcome:
    """Any statistic of the real responses and the means of their replicates."""
    means, rows = _means_of_others(runs), np.arange(len(runs))

    def evaluate(picks: IntArray) -> FloatArray:
        values = statistic.function(runs.table[rows, picks], means[rows, picks])
        if np.isnan(values).any():
            raise InputError(
                f"The statistic {statistic.name} is undefined (NaN) on the data or on a "
                "rearrangement of them. Choose a statistic that every arrangement has.",
                code="method_unsuited",
                option="statistic",
            )
        return values[:, None]

    observed = evaluate(np.zeros((1, len(runs)), dtype=np.intp))[0]
    # A statistic near zero is what is left of larger terms, and carries their rounding error.
    others = np.abs(evaluate(_probes(runs)))
    scale = np.maximum(np.abs(observed), np.median(others))
    counter = TailCounter(observed, np.where(np.isfinite(scale), TIE * scale, 0))
    for picks in arrangements.picks():
        counter.add(evaluate(picks))
    return ExactOutcome(observed, counter.pvalue(arrangements, alternative), counter.first)


def _probes(runs: RunTable) -> IntArray:
    """A few fixed arrangements that show a statistic's usual size, and use no random number.

    Multiples of a run's number, modulo a prime, pick other columns in each run and each probe.
    """
    multipliers = np.arange(1, _PROBES + 1)[:, None]
    return multipliers * np.arange(1, len(runs) + 1) % _PROBE_PRIME % (runs.counts + 1)


def joint_pvalue(first: FloatArray, second: FloatArray) -> FloatArray:
    """Two tests as one, by Bonferroni's inequality."""
    return np.minimum(2 * np.minimum(first, second), 1.0)


def least_pvalue(runs: RunTable, alternative: str, *, ties: bool) -> float:
    """The smallest p-value that any arrangement could get; with ``ties``, as a mean difference."""
    sizes = runs.counts + 1
    if not ties:
        chance = np.asarray(np.prod(1 / sizes))
        return float(sided(chance, chance, alternative))
    extremes = np.array([runs.table.min(axis=1), runs.table.max(axis=1)])
    reached = ((runs.table == extremes[..., None]) & runs.present).sum(axis=2)
    lower, upper = (reached / sizes).prod(axis=1)
    return float(sided(lower, upper, alternative))


def _null_deviation(scores: Scores) -> FloatArray:
    """The standard deviation, over all arrangements, of the summed differences."""
    return np.sqrt((scores.contrasts**2 / scores.sizes).sum(axis=(0, 1)))


def _means_of_others(runs: RunTable) -> FloatArray:
    # Adding what lies on either side of a cell avoids the cancellation of "total minus cell".
    padded = np.pad(runs.table * runs.present, ((0, 0), (1, 1)))
    before = np.cumsum(padded, axis=1)[:, :-2]
    after = np.cumsum(padded[:, ::-1], axis=1)[:, ::-1][:, 2:]
    return (before + after) / runs.counts[:, None]
