"""Where an observed statistic falls among the arrangements, counted chunk by chunk."""

import numpy as np

from simverdict._types import FloatArray
from simverdict.validation.methods.exact.arrangements import Relabellings

# A histogram gains nothing from more, and memory stays bounded.
_KEPT_FOR_PLOTS = 100_000


def sided(lower: FloatArray, upper: FloatArray, alternative: str) -> FloatArray:
    """The p-value from the two tail probabilities. Two-sided, each tail gets half the level."""
    if alternative == "two-sided":
        return np.minimum(2 * np.minimum(lower, upper), 1.0)
    return upper if alternative == "greater" else lower


class TailCounter:
    """Counts the values at most and at least ``observed``. Those within ``slack`` are both."""

    def __init__(self, observed: FloatArray, slack: FloatArray | float) -> None:
        self.floor, self.ceiling = observed - slack, observed + slack
        self.below = np.zeros(observed.shape, dtype=np.int64)
        self.above = np.zeros(observed.shape, dtype=np.int64)
        self._kept: list[FloatArray] = []
        self._room = _KEPT_FOR_PLOTS

    def add(self, values: FloatArray) -> None:
        """``values`` is shaped (arrangements, batch)."""
        # Counting a whole array is several times faster than counting along an axis.
        axis = 0 if values.shape[1] > 1 else None
        self.below += np.count_nonzero(values <= self.ceiling, axis=axis)
        self.above += np.count_nonzero(values >= self.floor, axis=axis)
        if self._room > 0:
            self._kept.append(values[: self._room])
            self._room -= len(values)

    @property
    def first(self) -> FloatArray:
        """The first values that were added."""
        return np.concatenate(self._kept)

    def pvalue(self, arrangements: Relabellings, alternative: str = "two-sided") -> FloatArray:
        lower, upper = map(arrangements.tail_probability, (self.below, self.above))
        return sided(lower, upper, alternative)
