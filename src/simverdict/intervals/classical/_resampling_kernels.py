"""The compiled loops of the bootstraps.

A call to NumPy's generator costs several times the rest of a draw. So it gives each resample a
seed only, and SplitMix64 gives 64 bits a cycle from there: 32 for each of its two stretches.
"""

import numpy as np

from simverdict._jit import kernel
from simverdict._types import FloatArray, IntArray

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_BLOCK = 64
_HALF = np.uint64(32)
_LOW_BITS = np.uint64(0xFFFFFFFF)


@kernel
def pick_two(state: np.uint64, first: int, second: int) -> tuple[np.uint64, np.uint64]:
    """Independent indices below ``first`` and below ``second``, from one state of SplitMix64."""
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    high, low = bits >> _HALF, bits & _LOW_BITS
    return (
        high * (np.uint64(first) & _LOW_BITS) >> _HALF,
        low * (np.uint64(second) & _LOW_BITS) >> _HALF,
    )


@kernel
def fill_with_stretches(
    first: IntArray, second: IntArray, room: IntArray, seeds: IntArray
) -> IntArray:
    """Fill each ``room`` with stretches from each pool in turn; count the values from ``first``."""
    taken = np.empty(len(room), dtype=np.int64)
    ones, others = np.empty(_BLOCK, dtype=np.uint32), np.empty(_BLOCK, dtype=np.uint32)
    for resample, left in enumerate(room):
        state, total, gap = np.uint64(seeds[resample]), np.int64(0), np.int64(0)
        while left > 0:
            # A loop with no exit and no look-up is vectorised.
            for draw in range(_BLOCK):
                state += _STRIDE
                ones[draw], others[draw] = pick_two(state, len(first), len(second))
            for draw in range(_BLOCK):
                length, gap = np.int64(first[ones[draw]]), np.int64(second[others[draw]])
                total += length
                left -= length + gap
                if left <= 0:
                    break
        # Take back whatever the last stretch from ``first`` had beyond the end.
        taken[resample] = total + min(left + gap, 0)
    return taken


@kernel
def resample_totals(lengths: IntArray, sums: FloatArray, seeds: IntArray) -> FloatArray:
    """Totals of series rebuilt from even and odd pieces in turn; the last counts pro rata."""
    totals = np.empty(len(seeds))
    even_lengths, odd_lengths = lengths[::2].copy(), lengths[1::2].copy()
    even_sums, odd_sums = sums[::2].copy(), sums[1::2].copy()
    size = lengths.sum()
    for resample, seed in enumerate(seeds):
        state, left, total = np.uint64(seed), size, 0.0
        while True:
            state += _STRIDE
            even, odd = pick_two(state, len(even_sums), len(odd_sums))
            if even_lengths[even] + odd_lengths[odd] >= left:
                break
            total += even_sums[even] + odd_sums[odd]
            left -= even_lengths[even] + odd_lengths[odd]
        total += even_sums[even] * min(left / even_lengths[even], 1.0)
        totals[resample] = (
            total + odd_sums[odd] * max(left - even_lengths[even], 0) / odd_lengths[odd]
        )
    return totals
