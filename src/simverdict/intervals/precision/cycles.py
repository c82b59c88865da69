"""How precise a signal's mean is, judged from its cycles: a stretch on each side of the line.

References
----------
Crane and Iglehart (1975) for the regenerative variance; Satterthwaite (1946) for its degrees of
freedom. The treatment of few cycles and of periodic series is ours.
"""

import math
from dataclasses import dataclass

import numpy as np

from simverdict._types import FloatArray
from simverdict.intervals.precision.signal import Signal, deviations
from simverdict.intervals.precision.spectrum import MAX_CYCLES, inflation

# With fewer cycles than this, those of an exceedance say too little about their own variance.
FEW_CYCLES = 20


@dataclass(frozen=True)
class Precision:
    """The standard error of the mean, in units of the signal's scale, and how sure that is.

    ``skewness`` is that of the mean, and ``dependence`` the probability that cycles depend on
    each other.
    """

    std_error: float
    effective_size: float
    df: float = 1.0
    skewness: float = 0.0
    dependence: float = 0.0


def has_few_cycles(signal: Signal) -> bool:
    return signal.n_stretches < 2 * FEW_CYCLES


def measure_precision(signal: Signal) -> Precision:
    """The precision of the mean of ``signal``."""
    if not (signal.is_binary and has_few_cycles(signal)):
        return _from_cycles(signal)
    size = _cautious_size(signal)
    return Precision(math.sqrt(signal.variance / size), size)


def cycle_sums(signal: Signal) -> FloatArray:
    """The sum over each cycle, or over equal groups of cycles if there are very many."""
    cycles = signal.n_stretches // 2
    group = math.ceil(cycles / MAX_CYCLES)
    sums = signal.runs(2 * group).sums
    if signal.n_stretches % (2 * group) == 1:
        # The stretch left over at the end is of the same kind as the first, and completes it.
        sums[0] += sums[-1]
        return sums[:-1]
    return sums


def _from_cycles(signal: Signal) -> Precision:
    if signal.n_stretches == 1:
        return Precision(0.0, len(signal))
    # Even a strictly periodic series is uncertain by about one stretch, since it may stop anywhere.
    least_error = 2 * signal.variance / signal.n_stretches
    if signal.n_stretches < 4:
        return Precision(math.sqrt(signal.variance), 1.0)
    sums = cycle_sums(signal)
    count, root = len(sums), math.sqrt(sums @ sums)
    wander = float(np.ptp(sums.cumsum())) / len(signal)
    # If many cycles never add up to more than a few stretches, the series is periodic, not random.
    if root < 1e-6 * least_error * len(signal) or (count >= 100 and wander < 3 * least_error):
        std_error = max(wander, least_error)
        return Precision(std_error, signal.variance / std_error**2, count - 1)
    shares = sums / root
    squares, spectrum = shares * shares, inflation(shares)
    std_error = root / len(signal) * math.sqrt(spectrum.factor * count / (count - 1))
    std_error = max(std_error, least_error)
    # Satterthwaite's rule: a few dominant cycles leave few degrees of freedom.
    from_cycles = max(float(squares @ squares) / 2, 1 / spectrum.frequencies)
    df = max(1 / (from_cycles + spectrum.inverse_df), 1.0)
    size = signal.variance / std_error**2
    return Precision(std_error, size, df, float(squares @ shares), spectrum.dependence)


def _cautious_size(signal: Signal) -> float:
    """The least effective sample size that the rare stretches, the cycles or the values suggest."""
    sizes = [float(len(signal))]
    if signal.n_stretches > 1:
        starts_rare = bool(signal.above[0]) == (signal.mean < 0.5)
        rare = signal.runs().lengths[int(not starts_rare) :: 2].astype(float)
        sizes.append(len(signal) * float(rare.sum() / (rare @ rare)))
    if signal.n_stretches >= 6:
        sums = cycle_sums(signal)
        spread = float(sums @ sums) * len(sums) / (len(sums) - 1)
        sizes.append(signal.variance * len(signal) ** 2 / spread if spread else math.inf)
    if signal.source.dtype != np.bool_:
        values = deviations(signal.source, signal.durations)
        if values.n_stretches != signal.n_stretches:
            sizes.append(_from_cycles(values).effective_size)
    return max(min(sizes), 1.0)
