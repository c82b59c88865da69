"""How many exceedances a subgroup may hold before it is unlike the baseline.

References
----------
Kim (n.d.) proposes control limits from the binary bootstrap. Skellam (1948) gives the
beta-binomial distribution. The default limits, and their constants, are ours.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr, stdtrit

from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.intervals.precision.cycles import Precision
from simverdict.intervals.precision.pools import stretch_pools
from simverdict.intervals.precision.signal import Signal

# The kurtosis of rare clusters would leave so few degrees of freedom that no limit remained.
_LEAST_DF = 10
# A baseline is worth at least so many independent subgroups, which keeps the variance finite.
_LEAST_WORTH = 3
# The beta-binomial tends to the binomial at a correlation of 0, and to two points at 1.
_CORRELATIONS = (1e-7, 0.999)
_STRETCHES_AT_ONCE = 1 << 18


class CountLimits(NamedTuple):
    """A subgroup signals with fewer exceedances than ``least``, or more than ``most``."""

    least: int
    most: int


def window_counts(above: BoolArray, size: int) -> IntArray:
    """How many windows of ``size`` successive values hold 0, 1, ... ``size`` exceedances."""
    totals = np.zeros(len(above) + 1, dtype=np.int64)
    np.cumsum(above, out=totals[1:])
    return np.bincount(totals[size:] - totals[:-size], minlength=size + 1)


def auto_count_limits(signal: Signal, precision: Precision, size: int, rate: float) -> CountLimits:
    """Go as far as the baseline's own windows reach, and from there by a fitted distribution."""
    seen = window_counts(signal.above, size) / (len(signal) - size + 1)
    subgroups, centre = len(signal) / size, size * signal.mean
    squares = (np.arange(size + 1) - centre) ** 2
    variance = float(seen @ squares)
    kurtosis = float(seen @ squares**2) / variance**2 if variance else 0.0
    # Where subgroups depend on each other, the baseline is worth fewer than it holds.
    worth = variance / (size * precision.std_error) ** 2 + 1 if precision.std_error else subgroups
    worth = min(max(worth, _LEAST_WORTH), subgroups)
    df = max((worth - 1) * 2 / max(kurtosis - 1, 2), min(_LEAST_DF, worth - 1))
    share = min(max(signal.mean, 0.5 / len(signal)), 1 - 0.5 / len(signal))
    fitted = beta_binomial(size, share, variance)
    future = beta_binomial(size, share, variance * (worth + 1) / (worth - 1))
    tails = max(1 / subgroups, rate), float(ndtr(stdtrit(df, rate)))
    least = size - _upper_limit(seen[::-1], fitted[::-1], future[::-1], size - centre, *tails)
    return CountLimits(least, _upper_limit(seen, fitted, future, centre, *tails))


def bootstrap_count_limits(
    signal: Signal, size: int, rate: float, resamples: int, rng: np.random.Generator
) -> CountLimits:
    """The percentiles of subgroups cut from a long series of resampled stretches."""
    if signal.n_stretches == 1:
        return CountLimits(round(size * signal.mean), round(size * signal.mean))
    zeros, ones = stretch_pools(signal.above)
    lengths = zeros.listed(), ones.listed()
    per_subgroup = size / (zeros.mean + ones.mean)
    cycles = int(min(resamples * per_subgroup, max(_STRETCHES_AT_ONCE, 2 * per_subgroup))) + 2
    counts = np.empty(0)
    while len(counts) < resamples:
        drawn = np.column_stack([rng.choice(pool, cycles) for pool in lengths]).astype(np.int64)
        ends, exceeding = np.append(0, drawn.cumsum()), np.append(0, (drawn * [0, 1]).cumsum())
        edges = np.arange(0, min(ends[-1], resamples * size) + 1, size)
        counts = np.append(counts, np.diff(np.interp(edges, ends, exceeding)).round())
    counts = np.sort(counts[:resamples])
    outside = int(rate * (resamples + 1)) - 1
    return CountLimits(int(counts[outside]), int(counts[-1 - outside]))


def beta_binomial(size: int, share: float, variance: float) -> FloatArray:
    """The chances of 0 to ``size``, with mean ``size * share`` and, if possible, this variance."""
    correlation = (variance / (size * share * (1 - share)) - 1) / (size - 1)
    weight = 1 / np.clip(correlation, *_CORRELATIONS) - 1
    ones = np.arange(size + 1)
    logs = gammaln(ones + share * weight) + gammaln(size - ones + (1 - share) * weight)
    logs -= gammaln(ones + 1) + gammaln(size - ones + 1)
    chances = np.exp(logs - logs.max())
    return chances / chances.sum()


def _upper_limit(
    seen: FloatArray,
    fitted: FloatArray,
    future: FloatArray,
    centre: float,
    reached: float,
    wanted: float,
) -> int:
    """The windows are trusted out to the tail ``reached``, and ``future`` out to ``wanted``."""
    anchor, modelled = _point(seen, reached), _point(fitted, reached)
    target = _point(future, wanted)
    # Windows that stop short of the fitted point have a shorter tail, and go on less far too.
    shrink = 1.0
    if modelled > centre + 1 and anchor > centre:
        shrink = min((anchor - centre) / (modelled - centre), 1.0) ** 2
    limit = anchor + (target - modelled) * shrink
    if 2 * centre > len(seen) - 1:
        # Towards the nearer end of the range, a few windows say little of how far counts may go.
        limit = max(limit, target)
    return int(min(max(limit, centre), len(seen) - 1))


def _point(chances: FloatArray, tail: float) -> float:
    """The point with ``tail`` beyond it, each count being spread from itself to the next."""
    beyond = np.append(np.cumsum(chances[::-1])[::-1], 0)
    return float(np.interp(-tail, -beyond, np.arange(len(beyond))))
