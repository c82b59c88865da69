"""The interval for the mean of real minus simulated, and the verdict against a tolerance.

Runs lie on the last axis; leading axes are batches. Nothing here assumes that the model's
variance is right: the standard error comes from the differences alone.
"""

import numpy as np

from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.stats.skewed_mean import Bounds, mean_bounds

_TINY = np.finfo(float).tiny


def implied_skewness(simulated: FloatArray, counts: IntArray) -> FloatArray:
    """The skewness of the differences if real responses scatter as the replicates do.

    ``simulated`` is shaped (..., runs, columns), of which ``counts`` are in use. It takes three
    replicates to show skewness; without any such run the answer is zero.
    """
    enough, s = counts > 2, np.maximum(counts, 3)
    present = np.arange(simulated.shape[-1]) < (counts * enough)[:, None]
    centred = (simulated - simulated[..., :1]) * present
    centred -= centred.sum(axis=-1, keepdims=True) / s[:, None] * present
    centred /= np.abs(centred).max(axis=(-2, -1), keepdims=True, initial=_TINY)
    squares, weights = centred * centred, (1 + 1 / s) / max(int(np.count_nonzero(enough)), 1)
    # Unbiased cumulants of one replicate, carried over to "real minus the mean of s of them".
    second = squares.sum(axis=-1) @ (weights / (s - 1))
    third = np.vecdot(squares, centred) @ (weights / (s - 2))
    return third / np.maximum(second**1.5, _TINY)


def relative_bounds(
    differences: FloatArray, real: FloatArray, alpha: float, expected_skewness: FloatArray | float
) -> Bounds:
    """The bias as a share of the size of the real mean, which must not be zero.

    The real mean is an estimate too, so the interval is that of the linearised ratio.
    """
    level = real.mean(axis=-1, keepdims=True)
    ratio = differences.mean(axis=-1, keepdims=True) / level
    terms = (differences - ratio * (real - level)) / np.abs(level)
    return mean_bounds(terms, alpha, expected_skewness)


def is_within(bounds: Bounds, tolerance: float) -> BoolArray:
    return (-tolerance <= bounds.low) & (bounds.high <= tolerance)


def is_outside(bounds: Bounds, tolerance: float) -> BoolArray:
    return (bounds.low > tolerance) | (bounds.high < -tolerance)
