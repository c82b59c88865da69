"""The series whose mean is wanted, and its division into stretches."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simverdict._messages import InputError
from simverdict._spelling import named
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.intervals.inputs import Values, extremes
from simverdict.intervals.precision import _kernels
from simverdict.intervals.precision.sample import Sample

# The least share that one less it still shows.
_INSTANT = 2.0**-52


class Pieces(NamedTuple):
    """Successive parts of a signal: their lengths, and their sums of scaled deviations."""

    lengths: NDArray[Any]
    sums: FloatArray


@dataclass(frozen=True)
class Signal:
    """Values, or the indicators of their exceedances, with the side that each lies on.

    All sums are of ``(value - mean) / scale``, so that their powers neither overflow nor vanish.
    ``variance`` is that of one such term. ``source`` holds the values behind the indicators.
    With ``durations``, which average one, every sum is an integral over time. No mean of such
    values lies below ``floor`` or above ``ceiling``.
    """

    values: Values
    above: BoolArray
    mean: float
    scale: float
    variance: float
    n_stretches: int
    source: Values
    durations: FloatArray | None = None
    floor: float = 0.0
    ceiling: float = 1.0

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_binary(self) -> bool:
        return self.values.dtype == np.bool_

    def pieces(self, edges: IntArray) -> Pieces:
        """The parts between ``edges``."""
        lengths: NDArray[Any] = edges[1:] - edges[:-1]
        if self.durations is not None:
            lengths, sums = _kernels.weighted_sums(self.values, self.durations, self.mean, edges)
        elif self.is_binary:
            return Pieces(lengths, _kernels.count_ones(self.above, edges) - self.mean * lengths)
        else:
            sums = _kernels.centred_sums(self.values, self.mean, edges)
        sums /= self.scale
        # The mean is rounded, which shows when the values differ in their last digits only.
        return Pieces(lengths, sums - lengths * (sums.sum() / len(self)))

    def runs(self, step: int = 1) -> Pieces:
        """Parts of ``step`` stretches each; the last may have fewer."""
        return self.pieces(_kernels.stretch_edges(self.above, self.n_stretches, step))

    def stretch_lengths(self, most: int) -> IntArray:
        """The numbers of values in the first stretches, ``most`` at most."""
        return np.diff(_kernels.stretch_edges(self.above, min(self.n_stretches, most), 1))

    def batches(self, count: int) -> Pieces:
        """``count`` parts whose sizes differ by one at most, so that no value is left out."""
        return self.pieces(np.arange(count + 1) * len(self) // count)


def exceedances(
    values: Values, threshold: float, durations: FloatArray | None = None, *, at_least: bool = False
) -> Signal:
    """One where a value is above ``threshold``, zero elsewhere."""
    above = exceeds(values, threshold, at_least)
    stretches = _count_stretches(above)
    if durations is None or stretches == 1:
        share = int(np.count_nonzero(above)) / len(above)
    else:
        # A state that lasts a mere instant must not round the share to 0 or 1.
        share = min(max(Sample(above, durations).mean(), _INSTANT), 1 - _INSTANT)
    return Signal(above, above, share, 1.0, share * (1 - share), stretches, values, durations)


def exceeds(values: Values, threshold: float, at_least: bool) -> BoolArray:
    """Whether each value is above ``threshold``, or with ``at_least`` reaches it."""
    if values.dtype == np.bool_ and not (0 < threshold <= 1 if at_least else 0 <= threshold < 1):
        raise InputError(
            f"{named('series')} holds booleans, which a threshold of {threshold:g} cannot tell "
            "apart. Give a threshold of 0.5 for the probability of True.",
            code="invalid_option",
            option="threshold",
        )
    with np.errstate(over="ignore"):
        return values >= threshold if at_least else values > threshold


def deviations(values: Values, durations: FloatArray | None = None) -> Signal:
    """The values themselves, in stretches above and below their mean."""
    if values.dtype == np.bool_:
        return exceedances(values, 0.5, durations)
    least, most = extremes(values)
    scale = (most - least) or 1.0
    origin = min(max(0.0, least), most)
    mean = origin + float(Sample(values, durations).slots(1, origin)[0])
    if durations is None:
        variance = _kernels.window_mean_square(values, mean, scale, 1)
    else:
        variance = _kernels.weighted_mean_square(values, durations, mean, scale)
    # A mean that rounds to the largest value would leave nothing above it.
    above = values > np.float64(min(mean, math.nextafter(most, -math.inf)))
    floor = 0.0 if least >= 0 else -math.inf
    # Values that run from exactly 0 to exactly 1 are shares, as a utilisation is.
    ceiling = 1.0 if (least, most) == (0, 1) else math.inf
    stretches = _count_stretches(above)
    return Signal(
        values, above, mean, scale, variance, stretches, values, durations, floor, ceiling
    )


def _count_stretches(above: BoolArray, chunk: int = 1 << 18) -> int:
    parts = (above[start : start + chunk + 1] for start in range(0, len(above), chunk))
    return 1 + sum(int(np.count_nonzero(part[1:] != part[:-1])) for part in parts)
