"""Without traces: the two-sample test's power, as a function of the number of real periods."""

import math
from collections.abc import Iterator

import numpy as np

from simverdict._messages import Caution, InputError
from simverdict._types import FloatArray
from simverdict.validation.data.samples import Samples
from simverdict.validation.dependence import allowance
from simverdict.validation.diagnostics import data_warnings
from simverdict.validation.methods.exact import two_samples
from simverdict.validation.methods.exact.tails import sided
from simverdict.validation.planning import pilot
from simverdict.validation.planning.power import (
    MOST_RUNS,
    TRIALS,
    Aim,
    interval_power,
    planning_resamples,
)

# Power is simulated for these numbers of periods. Beyond them the statistic is nearly normal.
_SIMULATED = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33, 40])
# Fewer values leave even a standard deviation half or twice the model's within chance.
_FEW_PERIODS = 5
# Between numbers 1% apart, the rest is interpolated.
_PERIODS = np.unique(np.geomspace(1, MOST_RUNS, 2_000).round())


class UnpairedPilot:
    """Each side's deviations from its own mean, pooled unless they scatter differently."""

    def __init__(self, samples: Samples, dependence: str, rng: np.random.Generator) -> None:
        self.samples, self.unit = samples.in_time_order().rescaled(shift=True)
        real, simulated = _deviations(self.samples.real), _deviations(self.samples.simulated)
        pooled = np.concatenate([real, simulated])
        if np.ptp(pooled) <= samples.rounding / self.unit:
            raise InputError(
                "The pilot's values are all the same on each side, so it shows no noise to plan "
                "with. Use a larger pilot.",
                code="method_unsuited",
            )
        self.alike, self.dependence, self.inflation = True, dependence, 1.0
        if len(real):
            splits = two_samples.Splits.choose(len(real), len(simulated), pilot.RESAMPLES, rng)
            self.alike = bool(two_samples.spread_pvalue(pooled[:, None], splits)[0] > pilot.UNLIKE)
            if dependence == "auto":
                self.inflation = pilot.lasting_inflation(allowance(real, 0.1).evident_inflation)
        self.real, self.simulated = (pooled, pooled) if self.alike else (real, simulated)

    def curve(
        self, aim: Aim, replications: int, runs: int, rng: np.random.Generator
    ) -> "UnpairedCurve":
        return UnpairedCurve(self, aim.in_unit(self.unit), replications, rng)

    def warnings(self) -> Iterator[Caution]:
        # A plan is the remedy for too few periods, so they need no warning here.
        doubts = data_warnings(self.samples, self.dependence, self.inflation)
        yield from (doubt for doubt in doubts if doubt.code != "small_sample")
        if self.alike and len(self.samples) < _FEW_PERIODS:
            yield Caution(
                "The pilot has too few real periods to show how they vary, so the plan takes them "
                "to vary as the replications do. Plan again when there are more.",
                code="weak_pilot",
                option="real",
            )
        yield from pilot.doubts(self.real**2, len(self.real), alike=self.alike)


class UnpairedCurve:
    """``runs_needed`` is None if no number of periods makes up for so few replications."""

    def __init__(
        self, noise: UnpairedPilot, aim: Aim, replications: int, rng: np.random.Generator
    ) -> None:
        real, model = (
            max(float(np.mean(side**2)), 1e-200) for side in (noise.real, noise.simulated)
        )
        powers = _normal_power(aim, real, model, replications)
        # Where the formula leaves no doubt, neither would a simulation.
        few = _SIMULATED[: np.count_nonzero(np.interp(_SIMULATED, _PERIODS, powers) < 0.9999) + 6]
        simulated = _simulated_power(noise, aim, few, replications, rng)
        powers = np.where(few[-1] >= _PERIODS, np.interp(_PERIODS, few, simulated), powers)
        if noise.inflation > 1:
            variance = real * noise.inflation / _PERIODS + model / replications
            powers = np.minimum(powers, interval_power(aim, variance, _PERIODS / noise.inflation))
        self.powers = powers
        enough = np.flatnonzero(powers >= aim.power)
        self.runs_needed = int(_PERIODS[enough[0]]) if len(enough) else None

    def power(self, runs: FloatArray) -> FloatArray:
        return np.interp(runs, _PERIODS, self.powers)


def _deviations(values: FloatArray) -> FloatArray:
    """With the values' own variance. One value has none."""
    if len(values) == 1:
        return np.empty(0)
    return (values - values.mean()) * math.sqrt(len(values) / (len(values) - 1))


def _normal_power(aim: Aim, real: float, model: float, m: int) -> FloatArray:
    from scipy.special import ndtr, ndtri

    n = _PERIODS
    # The null distribution is made from all the values, so the bias itself widens it.
    pooled = ((n - 1) * real + (m - 1) * model + aim.bias**2 * n * m / (n + m)) / (n + m - 1)
    critical = -ndtri(aim.tail) * np.sqrt(pooled * (1 / n + 1 / m))
    error = np.sqrt(real / n + model / m)
    return np.sum([ndtr((sign * aim.bias - critical) / error) for sign in aim.signs], axis=0)


def _simulated_power(
    noise: UnpairedPilot, aim: Aim, periods: np.ndarray, m: int, rng: np.random.Generator
) -> FloatArray:
    """Each trial is tested with its first n real periods, for every n of ``periods``."""
    model = rng.choice(noise.simulated, (m, TRIALS))
    real = rng.choice(noise.real, (periods[-1], TRIALS)) + aim.bias
    values, powers = np.concatenate([model, real]).astype(np.float32), []
    for n in periods.tolist():
        splits = two_samples.Splits.choose(n, m, planning_resamples(aim), rng, list_up_to=m + 1)
        # A split's sum less the observed one: what joins the real side, less what leaves it.
        moved = np.roll(np.concatenate(list(splits.masks())), m, axis=1).astype(np.float32)
        moved[:, m:] -= 1
        excess = moved @ values[: m + n]
        lower, upper = (
            splits.tail_probability(side.sum(axis=0)) for side in (excess <= 0, excess >= 0)
        )
        powers.append(np.mean(sided(lower, upper, aim.alternative) <= aim.alpha))
    return np.array(powers)
