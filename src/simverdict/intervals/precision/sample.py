"""Values in time order, each counting once or for as long as it holds."""

from dataclasses import dataclass

import numpy as np

from simverdict._types import FloatArray
from simverdict.intervals.inputs import Values, extremes
from simverdict.intervals.precision import _kernels


@dataclass(frozen=True)
class Sample:
    """``durations``, if any, are positive and average one, so that they weigh as counts do."""

    values: Values
    durations: FloatArray | None = None

    def __len__(self) -> int:
        return len(self.values)

    def head(self, count: int) -> "Sample":
        """The first ``count`` values."""
        if self.durations is None:
            return Sample(self.values[:count])
        return Sample(self.values[:count], self.durations[:count] / self.durations[:count].mean())

    def as_numbers(self) -> "Sample":
        """With 0 and 1 for booleans, which only some thresholds can tell apart."""
        return Sample(self.values.view("u1"), self.durations) if self.values.dtype == bool else self

    def mean(self) -> float:
        """Exact for equal values, whatever their offset."""
        return float(self.values[0] + self.slots(1, float(self.values[0]))[0])

    def slots(self, count: int, centre: float, share: float = 1.0) -> FloatArray:
        """The averages, less ``centre``, of ``count`` equal parts of the first ``share``."""
        if self.durations is None:
            edges = np.arange(count + 1) * round(share * len(self)) // count
            return _kernels.centred_sums(self.values, centre, edges) / (edges[1:] - edges[:-1])
        width = share * len(self) / count
        averages = _kernels.slot_averages(self.values, self.durations, centre, width, count)
        if count == 1:
            return averages
        # Slots of one state must come out equal, but rounding in the durations parts them.
        step = max(abs(end - centre) for end in extremes(self.values)) * 2.0**-40
        return np.round(averages / step) * step if step else averages
