"""Runs to come, imagined from a pilot: its scatter within runs, without its levels or its bias."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simverdict._types import BoolArray, FloatArray
from simverdict.validation.data.run_table import RunTable

# Imagined runs. With so many, the bank adds little to the error of a pilot of a few hundred values.
_BANK_SIZE = 2_000


@dataclass(frozen=True, eq=False)
class Noise:
    """``bank`` has a row for each imagined run: 1 + replicates exchangeable values.

    ``differences`` holds real minus the replicates' mean, if the real system scatters unlike the
    model; otherwise it is None, and any value of a row may play the real one.
    """

    bank: FloatArray
    differences: FloatArray | None

    @classmethod
    def of(
        cls, pilot: RunTable, replicates: int, rng: np.random.Generator, *, alike: bool
    ) -> "Noise":
        """With ``alike`` the real responses, less their bias, count as one more replicate."""
        table = pilot.table.copy()
        table[:, 0] -= pilot.differences.mean()
        used = slice(0 if alike else 1, None)
        bank = _bank(table[:, used], pilot.present[:, used], replicates + 1, rng)
        if alike:
            # Taking out the bias used up one degree of freedom.
            freedom = int(pilot.counts.sum())
            return cls(bank * math.sqrt(freedom / (freedom - 1)), None)
        scatter, model = pilot.differences - pilot.differences.mean(), bank.var(axis=1, ddof=1)
        real = max(scatter.var(ddof=1) - model.mean() * np.mean(1 / pilot.counts), 0)
        return cls(bank, scatter * math.sqrt((real + model.mean() / replicates) / scatter.var()))

    @property
    def replicates(self) -> int:
        return self.bank.shape[1] - 1

    @cached_property
    def moments(self) -> tuple[float, float, float]:
        """One replicate's variance; the variance and skewness of a run's difference."""
        s = self.replicates
        contrasts = (self.bank - self.bank.mean(axis=1, keepdims=True)) * (s + 1) / s
        differences = contrasts if self.differences is None else self.differences
        variance = max(float(np.mean(differences**2)), 1e-200)
        skewness = float(np.mean(differences**3)) / variance**1.5
        return float(np.mean(contrasts**2)) * s / (s + 1), variance, skewness

    def draw(self, trials: int, rng: np.random.Generator) -> FloatArray:
        """One run of each trial, shaped (1 + replicates, trials), the real response first."""
        rows, size = self.bank.shape
        columns = (np.arange(size)[:, None] + rng.integers(size, size=trials)) % size
        run = self.bank[rng.integers(rows, size=trials), columns]
        if self.differences is not None:
            run[0] = run[1:].mean(axis=0) + rng.choice(self.differences, trials)
        return run


def _bank(table: FloatArray, present: BoolArray, size: int, rng: np.random.Generator) -> FloatArray:
    """Rows of ``size`` deviations, drawn without replacement from a pilot run.

    Drawing with replacement would gather the outliers in fewer runs, and overstate the power.
    If a run has too few values it is joined with others of a similar level, so that busy runs
    stay noisier than quiet ones.
    """
    values = np.where(present, table, np.nan)[present.sum(axis=1) > 1]
    values = values[np.argsort(np.nanmedian(values, axis=1), kind="stable")]
    values -= values[:, :1]
    values -= np.nanmean(values, axis=1, keepdims=True)
    runs, joined = len(values), math.ceil(size / np.isfinite(values).sum(axis=1).min())
    rows = min(runs * math.ceil(_BANK_SIZE / runs), 5 * _BANK_SIZE)
    members = (np.arange(rows)[:, None] * runs // rows + np.arange(joined)) % runs
    pools = values[members].reshape(rows, -1)
    # Centring each member cost a degree of freedom; centring the pool costs only one.
    counts = np.isfinite(pools).sum(axis=1, keepdims=True)
    pools *= np.sqrt((counts - 1) / (counts - joined))
    order = np.argsort(rng.random(pools.shape) + np.isnan(pools), axis=1)
    return np.take_along_axis(pools, order[:, :size], axis=1)
