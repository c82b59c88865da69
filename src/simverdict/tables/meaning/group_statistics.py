"""Whether a number is a statistic of some others, and how easily that could be chance."""

import math
from decimal import Decimal

import numpy as np

from simverdict._types import FloatArray

_LEAST_VALUES = 3
_DIGITS_FROM, _MANY = 20, 100_000


def chance_of_summary(value: float, group: FloatArray) -> float:
    """Roughly, the chance that an ordinary value is as close to one; infinite if it is none."""
    group = group[~np.isnan(group)]
    if len(group) < _LEAST_VALUES or math.isnan(value) or not np.ptp(group):
        return math.inf
    with np.errstate(all="ignore"):
        mean, deviation, size = group.mean(), group.std(ddof=1), len(group)
        digit = min(map(last_digit, group[:_DIGITS_FROM].tolist()))
        # Summaries are rounded, and are often computed before their values are.
        rounding = min(last_digit(value), max(digit, deviation / 20))
        slack = 0.51 * rounding + 0.5 * digit / math.sqrt(size)
        statistics = {
            mean: slack,
            group.min(): 0.51 * rounding,
            group.max(): 0.51 * rounding,
            np.median(group) if size <= _MANY else mean: slack,
            deviation: slack,
            group.std(): slack,
            deviation / math.sqrt(size): slack,
            deviation**2: slack * (1 + 2 * deviation),
            group.sum(): slack * size,
        }
        is_repeated = (np.abs(group - value) <= 0.51 * rounding).any()
        slacks = [slack for each, slack in statistics.items() if abs(value - each) <= slack]
        if not slacks:
            return math.inf
        # Values that tie by themselves, zeros and a row that is logged twice prove nothing.
        has_ties = (
            size > _MANY
            or len(np.unique(group)) < 0.9 * size
            or np.count_nonzero(group == value) > 1
        )
        if is_repeated and (has_ties or size < 5 or value in (0, group[-1])):
            return 1
        return float(min(1, 2 * min(slacks) / max(deviation, abs(value - mean) / 3)))


def last_digit(value: float) -> float:
    """The place of the last digit with which a number is written.

    >>> last_digit(59.52), last_digit(60.0)
    (0.01, 1.0)
    """
    exponent = 0 if value.is_integer() else int(Decimal(repr(value)).as_tuple().exponent)
    return max(10.0**exponent, 1e-12 * abs(value))
