"""By how much dependence between runs widens the interval for their mean.

Runs lie on the last axis, in time order; leading axes are batches. No test picks a model. Every
shape of dependence on a list is weighted by how well it fits, and the interval is that of the
mixture. The list, its weights and the margin on narrowing are ours, and rest on our measurements
alone: book/dependence.md derives them, and the ``robustness`` study measures them.

References
----------
Hoeting, Madigan, Raftery and Volinsky (1999), Bayesian model averaging: a tutorial. Statistical
Science 14, 382-417.
Wallace (1959), Bounds on normal approximations to Student's and the chi-square distributions.
Annals of Mathematical Statistics 30, 1121-1130.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simverdict._types import FloatArray

_TINY = np.finfo(float).tiny
# Only slow waves bear on the mean. So many fix its standard error to 5%, and leaving out the
# faster ones keeps a second, short time scale from deciding which shape fits.
_MOST_WAVES = 256
# The prior. It was tuned for the most coverage under spells and swings that costs independent
# normal runs under 15% of width, and is no belief about real errors: the weight on alternation
# keeps the interval short when neighbours look unrelated.
_INDEPENDENT, _ALTERNATING, _LINGERING = 0.2, 0.65, 0.15
_NEGATIVE_CORRELATIONS = (-0.2, -0.4, -0.6, -0.8)
# A lingering error has a memory of n / 8 + 7 runs, or a half, a quarter, ... of that. A longer
# one looks like a bias, and a memory below 0.6 (a correlation of 0.19) like none.
_MEMORY_A_RUN, _LEAST_LONG_MEMORY, _SHORTEST_MEMORY = 1 / 8, 7.0, 0.6
# Its share of the variance; the rest is noise. Under noise it counts only if share^2 x memory x n
# reaches this. Fainter ones leave no mark on n runs, and would only widen every interval.
_SHARES = (1.0, *0.7 / 2 ** np.arange(5))
_FAINTEST = 20.0
# An interval is shortened only as far as leaves it a fifth longer than the mixture's, so that
# runs which alternate by chance keep the interval of independent ones.
_MARGIN_ON_NARROWING = 1.2
# Further out, the mixture's tail shows the prior and not the data. Stricter levels get this one's
# widening, on top of their own longer t.
_STRICTEST_ALPHA = 0.05
# Neither a warning nor a plan should hang on chance, so there independence counts this much more.
_SCEPTICISM = 5.0
# Thirteen halvings fix the widening to a part in a thousand. One data set takes several at a time,
# which finds the same point in fewer calls; for a batch that would only be more arithmetic.
_HALVINGS_ALONE, _HALVINGS_IN_A_BATCH = (5, 4, 4), (1,) * 13


class Allowance(NamedTuple):
    """``widening`` multiplies the half-width of independent runs.

    The other two are the variance of the mean over the one that independence would give:
    ``inflation`` on average over the shapes, and ``evident_inflation`` as far as the data insist.
    """

    widening: FloatArray
    inflation: FloatArray
    evident_inflation: FloatArray

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Allowance":
        return cls(*np.ones((3, *shape)))


class _Shapes(NamedTuple):
    """A column for each shape, independence first: the waves' inverse variances, their average
    variance, and the variance of wave 0."""

    precisions: FloatArray
    of_waves: FloatArray
    of_mean: FloatArray
    log_weight: FloatArray


def allowance(values: FloatArray, alpha: float) -> Allowance:
    """For the interval of level 1 - ``alpha`` around the mean of ``values``."""
    runs = values.shape[-1]
    centred = values - values.sum(axis=-1, keepdims=True) / runs
    centred /= np.abs(centred).max(axis=-1, keepdims=True, initial=_TINY)
    variance = np.vecdot(centred, centred)[..., None] / (runs - 1)
    power = wave_power(centred) / np.maximum(variance, _TINY)
    # Constant values have no power, and so does an alternation that is too fast to be in view.
    varies = power.sum(axis=-1) > 1e-20
    shapes, waves = _shapes(runs), power.shape[-1]
    scales = np.where(varies[..., None], power, 1.0) @ shapes.precisions / waves
    log_weights = shapes.log_weight - waves / 2 * np.log(scales)
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    weights /= weights.sum(axis=-1, keepdims=True)
    # Errors smoother than any shape, such as a trend, have tiny steps, which would pass for a tiny
    # variance. So a shape's variance is at least what the plain scatter implies.
    plain_scales = power.mean(axis=-1, keepdims=True) / shapes.of_waves
    inflations = np.maximum(scales, plain_scales) * shapes.of_mean
    widening = _mixture_widening(weights, inflations, waves, runs, max(alpha, _STRICTEST_ALPHA))
    average = np.exp(np.vecdot(weights, np.log(inflations)))
    weights[..., 0] *= _SCEPTICISM
    found = ((widening, 1), (average, 2), (_weighted_median(weights, inflations), 2))
    return Allowance(*(np.where(varies, _with_margin(*each), 1.0) for each in found))


def _with_margin(ratio: FloatArray, exponent: int) -> FloatArray:
    """``exponent`` is 1 for a ratio of widths, and 2 for one of variances."""
    return np.maximum(ratio, np.minimum(_MARGIN_ON_NARROWING**exponent * ratio, 1))


def wave_power(values: FloatArray) -> FloatArray:
    """The squared coefficients of the slowest cosine waves; wave j has j half-periods in all."""
    runs = values.shape[-1]
    numbers = np.arange(1, min(runs, _MOST_WAVES + 1))
    transform = np.fft.rfft(values, 2 * runs)[..., numbers]
    return (transform * np.exp(-0.5j * np.pi / runs * numbers)).real ** 2 * (2 / runs)


def wave_variances(runs: int, correlations: FloatArray) -> FloatArray:
    """The exact variances of waves 0, 1, ... (rows) under AR(1) processes of variance one."""
    numbers, phi = np.arange(min(runs, _MOST_WAVES + 1))[:, None], correlations
    angles = np.pi * numbers / runs
    gain = (1 - phi) ** 2 + 4 * phi * np.sin(angles / 2) ** 2
    ends = ((1 - phi) * np.cos(angles / 2) / gain) ** 2 * (1 - (-1.0) ** numbers * phi**runs)
    return (1 - phi**2) / gain - phi * ends * np.where(numbers, 4, 2) / runs


@lru_cache(maxsize=64)
def _shapes(runs: int) -> _Shapes:
    longest = _MEMORY_A_RUN * runs + _LEAST_LONG_MEMORY
    memories = longest / 2.0 ** np.arange(math.ceil(math.log2(longest / _SHORTEST_MEMORY)))
    lingering = [
        (math.exp(-1 / memory), share)
        for memory in memories
        for share in _SHARES
        if share == 1 or share**2 * memory * runs >= _FAINTEST
    ]
    families = (
        (_INDEPENDENT, [(0.0, 1.0)]),
        (_ALTERNATING, [(phi, 1.0) for phi in _NEGATIVE_CORRELATIONS]),
        (_LINGERING, lingering),
    )
    phi, share, prior = np.transpose(
        [(*shape, weight / len(shapes)) for weight, shapes in families for shape in shapes]
    )
    variances = 1 - share + share * wave_variances(runs, phi)
    log_weight = np.log(prior) - np.log(variances[1:]).sum(axis=0) / 2
    return _Shapes(1 / variances[1:], variances[1:].mean(axis=0), variances[0], log_weight)


def _mixture_widening(
    weights: FloatArray, inflations: FloatArray, freedom: int, runs: int, alpha: float
) -> FloatArray:
    """The upper alpha / 2 point of a mixture of Student's laws, over that of independent runs."""
    from scipy.special import ndtr, stdtrit

    def tail(squared: FloatArray) -> FloatArray:
        # Wallace's approximation is ten times as fast as Student's tail. Both sides of the
        # comparison use it, so a single shape gets Student's quantile exactly.
        return ndtr(-np.sqrt((freedom - 0.5) * np.log1p(squared)))

    t = stdtrit(freedom, alpha / 2)
    wanted, squares = tail(t * t / freedom), t * t / freedom / inflations
    low = inflations.min(axis=-1)
    step = inflations.max(axis=-1) / low
    for halvings in _HALVINGS_IN_A_BATCH if low.ndim else _HALVINGS_ALONE:
        step = step ** (0.5**halvings)
        tried = low[..., None] * step[..., None] ** np.arange(1, 2**halvings)
        tails = np.vecdot(weights[..., None, :], tail(tried[..., None] * squares[..., None, :]))
        low = low * step ** (tails > wanted).sum(axis=-1)
    return (low * low * step) ** 0.25 * t / stdtrit(runs - 1, alpha / 2)


def _weighted_median(weights: FloatArray, values: FloatArray) -> FloatArray:
    at_most = np.vecdot(weights[..., None, :], values[..., None, :] <= values[..., None])
    return np.where(at_most >= weights.sum(axis=-1, keepdims=True) / 2, values, np.inf).min(axis=-1)
