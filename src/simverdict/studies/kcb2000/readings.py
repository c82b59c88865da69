"""Other ways to read the paper, or ways in which its program may have left the text.

Each reading yields rates for all the cells that it concerns. ``findings`` accepts it for a block
of cells only if it agrees with every one of them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from simverdict._types import BoolArray, FloatArray
from simverdict.studies.engine.bootstrap_trials import NAMES, Trials, rejected, rejected_by_majority
from simverdict.studies.engine.laboratory import Responses
from simverdict.studies.engine.rates import Row
from simverdict.studies.kcb2000.design import ALPHA, CLASSIC, MINIMAL
from simverdict.studies.kcb2000.procedure import bootstrap_rows, f_table, f_table_rows
from simverdict.validation.methods.bootstrap.resampling import Tails
from simverdict.validation.methods.statistics import Statistic

# A mean wait can be zero, so T5 of waiting times is undefined without a further convention.
WITHOUT_T5 = [name for name in NAMES if name != "T5"]
SEVERAL = (2, 5, 10)


@dataclass(frozen=True)
class Setting:
    """One laboratory of the printed tables."""

    trials: Trials
    sojourn: Responses
    waiting: Responses
    loads: Sequence[float]

    def both_sizes(
        self, tails: dict[int, Tails], names: Sequence[str] = NAMES, *, skip: int = 0
    ) -> Iterator[Row]:
        replicates = tails[CLASSIC].below.shape[-1]
        yield from self.rows(rejected(tails[CLASSIC], ALPHA), replicates, CLASSIC, names)
        verdicts = rejected(self.trials.one_replicate(tails[MINIMAL], skip=skip), ALPHA)
        yield from self.rows(verdicts, replicates, MINIMAL, names)

    def rows(
        self, verdicts: BoolArray, replicates: int, resamples: int, names: Sequence[str] = NAMES
    ) -> list[Row]:
        return bootstrap_rows(verdicts, self.loads, replicates, resamples, names)


def first_replicate_never_drawn(setting: Setting) -> Iterator[Row]:
    for replicates in SEVERAL:
        # With two replicates, resampling draws runs and no replicate.
        skip = int(replicates > 2)
        tails = setting.trials.tails(setting.sojourn, replicates, [MINIMAL, CLASSIC], skip=skip)
        yield from setting.both_sizes(tails, skip=1)


def majority(setting: Setting) -> Iterator[Row]:
    for replicates in SEVERAL:
        tails = setting.trials.tails(setting.waiting, replicates, [CLASSIC])[CLASSIC]
        yield from setting.rows(rejected_by_majority(tails, ALPHA), replicates, CLASSIC, WITHOUT_T5)


def majority_with_inverse_ratio(setting: Setting) -> Iterator[Row]:
    inverse = [Statistic("inverse_ratio", _inverse_ratio, two_sided=True)]
    for replicates in SEVERAL:
        options = setting.waiting, replicates, [CLASSIC]
        skip = int(replicates > 2)
        tails = setting.trials.tails(*options, skip=skip)[CLASSIC]
        ratio = setting.trials.tails(*options, skip=skip, statistics=inverse)[CLASSIC]
        t5 = NAMES.index("T5")
        tails.below[:, :, t5], tails.above[:, :, t5] = ratio.below[:, :, 0], ratio.above[:, :, 0]
        yield from setting.rows(rejected_by_majority(tails, ALPHA), replicates, CLASSIC)


def no_logarithms(setting: Setting) -> Iterator[Row]:
    yield from f_table_rows(f_table(*setting.sojourn, logs=False).pvalue <= ALPHA, setting.loads)


def f_table_of_25_runs(setting: Setting) -> Iterator[Row]:
    f = f_table(*setting.sojourn, logs=True).statistic
    yield from f_table_rows(f > fdtri(2, 25 - 2, 1 - ALPHA), setting.loads)


def waiting_times(setting: Setting) -> Iterator[Row]:
    for replicates in SEVERAL:
        tails = setting.trials.tails(setting.waiting, replicates, [MINIMAL, CLASSIC])
        yield from setting.both_sizes(tails, WITHOUT_T5)


def whole_table(setting: Setting) -> Iterator[Row]:
    for replicates in (5, 10):
        tails = setting.trials.tails(
            setting.waiting, replicates, [MINIMAL, CLASSIC], scheme="unconditional_table"
        )
        yield from setting.both_sizes(tails, WITHOUT_T5)


def random_order(setting: Setting) -> Iterator[Row]:
    sizes = [MINIMAL, CLASSIC]
    tails = setting.trials.tails(setting.sojourn, 2, sizes, scheme="unconditional_runs")
    yield from setting.both_sizes(tails)


def both_tails(setting: Setting) -> Iterator[Row]:
    for replicates in SEVERAL:
        tails = setting.trials.tails(setting.sojourn, replicates, [CLASSIC])[CLASSIC]
        yield from setting.rows(rejected(tails, ALPHA, [True] * len(NAMES)), replicates, CLASSIC)


def _inverse_ratio(real: FloatArray, simulated: FloatArray) -> FloatArray:
    """The mean of real over simulated, where a zero denominator gives a zero term."""
    return np.mean(real / np.where(simulated > 0, simulated, np.inf), axis=-1)


@dataclass(frozen=True)
class Reading:
    rows: Callable[[Setting], Iterator[Row]]
    description: str
    jobs: tuple[int, ...] = (10, 1000)

    @property
    def name(self) -> str:
        return self.rows.__name__


# Where two readings fit a block, the earlier one is named as the cause.
READINGS = (
    Reading(first_replicate_never_drawn, "A random choice of replicate never takes the first."),
    Reading(
        majority,
        "Waiting times; reject when more than half of the s statistics leave the 1 - alpha "
        "interval, without Bonferroni (T5 aside).",
        jobs=(10,),
    ),
    Reading(
        majority_with_inverse_ratio,
        "The majority rule on waiting times, with the first replicate never drawn and T5 as real "
        "over simulated.",
        jobs=(10,),
    ),
    Reading(no_logarithms, "The F test on untransformed responses."),
    Reading(f_table_of_25_runs, "The F test with the critical value for 25 runs, not 10."),
    Reading(waiting_times, "Waiting times instead of sojourn times (T5 aside).", jobs=(10,)),
    Reading(whole_table, "Waiting times, resampled from the whole table (T5 aside).", jobs=(10,)),
    Reading(random_order, "With two replicates, each resampled pair comes in random order."),
    Reading(both_tails, "Two-sided intervals for all six statistics."),
)
