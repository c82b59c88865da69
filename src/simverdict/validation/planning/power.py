"""The exact test's power against a shifted mean, as a function of the number of runs.

References
----------
Cornish and Fisher (1938), Moments and cumulants in the specification of distributions. Revue de
l'Institut International de Statistique 5, 307-320.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from simverdict._messages import InputError
from simverdict._types import FloatArray
from simverdict.validation.methods.exact.tails import sided
from simverdict.validation.planning.noise import Noise

# No study comes near this. It bounds the search for the runs needed.
MOST_RUNS = 10**9
# The trials leave a Monte Carlo error below 0.008, and a batch of them stays in the cache.
TRIALS, _TRIALS_AT_ONCE = 4_000, 200
# Estimating the dependence as well as the variance leaves about this share of the degrees of
# freedom. It is ours: with it, Student's t is about as long as the measured bias intervals.
_FREEDOM_A_RUN = 1 / 3
# Beyond this many runs the statistic is nearly normal, and power comes from a formula.
_SIMULATED_RUNS = 100


@dataclass(frozen=True)
class Aim:
    """The bias that a test should detect, and with what ``power``."""

    bias: float
    alpha: float
    alternative: str
    power: float

    @property
    def signs(self) -> tuple[int, ...]:
        """The directions in which the test rejects."""
        return {"two-sided": (1, -1), "greater": (1,), "less": (-1,)}[self.alternative]

    @property
    def tail(self) -> float:
        return self.alpha / len(self.signs)

    def in_unit(self, unit: float) -> "Aim":
        # A bias a million times the data's range is as easy to detect as any larger one.
        return replace(self, bias=math.copysign(min(abs(self.bias), 1e6 * unit) / unit, self.bias))


def planning_resamples(aim: Aim) -> int:
    """Twenty in the tail that decides, and at least 400, cost a point or two of power at most."""
    return math.ceil(max(20 / aim.tail, 400)) - 1


def interval_power(aim: Aim, variance: FloatArray, effective_runs: FloatArray) -> FloatArray:
    """The chance that an interval from dependent runs misses zero. ``variance`` is the bias's."""
    from scipy.special import ndtr, stdtrit

    freedom = np.maximum(_FREEDOM_A_RUN * effective_runs, 1)
    t = -stdtrit(freedom, aim.tail)
    # The estimated error over the true one is nearly normal, with this mean and variance.
    mean, scatter = 1 - 1 / (4 * freedom), 1 / (2 * freedom)
    return ndtr((abs(aim.bias) / np.sqrt(variance) - t * mean) / np.sqrt(1 + t * t * scatter))


@dataclass(frozen=True)
class Design:
    """``lasting`` is what dependence adds to n times the variance of the mean difference."""

    noise: Noise
    aim: Aim
    lasting: float = 0.0

    def ceiling(self, runs: FloatArray) -> FloatArray:
        """Dependence makes the test reject without a bias, so there the interval must show it."""
        if not self.lasting:
            return np.ones(np.shape(runs))
        variance = self.noise.moments[1]
        total = variance + self.lasting
        return interval_power(self.aim, total / runs, runs * variance / total)

    def approximate_power(self, runs: FloatArray) -> FloatArray:
        """The normal limit with one Cornish-Fisher term for skewness."""
        from scipy.special import ndtr, ndtri

        s, (model, variance, skewness) = self.noise.replicates, self.noise.moments
        # The null distribution is made from the data, so the bias itself widens it.
        null = math.sqrt((variance + self.aim.bias**2 + (s - 1 / s) * model) / s)
        z, power = -ndtri(self.aim.tail), np.zeros(np.shape(runs))
        for sign in self.aim.signs:
            bend = np.clip(sign * skewness / np.sqrt(runs), -1, 1) / 6
            critical = (z + bend * (z * z - 1)) * null
            gap = (critical - sign * self.aim.bias * np.sqrt(runs)) / math.sqrt(variance)
            power += ndtr(bend * (np.clip(gap, -3, 3) ** 2 - 1) - gap)
        return np.minimum(power, self.ceiling(runs))

    def approximate_runs(self, power: float) -> int:
        def reaches(runs: int) -> bool:
            return bool(self.approximate_power(np.array(float(runs))) >= power)

        if not reaches(MOST_RUNS):
            raise InputError(
                f"That bias is so small beside the pilot's noise that even {MOST_RUNS:,} runs "
                "might miss it. Check its unit.",
                code="invalid_option",
                option="bias",
            )
        return bisect_left(range(MOST_RUNS), True, lo=2, key=reaches)

    def simulated_power(self, runs: int, rng: np.random.Generator) -> FloatArray:
        """The power with 1, 2, ... ``runs`` runs: each trial is tested after every new run."""
        resamples, size = planning_resamples(self.aim), self.noise.replicates + 1
        rejections = np.zeros(runs)
        # A stream for each batch keeps the early runs the same however many follow.
        for stream in rng.spawn(TRIALS // _TRIALS_AT_ONCE):
            # How far each arrangement's statistic lies above the observed one, up to a factor.
            excess = np.zeros((resamples, _TRIALS_AT_ONCE), dtype=np.float32)
            for run in range(runs):
                values = self.noise.draw(_TRIALS_AT_ONCE, stream)
                values[0] += self.aim.bias
                picks = stream.integers(size, size=resamples)
                excess += (values - values[0]).astype(np.float32)[picks]
                lower, upper = (
                    (side.sum(axis=0, dtype=np.uint16) + 1) / (resamples + 1)
                    for side in (excess <= 0, excess >= 0)
                )
                rejections[run] += np.sum(
                    sided(lower, upper, self.aim.alternative) <= self.aim.alpha
                )
        # Very few runs have all their arrangements listed, and none is rare enough.
        possible = float(size) ** -np.arange(1, runs + 1) <= self.aim.tail
        return np.minimum(rejections / TRIALS * possible, self.ceiling(np.arange(1.0, runs + 1)))


class PowerCurve:
    """Simulated as far as ``runs`` and the wanted power call for; approximated beyond."""

    def __init__(self, design: Design, runs: int, rng: np.random.Generator) -> None:
        self.design, target = design, design.aim.power
        estimate = design.approximate_runs(target)
        horizon = min(design.approximate_runs(max(target, 0.99)) + 15, _SIMULATED_RUNS)
        if estimate > 1.5 * _SIMULATED_RUNS:
            horizon = runs if runs <= _SIMULATED_RUNS else 1
        self.simulated = np.maximum.accumulate(design.simulated_power(horizon, rng))
        enough = np.flatnonzero(self.simulated >= target)
        self.runs_needed = max(int(enough[0]) + 1, 2) if len(enough) else max(estimate, horizon + 1)

    def power(self, runs: FloatArray) -> FloatArray:
        known = self.simulated[np.minimum(runs, len(self.simulated)).astype(np.intp) - 1]
        beyond = np.maximum(self.design.approximate_power(runs), known)
        return np.where(runs <= len(self.simulated), known, beyond)
