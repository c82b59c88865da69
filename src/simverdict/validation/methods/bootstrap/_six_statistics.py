"""T1 to T6 of many resamples in one pass. ``statistics.py`` defines them; this makes them fast.

Resamples lie along the last axis, so every inner loop runs in vector lanes.
"""

from functools import cache

import numpy as np

from simverdict._jit import kernel
from simverdict._types import FloatArray, IntArray

# The same bound as statistics.NEGLIGIBLE, which a cached kernel cannot import safely.
_NEGLIGIBLE = 1e-26
# Resamples at a time: with a few dozen runs, they stay in the first-level cache.
_LANES = 128


def six_statistics(values: FloatArray, first: IntArray, second: IntArray) -> FloatArray:
    """T1 to T6, shaped (6, resamples), of ``values[first]`` as real and ``values[second]``.

    ``first`` and ``second`` are shaped (runs, resamples). T5 is not finite if it meets a zero.
    """
    runs, resamples = first.shape
    result = np.empty((6, resamples))
    _fill(result, values, first, second, _sorting_network(runs))
    return result


@cache
def _sorting_network(size: int) -> IntArray:
    """Batcher's merge exchange: the pairs of places to put in order, whatever the data."""
    exchanges = []
    top = bit = 1 << max((size - 1).bit_length() - 1, 0)
    while bit:
        span, wanted, distance = top, 0, bit
        while distance:
            exchanges += [(i, i + distance) for i in range(size - distance) if i & bit == wanted]
            distance, span, wanted = span - bit, span // 2, bit
        bit //= 2
    return np.array(exchanges, dtype=np.uint64).reshape(-1, 2)


@kernel
def _fill(
    result: FloatArray, values: FloatArray, first: IntArray, second: IntArray, network: IntArray
) -> None:
    runs, resamples = first.shape
    x, y = np.empty((runs, _LANES)), np.empty((runs, _LANES))
    chunk = np.empty((6, _LANES))
    for start in range(0, resamples, _LANES):
        lanes = min(_LANES, resamples - start)
        for run in range(runs):
            for lane in range(lanes):
                resample = np.uint64(start + lane)  # unsigned: no test for negative indices
                x[run, lane] = values[first[run, resample]]
                y[run, lane] = values[second[run, resample]]
        _of_pairs(chunk, x, y, lanes)
        _sort_lanes(x, network, lanes)
        _sort_lanes(y, network, lanes)
        gaps = np.zeros(lanes)
        for run in range(runs):
            for lane in range(lanes):
                gaps[lane] += abs(x[run, lane] - y[run, lane])
        for lane in range(lanes):
            chunk[5, lane] = gaps[lane] / runs
        for row in range(6):
            for lane in range(lanes):
                result[row, np.uint64(start + lane)] = chunk[row, lane]


@kernel
def _of_pairs(chunk: FloatArray, x: FloatArray, y: FloatArray, lanes: int) -> None:
    """T1 to T5, which keep each real response beside its simulated one."""
    runs = len(x)
    absolute, squared, ratio = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    mean_difference, mean_sum = np.zeros(lanes), np.zeros(lanes)
    for run in range(runs):
        for lane in range(lanes):
            real, simulated = x[run, lane], y[run, lane]
            absolute[lane] += abs(real - simulated)
            squared[lane] += (real - simulated) * (real - simulated)
            ratio[lane] += simulated / real
            mean_difference[lane] += real - simulated
            mean_sum[lane] += real + simulated
    for lane in range(lanes):
        mean_difference[lane] /= runs
        mean_sum[lane] /= runs
    for lane in range(lanes):
        chunk[1, lane], chunk[2, lane] = absolute[lane] / runs, squared[lane] / runs
        chunk[3, lane], chunk[4, lane] = mean_difference[lane], ratio[lane] / runs
    _regression_f(chunk[0], x, y, mean_difference, mean_sum)


@kernel
def _regression_f(
    f: FloatArray, x: FloatArray, y: FloatArray, mean_difference: FloatArray, mean_sum: FloatArray
) -> None:
    runs, lanes = len(x), len(mean_sum)
    spread, slope, unexplained = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    for run in range(runs):
        for lane in range(lanes):
            total = x[run, lane] + y[run, lane] - mean_sum[lane]
            spread[lane] += total * total
            slope[lane] += total * (x[run, lane] - y[run, lane] - mean_difference[lane])
    for lane in range(lanes):
        varies = spread[lane] > _NEGLIGIBLE * runs * mean_sum[lane] ** 2
        slope[lane] = slope[lane] / spread[lane] if varies else 0.0
    for run in range(runs):
        for lane in range(lanes):
            total = x[run, lane] + y[run, lane] - mean_sum[lane]
            residual = x[run, lane] - y[run, lane] - mean_difference[lane] - slope[lane] * total
            unexplained[lane] += residual * residual
    for lane in range(lanes):
        explained = runs * mean_difference[lane] ** 2 + slope[lane] ** 2 * spread[lane]
        if unexplained[lane] > _NEGLIGIBLE * explained:
            f[lane] = (runs - 2) / 2 * explained / unexplained[lane]
        else:
            f[lane] = np.inf if explained > 0 else 0.0


@kernel
def _sort_lanes(table: FloatArray, network: IntArray, lanes: int) -> None:
    for exchange in range(len(network)):
        low, high = network[exchange, 0], network[exchange, 1]
        for lane in range(lanes):
            a, b = table[low, lane], table[high, lane]
            table[low, lane], table[high, lane] = min(a, b), max(a, b)
