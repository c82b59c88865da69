"""A quantile's limits, as the ranks that independent values of the same worth would give.

References
----------
Woodruff (1952) reads a quantile's limits off the sample's distribution, at the limits of a share.
Korn and Graubard (1998) shrink an effective sample size to pay for its few degrees of freedom.
Taking both from cycles, the scaling of the ranks and the treatment of ties are ours.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, ndtri, stdtrit

from simverdict._types import FloatArray
from simverdict.intervals.inputs import Values, extremes
from simverdict.intervals.precision.sample import Sample

# The usual rule for trusting a binomial's normal shape. With fewer, a tail is too often unseen.
LEAST_IN_TAIL = 10
# For speed alone: the answer depends on neither.
_SORTED_AT_ONCE, _PIVOT_SAMPLE = 4096, 255
# Enough to place a rank among a billion values to a thousandth.
_HALVINGS = 40


class Worth(NamedTuple):
    """The share of values beyond a point, and how many independent ones would measure it as well.

    ``df`` is how sure that ``size`` is, and ``is_thin`` whether it rests on too little.
    """

    share: float
    size: float
    df: float = math.inf
    is_thin: bool = False


class QuantileLimits(NamedTuple):
    """``size`` is the effective sample size, of which ``in_tail`` fall in the shorter tail."""

    estimate: float
    low: float
    high: float
    size: float
    in_tail: float
    is_thin: bool


def quantile_limits(
    sample: Sample, quantile: float, level: float, worth_at: Callable[[float, bool], Worth]
) -> QuantileLimits:
    """``worth_at(point, at_least)`` judges the share of the sample above a point."""
    estimate = sample_quantile(sample, quantile)
    worth = worth_at(estimate, False)
    if np.count_nonzero(sample.values == estimate) > 1 or not worth.share:
        # At an atom the distribution jumps, and the nearer edge of the jump decides.
        edges = (worth, worth_at(estimate, True))
        worth = min(edges, key=lambda each: (each.share in (0, 1), abs(1 - quantile - each.share)))
    tail = (1 - level) / 2
    size = worth.size * float(ndtri(tail) / stdtrit(min(worth.df, 1e9), tail)) ** 2
    below, above = (_beyond(len(sample), size, p, tail) for p in (quantile, 1 - quantile))
    least, most = extremes(sample.values)
    if below is None:
        low = 0.0 if least >= 0 else -math.inf
    else:
        low = value_at(sample, below + 0.5) if below else least
    if above is None:
        high = 1.0 if sample.values.dtype == np.bool_ else math.inf
    else:
        high = value_at(sample, len(sample) - above - 0.5) if above else most
    in_tail = size * min(quantile, 1 - quantile)
    limits = min(low, estimate), max(high, estimate)
    return QuantileLimits(estimate, *limits, worth.size, in_tail, worth.is_thin)


def sample_quantile(sample: Sample, quantile: float) -> float:
    """NumPy's, or with durations the least value not exceeded for that share of the time."""
    if sample.durations is not None or sample.values.dtype == np.bool_:
        return value_at(sample, quantile * len(sample))
    rank, fraction = divmod(quantile * (len(sample) - 1), 1)
    parted = np.partition(sample.values, int(rank))
    lower = float(parted[int(rank)])
    return lower + fraction * (float(parted[int(rank) + 1 :].min()) - lower) if fraction else lower


def value_at(sample: Sample, position: float) -> float:
    """The least value at which the count, or the time, of those up to it reaches ``position``."""
    if sample.durations is not None:
        return _weighted_value_at(sample.values, sample.durations, position)
    rank = max(math.ceil(position) - 1, 0)
    return float(np.partition(sample.values, rank)[rank])


def _weighted_value_at(values: Values, weights: FloatArray, position: float) -> float:
    """Halving around a pivot takes linear time, where sorting would not."""
    while len(values) > _SORTED_AT_ONCE:
        some = np.sort(values[:: len(values) // _PIVOT_SAMPLE])
        pivot = some[len(some) // 2]
        side = values < pivot
        if position > np.einsum("i,i", weights, side):
            position -= np.einsum("i,i", weights, values <= pivot)
            side = values > pivot
        if position <= 0 or not side.any():
            return float(pivot)
        values = values[side]
        weights = weights[side]
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order])[:-1], position)]])


def _beyond(count: int, size: float, share: float, tail: float) -> int | None:
    """How many of ``count`` values may lie beyond a limit for the point that ``share`` lie beyond.

    That is the ``tail`` quantile of a binomial count in ``size`` trials, scaled to all the values.
    None if the point might lie beyond every value even if they were independent.
    """
    if count * math.log1p(-share) > math.log(tail):
        return None
    least, most = -1.0, size * share
    for _ in range(_HALVINGS):
        middle = (least + most) / 2
        # The binomial distribution function, continued between whole numbers.
        if 1 - betainc(middle + 1, size - middle, share) <= tail:
            least = middle
        else:
            most = middle
    # The halves centre each whole number on the part of the line that it stands for.
    return max(math.floor((most + 0.5) * count / size - 0.5), 0)
