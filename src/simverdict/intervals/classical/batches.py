"""Batch means: plain, overlapping and lugsail.

References
----------
Fishman (1978) for batch means sized by the test of von Neumann (1941); Meketon and Schmeiser (1984)
for overlapping batches; Vats and Flegal (2022) for the lugsail estimate.
"""

import math
from collections.abc import Callable

from scipy.special import ndtri, stdtrit

from simverdict._types import FloatArray
from simverdict.intervals.precision import _kernels
from simverdict.intervals.precision.signal import Pieces, Signal
from simverdict.stats.serial import lag_one, lag_one_error

# Ours, as Kim gives no rule: more batches gain nothing, and fewer leave the test no power.
MOST_BATCHES = 1024
FEWEST_BATCHES = 8
_VON_NEUMANN_LIMIT = float(ndtri(0.9))


def passes_von_neumann(means: FloatArray) -> bool:
    """Whether a one-sided test at level 0.10 finds no positive correlation of neighbours."""
    return bool(lag_one(means) <= _VON_NEUMANN_LIMIT * lag_one_error(len(means)))


def choose_batches(
    signal: Signal, accept: Callable[[FloatArray], bool] = passes_von_neumann
) -> int:
    """Double the batch size, from 1,024 batches down to 8, until ``accept`` takes their means."""
    count = min(MOST_BATCHES, 1 << (len(signal).bit_length() - 1))
    lengths, sums = signal.batches(count)
    while count > FEWEST_BATCHES and not accept(sums / lengths):
        lengths, sums = lengths[::2] + lengths[1::2], sums[::2] + sums[1::2]
        count //= 2
    return count


def plain_limits(signal: Signal, count: int, level: float) -> tuple[float, float]:
    """Student's interval on the means of ``count`` batches."""
    return _limits(signal, _long_run_variance(signal.batches(count)), count - 1, level)


def overlapping_limits(signal: Signal, count: int, level: float) -> tuple[float, float]:
    """Every window of the batch size is a batch, which gives 1.5 times the degrees of freedom."""
    size = len(signal) // count
    square = _kernels.window_mean_square(signal.values, signal.mean, signal.scale, size)
    variance = square / size * len(signal) / (len(signal) - size)
    return _limits(signal, variance, 1.5 * (count - 1), level)


def lugsail_limits(signal: Signal, count: int, level: float) -> tuple[float, float]:
    """Twice the estimate from these batches, less that from batches a third as long.

    This turns the downward bias of batch means upward, at three times their variance. Where it
    would lower the estimate, and might make it negative, the plain estimate stands.
    """
    coarse = _long_run_variance(signal.batches(count))
    fine = _long_run_variance(signal.batches(min(3 * count, len(signal))))
    return _limits(signal, max(2 * coarse - fine, coarse), max((count - 1) / 3, 1), level)


def _long_run_variance(batches: Pieces) -> float:
    return float(batches.sums @ (batches.sums / batches.lengths)) / (len(batches.sums) - 1)


def _limits(signal: Signal, variance: float, df: float, level: float) -> tuple[float, float]:
    half = float(stdtrit(df, (1 + level) / 2)) * math.sqrt(variance / len(signal)) * signal.scale
    return signal.mean - half, signal.mean + half
