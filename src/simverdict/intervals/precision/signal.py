"""The series whose mean is wanted, and its division into runs."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import named
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.intervals.inputs import Values, extremes
from simverdict.intervals.precision import _kernels


class Pieces(NamedTuple):
    """Successive stretches of a signal: their lengths, and their sums of scaled deviations."""

    lengths: IntArray
    sums: FloatArray


@dataclass(frozen=True)
class Signal:
    """Values, or the indicators of their exceedances, with the side that each lies on.

    All sums are of ``(value - mean) / scale``, so that their powers neither overflow nor vanish.
    ``variance`` is that of one such term. ``source`` holds the values behind the indicators.
    """

    values: Values
    above: BoolArray
    mean: float
    scale: float
    variance: float
    n_runs: int
    source: Values

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_binary(self) -> bool:
        return self.values.dtype == np.bool_

    def pieces(self, edges: IntArray) -> Pieces:
        """The stretches between ``edges``."""
        lengths = edges[1:] - edges[:-1]
        if self.is_binary:
            ones = _kernels.count_ones(self.above, edges)
            return Pieces(lengths, ones - self.mean * lengths)
        sums = _kernels.centred_sums(self.values, self.mean, edges) / self.scale
        # The mean is rounded, which shows when the values differ in their last digits only.
        return Pieces(lengths, sums - lengths * (sums.sum() / len(self)))

    def runs(self, step: int = 1) -> Pieces:
        """Stretches of ``step`` runs each; the last may have fewer."""
        return self.pieces(_kernels.run_edges(self.above, self.n_runs, step))

    def run_lengths(self, most: int) -> IntArray:
        """The lengths of the first runs, ``most`` at most."""
        return np.diff(_kernels.run_edges(self.above, min(self.n_runs, most), 1))

    def batches(self, count: int) -> Pieces:
        """``count`` stretches whose lengths differ by one at most, so that no value is left out."""
        return self.pieces(np.arange(count + 1) * len(self) // count)


def exceedances(values: Values, threshold: float) -> Signal:
    """One where a value is above ``threshold``, zero elsewhere."""
    if values.dtype == np.bool_ and not 0 <= threshold < 1:
        raise InputError(
            f"{named('series')} holds booleans, which a threshold of {threshold:g} cannot tell "
            "apart. Give a threshold of 0.5 for the probability of True.",
            code="invalid_option",
            option=("threshold"),
        )
    with np.errstate(over="ignore"):
        above = values > threshold
    share = int(np.count_nonzero(above)) / len(above)
    return Signal(above, above, share, 1.0, share * (1 - share), _count_runs(above), values)


def deviations(values: Values) -> Signal:
    """The values themselves, in runs above and below their mean."""
    if values.dtype == np.bool_:
        return exceedances(values, 0.5)
    least, most = extremes(values)
    scale = (most - least) or 1.0
    whole = np.array([0, len(values)])
    origin = min(max(0.0, least), most)
    mean = origin + float(_kernels.centred_sums(values, origin, whole)[0]) / len(values)
    # A mean that rounds to the largest value would leave nothing above it.
    above = values > np.float64(min(mean, math.nextafter(most, -math.inf)))
    variance = _kernels.window_mean_square(values, mean, scale, 1)
    return Signal(values, above, mean, scale, variance, _count_runs(above), values)


def _count_runs(above: BoolArray, chunk: int = 1 << 18) -> int:
    parts = (above[start : start + chunk + 1] for start in range(0, len(above), chunk))
    return 1 + sum(int(np.count_nonzero(part[1:] != part[:-1])) for part in parts)
