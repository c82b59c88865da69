"""Bootstraps that resample stretches: one for proportions, and one for means.

References
----------
Kim (n.d.) for the binary bootstrap; Kim, Willemain, Haddock and Runger (1993) for the threshold
bootstrap. Drawing many stretches at once is ours.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np
from scipy import fft

from simverdict._types import FloatArray, IntArray
from simverdict.intervals.classical._resampling_kernels import fill_with_stretches, resample_totals
from simverdict.intervals.precision.pools import Pool, stretch_pools
from simverdict.intervals.precision.signal import Signal

# With more stretches than this, the threshold bootstrap draws several successive ones at a time.
MAX_PIECES = 2048
# One point of a convolution costs about as much as this many cycles drawn singly.
_POINT_COST = 30
_CHUNK = 1 << 16

Chunks: TypeAlias = Iterable[FloatArray]


def binary_resamples(signal: Signal, resamples: int, rng: np.random.Generator) -> Chunks:
    """The share of ones in series rebuilt from stretches of zeros and of ones in turn.

    A resample starts with the same kind of stretch as the series, and its last is truncated. Until
    the end is near only the total length of each kind matters. So where stretches are many, that
    bulk is drawn at once from the distribution of a total, and only the rest one by one.
    """
    zeros, ones = stretch_pools(signal.above)
    first, second = (ones, zeros) if signal.above[0] else (zeros, ones)
    cycles = _bulk_cycles(first, second, len(signal), resamples)
    first_total, second_total = _total_length(first, cycles), _total_length(second, cycles)
    listed = first.listed(), second.listed()
    for bits in _random_bits(resamples, 3, rng):
        taken = first_total(bits[0])
        taken += fill_with_stretches(*listed, len(signal) - taken - second_total(bits[1]), bits[2])
        yield (taken if signal.above[0] else len(signal) - taken) / len(signal)


def threshold_resamples(signal: Signal, resamples: int, rng: np.random.Generator) -> Chunks:
    """The means of series rebuilt from stretches above and below the mean in turn."""
    # An odd number of stretches to a piece keeps high and low pieces alternating.
    lengths, sums = signal.runs(math.ceil(signal.n_stretches / MAX_PIECES) | 1)
    for bits in _random_bits(resamples, 1, rng):
        yield signal.mean + signal.scale * (resample_totals(lengths, sums, bits[0]) / len(signal))


def percentile_limits(chunks: Chunks, resamples: int, level: float) -> tuple[float, float]:
    """The interpolated percentiles that leave equal tails outside. Only the tails are kept."""
    below, fraction = divmod((resamples - 1) * (1 - level) / 2, 1)
    tail = int(below) + 2
    kept = np.empty(0)
    for chunk in chunks:
        kept = np.sort(np.concatenate([kept, chunk]))
        if len(kept) > 2 * tail:
            kept = np.concatenate([kept[:tail], kept[-tail:]])
    low, high = (
        end[tail - 2] + fraction * (end[tail - 1] - end[tail - 2]) for end in (kept, kept[::-1])
    )
    return float(low), float(high)


def _random_bits(resamples: int, words: int, rng: np.random.Generator) -> Iterator[IntArray]:
    """A row for each word and a column for each resample, whose bits no chunking changes."""
    for start in range(0, resamples, _CHUNK):
        shape = (min(_CHUNK, resamples - start), words)
        yield rng.integers(1 << 64, size=shape, dtype=np.uint64).T.copy()


def _bulk_cycles(first: Pool, second: Pool, size: int, resamples: int) -> int:
    """Cycles that are all but sure to fit in ``size``; none if drawing them at once is no gain."""
    mean = first.mean + second.mean
    leeway = first.leeway(size / mean) + second.leeway(size / mean)
    cycles = int((size - leeway) / mean)
    fits_memory = 2 * leeway <= max(size // 16, 1 << 16)
    return cycles if fits_memory and cycles * resamples > _POINT_COST * 2 * leeway else 0


def _total_length(pool: Pool, stretches: int) -> Callable[[IntArray], IntArray]:
    """A function from random words to total lengths of so many ``stretches`` drawn from ``pool``.

    Its distribution is a convolution power, taken modulo a window that holds all likely totals.
    """
    if not stretches:
        return lambda bits: np.zeros(len(bits), dtype=np.int64)
    window = fft.next_fast_len(2 * math.ceil(pool.leeway(stretches)) + 2, real=True)
    transform = fft.rfft(np.bincount(pool.lengths % window, pool.shares, minlength=window))
    # Nearly every term vanishes in the power, and complex powers are slow.
    alive = transform.real**2 + transform.imag**2 > math.exp(-80 / stretches)
    power = np.zeros_like(transform)
    power[alive] = transform[alive] ** stretches
    least = round(stretches * pool.mean) - window // 2
    cumulative = np.roll(fft.irfft(power, window), -least).clip(0).cumsum()
    return lambda bits: least + np.searchsorted(cumulative, bits / 2.0**64 * cumulative[-1])
