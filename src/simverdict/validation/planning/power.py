"""The exact test's power against a shifted mean, as a function of the number of runs."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from simverdict._messages import InputError
from simverdict._types import FloatArray
from simverdict.validation.methods.exact.tails import sided
from simverdict.validation.planning.noise import Noise

MOST_RUNS = 10**9
_TRIALS, _TRIALS_AT_ONCE = 4_000, 200
# Beyond this many runs the statistic is nearly normal, and power comes from a formula.
_SIMULATED_RUNS = 100


@dataclass(frozen=True)
class Design:
    """The test whose power is wanted, and the bias that it should detect."""

    noise: Noise
    bias: float
    alpha: float
    alternative: str

    @property
    def tail(self) -> float:
        return self.alpha / 2 if self.alternative == "two-sided" else self.alpha

    def approximate_power(self, runs: FloatArray) -> FloatArray:
        """The normal limit with one Cornish-Fisher term for skewness."""
        from scipy.special import ndtr, ndtri

        s, (model, variance, skewness) = self.noise.replicates, self.noise.moments
        # The null distribution is made from the data, so the bias itself widens it.
        null = math.sqrt((variance + self.bias**2 + (s - 1 / s) * model) / s)
        z, power = -ndtri(self.tail), np.zeros(np.shape(runs))
        for sign in {"two-sided": (1, -1), "greater": (1,), "less": (-1,)}[self.alternative]:
            bend = np.clip(sign * skewness / np.sqrt(runs), -1, 1) / 6
            critical = (z + bend * (z * z - 1)) * null
            gap = (critical - sign * self.bias * np.sqrt(runs)) / math.sqrt(variance)
            power += ndtr(bend * (np.clip(gap, -3, 3) ** 2 - 1) - gap)
        return np.minimum(power, 1.0)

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
        resamples, size = math.ceil(max(20 / self.tail, 400)) - 1, self.noise.replicates + 1
        rejections = np.zeros(runs)
        # A stream for each batch keeps the early runs the same however many follow.
        for stream in rng.spawn(_TRIALS // _TRIALS_AT_ONCE):
            # How far each arrangement's statistic lies above the observed one, up to a factor.
            excess = np.zeros((resamples, _TRIALS_AT_ONCE), dtype=np.float32)
            for run in range(runs):
                values = self.noise.draw(_TRIALS_AT_ONCE, stream)
                values[0] += self.bias
                picks = stream.integers(size, size=resamples)
                excess += (values - values[0]).astype(np.float32)[picks]
                lower, upper = (
                    (side.sum(axis=0, dtype=np.uint16) + 1) / (resamples + 1)
                    for side in (excess <= 0, excess >= 0)
                )
                rejections[run] += np.sum(sided(lower, upper, self.alternative) <= self.alpha)
        # Very few runs have all their arrangements listed, and none is rare enough.
        possible = float(size) ** -np.arange(1, runs + 1) <= self.tail
        return rejections / _TRIALS * possible


class PowerCurve:
    """Simulated as far as ``runs`` and the ``target`` power call for; approximated beyond."""

    def __init__(self, design: Design, runs: int, target: float, rng: np.random.Generator) -> None:
        self.design = design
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
