"""The default intervals.

References
----------
Johnson (1978) and Hall (1992) for the effect of skew on a studentized mean; Clopper and Pearson
(1934) for few cycles. Their use with cycles is ours.
"""

from scipy.special import expit, logit, ndtri, stdtrit

from simverdict.intervals.limits import binomial_limits
from simverdict.intervals.precision.cycles import Precision, has_few_cycles
from simverdict.intervals.precision.signal import Signal
from simverdict.stats.skewed_mean import skewed_bounds


def auto_limits(signal: Signal, precision: Precision, level: float) -> tuple[float, float]:
    """The interval that suits ``signal``."""
    upper = (1 + level) / 2
    if not signal.is_binary:
        error, t = precision.std_error * signal.scale, stdtrit(precision.df, upper)
        _, low, high = skewed_bounds(signal.mean, error, t, ndtri(upper), precision.skewness)
        return float(low), float(high)
    if has_few_cycles(signal):
        size = precision.effective_size
        return binomial_limits(signal.mean * size, (1 - signal.mean) * size, level)
    centre = logit(signal.mean)
    reach = stdtrit(precision.df, upper) * precision.std_error / signal.variance
    return float(expit(centre - reach)), float(expit(centre + reach))
