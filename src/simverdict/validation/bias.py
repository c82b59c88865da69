"""The interval for the mean of real minus simulated.

Runs lie on the last axis; leading axes are batches. Nothing here assumes that the model's
variance is right: the real system's share of the standard error comes from its own values.

References
----------
Johnson (1978), Modified t tests and confidence intervals for asymmetrical populations. Journal of
the American Statistical Association 73, 536-544.
MacKinnon, Nielsen and Webb (2023), Fast and reliable jackknife and bootstrap methods for
cluster-robust inference. Journal of Applied Econometrics 38, 671-694.
Kish (1965), Survey Sampling. Wiley.
Zou and Donner (2008), Construction of confidence limits about effect measures: a general
approach. Statistics in Medicine 27, 1693-1702.
"""

from typing import NamedTuple

import numpy as np

from simverdict._types import FloatArray, IntArray
from simverdict.stats.skewed_mean import Bounds, mean_bounds
from simverdict.validation.dependence import Allowance, allowance

_TINY = np.finfo(float).tiny


class Estimate(NamedTuple):
    """``effective_runs`` counts blocks where there are blocks."""

    bounds: Bounds
    effective_runs: FloatArray
    allowance: Allowance


def mean_estimate(
    terms: FloatArray,
    alpha: float,
    skewness: FloatArray | float | None,
    *,
    blocks: IntArray | None = None,
    dependence: str = "auto",
) -> Estimate:
    """The mean of the runs' ``terms``. ``blocks`` numbers each run's block, from 0 in time order.

    ``skewness`` is the one to be expected, as for :func:`mean_bounds`.
    """
    from scipy.special import stdtrit

    count, stretch = float(terms.shape[-1]), 1.0
    if blocks is not None:
        sizes = np.bincount(blocks)
        terms = pseudo_values(terms, blocks)
        # Kish's effective number. A few large blocks leave few degrees of freedom.
        count = len(blocks) ** 2 / float(sizes @ sizes)
        stretch = stdtrit(max(count - 1, 1), alpha / 2) / stdtrit(len(sizes) - 1, alpha / 2)
    bounds = mean_bounds(terms, alpha, skewness)
    allowed = allowance(terms, alpha) if dependence == "auto" else Allowance.none(terms.shape[:-1])
    factor = stretch * allowed.widening
    # Student's part alone is lengthened: the part for skewness is generous already, and is mostly
    # chance in a heavy-tailed sample.
    more = np.maximum(factor - 1, 0) * (mean_bounds(terms, alpha, None).high - bounds.estimate)
    less = np.maximum(1 - factor, 0)
    low = bounds.low - more + less * (bounds.estimate - bounds.low)
    high = bounds.high + more - less * (bounds.high - bounds.estimate)
    return Estimate(Bounds(bounds.estimate, low, high), count / allowed.inflation, allowed)


def pseudo_values(terms: FloatArray, blocks: IntArray) -> FloatArray:
    """A value for each block, whose mean is the runs' and whose scatter gives its standard error.

    They are the jackknife's, from leaving out a block at a time. Equal blocks get their means.
    """
    sizes, mean = np.bincount(blocks), terms.mean(axis=-1, keepdims=True)
    ordered = (terms - mean)[..., np.argsort(blocks, kind="stable")]
    totals = np.add.reduceat(ordered, np.cumsum(sizes) - sizes, axis=-1)
    influences = totals * (len(sizes) - 1) / (len(blocks) - sizes)
    return mean + (influences - influences.mean(axis=-1, keepdims=True))


def unpaired_estimate(
    real: FloatArray, simulated: FloatArray, alpha: float, *, dependence: str = "auto"
) -> Estimate:
    """Each mean gets its own interval, and the arms that point the same way add as squares.

    One real figure shows nothing of the real variance, so its interval has no ends.
    """
    model = mean_bounds(simulated, alpha)
    if real.shape[-1] == 1:
        gap, one = real[..., 0] - model.estimate, np.ones(real.shape[:-1])
        return Estimate(Bounds(gap, gap - np.inf, gap + np.inf), one, Allowance.none(one.shape))
    centred = simulated - model.estimate[..., None]
    centred /= np.abs(centred).max(axis=-1, keepdims=True, initial=_TINY)
    squares = centred * centred
    skewness = np.mean(squares * centred, axis=-1) / np.maximum(squares.mean(axis=-1) ** 1.5, _TINY)
    own = mean_estimate(real, alpha, skewness, dependence=dependence)
    mean, low, high = own.bounds
    gap = mean - model.estimate
    below = np.hypot(mean - low, model.high - model.estimate)
    above = np.hypot(high - mean, model.estimate - model.low)
    return own._replace(bounds=Bounds(gap, gap - below, gap + above))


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


def relative_terms(differences: FloatArray, real: FloatArray) -> FloatArray:
    """Terms whose mean is the bias over the size of the real mean, which must not be zero.

    The real mean is an estimate too, so they are those of the linearised ratio.
    """
    level = real.mean(axis=-1, keepdims=True)
    ratio = differences.mean(axis=-1, keepdims=True) / level
    return (differences - ratio * (real - level)) / np.abs(level)


def unpaired_relative_terms(
    real: FloatArray, simulated: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The same for two samples, whose means then differ by the relative bias."""
    level = real.mean(axis=-1, keepdims=True)
    ratio = simulated.mean(axis=-1, keepdims=True) / level
    return (level + ratio * (real - level)) / np.abs(level), simulated / np.abs(level)
