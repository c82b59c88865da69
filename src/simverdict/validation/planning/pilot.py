"""What a pilot of paired runs says about the noise, and how far any pilot can be trusted."""

import math
from collections.abc import Iterator

import numpy as np

from simverdict._messages import Caution, InputError
from simverdict._types import FloatArray
from simverdict.validation import bias
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.diagnostics import data_warnings
from simverdict.validation.methods.exact import randomization
from simverdict.validation.methods.exact.arrangements import Arrangements
from simverdict.validation.planning.noise import Noise
from simverdict.validation.planning.power import Aim, Design, PowerCurve

# The real responses are pooled with the model's unless the spread test is this sure. So many
# resamples put ten in each of its tails.
UNLIKE, RESAMPLES = 0.01, 1_999
# Two standard errors of a variance from so many normal values are 28% of it.
_SOUND_PILOT = 100
# Two relative standard errors of the pilot's variance. A sound normal pilot stays below this.
_SHAKY_VARIANCE = 0.4
# A long independent pilot shows an inflation up to this by chance: three standard errors.
_BY_CHANCE = 1.25


def lasting_inflation(found: FloatArray) -> float:
    """For a plan, which neither counts on errors that alternate nor pays for chance."""
    return float(found) if found > _BY_CHANCE else 1.0


def shows_noise(runs: RunTable) -> bool:
    return bool(np.ptp(runs.differences) > runs.rounding)


class Pilot:
    """Checked pilot data in a safe unit, and whether real and simulated scatter alike in them."""

    def __init__(self, runs: RunTable, dependence: str, rng: np.random.Generator) -> None:
        if not shows_noise(runs):
            raise InputError(
                "The pilot's differences are the same in every run, so it shows no noise to plan "
                "with. Use a pilot with more runs.",
                code="method_unsuited",
            )
        self.given, self.dependence = runs.in_time_order(), dependence
        scaled, self.unit = runs.rescaled(shift=True)
        differences = self.given.unblocked.differences / self.unit
        blocks = runs.blocks.numbers if runs.blocks else None
        # The inflation is the same at every level.
        estimate = bias.mean_estimate(differences, 0.1, None, blocks=blocks, dependence=dependence)
        self.inflation = lasting_inflation(estimate.allowance.evident_inflation)
        # Stretching unequal blocks would turn a bias into noise, so that comes out first.
        stretched = scaled.weighted()
        self.runs = scaled if stretched is scaled else _less(scaled, differences.mean()).weighted()
        self.scores = randomization.Scores(self.runs.table[..., None], runs.counts).without_bias()
        arrangements = Arrangements.choose(runs.counts + 1, RESAMPLES, rng)
        # One replicate cannot show how the noise divides between the two sides.
        spread = randomization.spread_pvalue(self.scores, arrangements)[0]
        self.alike = bool(spread > UNLIKE or runs.counts.max() == 1)

    @property
    def noisiness(self) -> float:
        """The standard error of the bias, times the root of the number of runs."""
        return self.unit * float(self.runs.differences.std(ddof=1)) * self.inflation**0.5

    def design(self, aim: Aim, replicates: int, rng: np.random.Generator) -> Design:
        noise = Noise.of(self.runs, replicates, rng, alike=self.alike)
        lasting = (self.inflation - 1) * float(self.runs.differences.var(ddof=1))
        return Design(noise, aim.in_unit(self.unit), lasting)

    def curve(self, aim: Aim, replicates: int, runs: int, rng: np.random.Generator) -> PowerCurve:
        return PowerCurve(self.design(aim, replicates, rng), runs, rng)

    def warnings(self) -> Iterator[Caution]:
        yield from data_warnings(self.given, self.dependence, self.inflation)
        if self.alike:
            squares = (self.scores.deviations**2).sum(axis=(1, 2)) / self.runs.counts
        else:
            squares = (self.runs.differences - self.runs.differences.mean()) ** 2
        informative = int(self.runs.counts.sum()) if self.alike else len(self.runs)
        if self.inflation > 1:
            informative = min(informative, math.ceil(len(self.runs) / self.inflation))
        yield from doubts(squares, informative, alike=self.alike)


def doubts(squares: FloatArray, informative: int, *, alike: bool) -> Iterator[Caution]:
    """``squares`` holds each run's share of the noise, which so many values inform."""
    if not alike:
        yield Caution(
            "The model's spread differs from the real system's, so the exact test does not reject "
            "at the rate alpha even without a bias. Judge the mean by a tolerance.",
            code="unequal_spread",
        )
    if informative < _SOUND_PILOT:
        yield Caution(
            f"The pilot is small: the runs needed may be off by {(8 / informative) ** 0.5:.0%} or "
            "more. Plan again when there are more runs or replicates.",
            code="weak_pilot",
        )
        return
    error = 2 * squares.std(ddof=1) / math.sqrt(len(squares))
    if error > _SHAKY_VARIANCE * squares.mean():
        yield Caution(
            "A few runs hold much of the pilot's noise, so another pilot could give quite another "
            f"plan: its variance is uncertain by {error / squares.mean():.0%} or more. Allow spare "
            "runs, and plan again when there are more.",
            code="weak_pilot",
        )


def _less(runs: RunTable, shift: float) -> RunTable:
    """With ``shift`` taken off the real responses, and so off the padding."""
    real_or_padding = ~runs.present
    real_or_padding[:, 0] = True
    return runs.with_table(runs.table - shift * real_or_padding)
