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
        # Summaries are often computed before their values are rounded, and each feels that more
        # or less. They are rounded themselves, with the values' digits or with fewer.
        blur = 0.5 * digit / math.sqrt(size)
        statistics = [(group.min(), 0), (group.max(), 0), (group.sum(), blur * size)]
        statistics += [
            (each, blur) for each in (mean, deviation, group.std(), deviation / size**0.5)
        ]
        statistics += [(deviation**2, 2 * deviation * blur)]
        statistics += [(np.median(group), blur)] if size <= _MANY else []
        own = last_digit(value)
        for rounding in (min(own, digit), min(own, max(digit, deviation / 20))):
            slacks = [
                0.51 * rounding + blurred
                for each, blurred in statistics
                if abs(value - each) <= 0.51 * rounding + blurred
            ]
            if slacks:
                if _ties_by_itself(value, group, 0.51 * rounding):
                    return 1
                return float(min(1, 2 * min(slacks) / max(deviation, abs(value - mean) / 3)))
    return math.inf


def _ties_by_itself(value: float, group: FloatArray, slack: float) -> bool:
    """A repeated value proves nothing among other ties, as a zero, or in a row logged twice."""
    repeats = np.count_nonzero(np.abs(group - value) <= slack)
    if not repeats or repeats > 1 or value in (0, group[-1]):
        return bool(repeats)
    return not 5 <= len(group) <= _MANY or len(np.unique(group)) < 0.9 * len(group)


def last_digit(value: float) -> float:
    """The place of the last digit with which a number is written.

    >>> last_digit(59.52), last_digit(60.0)
    (0.01, 1.0)
    """
    exponent = 0 if value.is_integer() else int(Decimal(repr(value)).as_tuple().exponent)
    return max(10.0**exponent, 1e-12 * abs(value))
