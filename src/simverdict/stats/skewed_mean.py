"""Student's interval for a mean, lengthened on the side to which its values are skewed.

References
----------
Johnson (1978) has the term for the t statistic, from the expansion of Cornish and Fisher (1938).
Bobée and Robitaille (1977) have the factor 1 + 8.5 / n. Moving an end only outwards is ours.
"""

from typing import NamedTuple

import numpy as np

from simverdict._types import FloatArray

_TINY = np.finfo(float).tiny
# Small samples understate their skewness: ten exponential values show little over half of it.
# The factor 1 + 8.5 / n makes that up.
_SMALL_SAMPLE = 8.5


class Bounds(NamedTuple):
    estimate: FloatArray
    low: FloatArray
    high: FloatArray


def skewed_bounds(
    mean: FloatArray | float,
    error: FloatArray | float,
    t: FloatArray | float,
    quantile: FloatArray | float,
    *skewnesses: FloatArray | float,
) -> Bounds:
    """``mean`` less and plus ``t`` standard errors, and more where ``skewnesses`` call for it.

    A skewness g of the mean moves both quantiles q of the t statistic by g (2 q^2 + 1) / 6, the
    first Cornish-Fisher term. Each end takes the estimate of g that is worst for it, and neither
    ever moves inwards.
    """
    least = most = np.zeros(())
    for skewness in skewnesses:
        least, most = np.minimum(least, skewness), np.maximum(most, skewness)
    reach = (2 * quantile * quantile + 1) / 6
    low, high = mean - (t - reach * least) * error, mean + (t + reach * most) * error
    return Bounds(np.asarray(mean), low, high)


def mean_bounds(
    values: FloatArray, alpha: float, expected_skewness: FloatArray | float | None = 0.0
) -> Bounds:
    """The interval from independent values on the last axis; leading axes are batches.

    A small sample hides its skewness just when it misses the long tail, so ``expected_skewness``
    counts too. With None for it the interval is Student's own.
    """
    from scipy.special import stdtrit

    count = values.shape[-1]
    mean = values.sum(axis=-1) / count
    centred = values - mean[..., None]
    size = np.abs(centred).max(axis=-1, initial=_TINY)
    centred /= size[..., None]
    variance = np.vecdot(centred, centred) / (count - 1)
    error = size * np.sqrt(variance / count)
    t = -stdtrit(count - 1, alpha / 2)
    if expected_skewness is None or count < 3:
        return skewed_bounds(mean, error, t, t)
    third = np.vecdot(centred * centred, centred) * (count / (count - 1) / (count - 2))
    seen = (1 + _SMALL_SAMPLE / count) * third / np.maximum(variance**1.5, _TINY)
    # No sample of n values shows a skewness beyond sqrt(n), which is 1 for its mean.
    of_mean = (np.minimum(np.maximum(g / count**0.5, -1), 1) for g in (seen, expected_skewness))
    return skewed_bounds(mean, error, t, t, *of_mean)
