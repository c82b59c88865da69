"""One response's checked data where there are no traces, so that nothing is paired."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simverdict._messages import InputError
from simverdict._types import FloatArray
from simverdict.validation.data.run_table import in_safe_unit, name_run, time_order


@dataclass(frozen=True, eq=False)
class Samples:
    """``values`` holds the responses of ``periods`` real periods, then the replications'."""

    values: FloatArray
    periods: int
    labels: Sequence[Hashable] | None = None

    def __len__(self) -> int:
        return self.periods

    @property
    def real(self) -> FloatArray:
        return self.values[: self.periods]

    @property
    def simulated(self) -> FloatArray:
        return self.values[self.periods :]

    @property
    def rounding(self) -> float:
        """As for a ``RunTable``."""
        return 4 * math.ulp(float(np.abs(self.values).max()))

    def rescaled(self, *, shift: bool) -> tuple["Samples", float]:
        values, unit = in_safe_unit(self.values, shift=shift)
        return replace(self, values=values), unit

    def in_time_order(self) -> "Samples":
        """Sorted, if the real periods are labelled by dates."""
        order = time_order(self.labels)
        if order is None:
            return self
        return Samples(np.concatenate([self.real[order], self.simulated]), self.periods)

    def logarithms(self) -> "Samples":
        if len(faults := np.flatnonzero(self.values <= 0)):
            at = faults[0]
            which = (
                f"The real response of {name_run(at, self.labels)}"
                if at < self.periods
                else f"Replication {at - self.periods + 1}"
            )
            raise InputError(
                f"{which} is {self.values[at]:g}, which has no logarithm. Leave out the "
                "transform: the exact test does not need it.",
                code="method_unsuited",
                option="transform",
            )
        return replace(self, values=np.log(self.values))
