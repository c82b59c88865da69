"""P-values that hold the chance of any false rejection, over several responses, at alpha."""

import numpy as np

from simverdict._types import FloatArray
from simverdict.validation.methods.exact.arrangements import Relabellings
from simverdict.validation.methods.exact.tails import sided


class StepDown:
    """Westfall and Young's step-down max-statistic, run in each tail.

    Statistics are divided by their null ``deviation``. The largest is compared with the maximum
    over all responses, the next with the maximum over the rest, and so on.

    References
    ----------
    Westfall and Young (1993), Resampling-Based Multiple Testing. Wiley.
    """

    def __init__(self, observed: FloatArray, deviation: FloatArray, slack: FloatArray) -> None:
        self.varies = deviation > 0
        self.units = np.where(self.varies, deviation, 1.0)
        # The lower tail is the upper tail of the negated statistics.
        self.signs = (-1, 1)
        self.floors = [self._standardised(sign * observed - slack) for sign in self.signs]
        self.orders = [np.argsort(floor, kind="stable") for floor in self.floors]
        self.counts = np.zeros((2, len(observed)), dtype=np.int64)

    def add(self, values: FloatArray) -> None:
        """``values`` is shaped (arrangements, responses)."""
        for tail, (sign, order) in enumerate(zip(self.signs, self.orders, strict=True)):
            maxima = np.maximum.accumulate(self._standardised(sign * values)[:, order], axis=1)
            self.counts[tail] += (maxima >= self.floors[tail][order]).sum(axis=0)

    def pvalues(self, arrangements: Relabellings, alternative: str) -> FloatArray:
        tails = np.empty(self.counts.shape)
        for tail, order in enumerate(self.orders):
            steps = np.maximum.accumulate(self.counts[tail, ::-1])[::-1]
            tails[tail, order] = arrangements.tail_probability(steps)
        return sided(tails[0], tails[1], alternative)

    def _standardised(self, values: FloatArray) -> FloatArray:
        # A constant response takes no part in any maximum, and its own p-value is 1.
        return np.where(self.varies, values / self.units, -np.inf)
