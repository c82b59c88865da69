"""Bootstraps that resample runs: Kim's for proportions, and its extension to means."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np
from scipy import fft

from simverdict._types import FloatArray, IntArray
from simverdict.intervals.classical._resampling_kernels import fill_with_runs, resample_totals
from simverdict.intervals.precision.pools import Pool, run_pools
from simverdict.intervals.precision.signal import Signal

# With more runs than this, the threshold bootstrap draws several successive runs at a time.
MAX_PIECES = 2048
# One point of a convolution costs about as much as this many cycles drawn singly.
_POINT_COST = 30
_CHUNK = 1 << 16

Chunks: TypeAlias = Iterable[FloatArray]


def binary_resamples(signal: Signal, resamples: int, rng: np.random.Generator) -> Chunks:
    """The share of ones in series rebuilt from runs of zeros and of ones in turn.

    A resample starts with the same kind of run as the series, and its last run is truncated.
    Until the end is near only the total length of each kind matters. So where runs are many, that
    bulk is drawn at once from the distribution of a total, and only the rest run by run.
    """
    zeros, ones = run_pools(signal.above)
    first, second = (ones, zeros) if signal.above[0] else (zeros, ones)
    cycles = _bulk_cycles(first, second, len(signal), resamples)
    first_total, second_total = _total_length(first, cycles), _total_length(second, cycles)
    listed = first.listed(), second.listed()
    for bits in _random_bits(resamples, 3, rng):
        taken = first_total(bits[0])
        taken += fill_with_runs(*listed, len(signal) - taken - second_total(bits[1]), bits[2])
        yield (taken if signal.above[0] else len(signal) - taken) / len(signal)


def threshold_resamples(signal: Signal, resamples: int, rng: np.random.Generator) -> Chunks:
    """The means of series rebuilt from runs above and below the mean in turn."""
    # An odd number of runs to a piece keeps high and low pieces alternating.
    lengths, sums = signal.runs(math.ceil(signal.n_runs / MAX_PIECES) | 1)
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


def _total_length(pool: Pool, runs: int) -> Callable[[IntArray], IntArray]:
    """A function from random words to total lengths of ``runs`` runs drawn from ``pool``.

    Its distribution is a convolution power, taken modulo a window that holds all likely totals.
    """
    if not runs:
        return lambda bits: np.zeros(len(bits), dtype=np.int64)
    window = fft.next_fast_len(2 * math.ceil(pool.leeway(runs)) + 2, real=True)
    transform = fft.rfft(np.bincount(pool.lengths % window, pool.shares, minlength=window))
    # Nearly every term vanishes in the power, and complex powers are slow.
    alive = transform.real**2 + transform.imag**2 > math.exp(-80 / runs)
    power = np.zeros_like(transform)
    power[alive] = transform[alive] ** runs
    least = round(runs * pool.mean) - window // 2
    cumulative = np.roll(fft.irfft(power, window), -least).clip(0).cumsum()
    return lambda bits: least + np.searchsorted(cumulative, bits / 2.0**64 * cumulative[-1])
