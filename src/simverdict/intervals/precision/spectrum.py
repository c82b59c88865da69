"""How far dependence between cycles raises or lowers the variance of their sum.

The cosine transform of the cycles has independent coefficients whose variances trace their
spectrum, and the variance of the sum is the spectrum at frequency zero. It is extrapolated by
averaging over simple shapes, each weighted by its prior and its Whittle likelihood.

References
----------
Whittle (1953) for the likelihood; Hoeting, Madigan, Raftery and Volinsky (1999) for averaging over
models. The shapes and their priors are ours, chosen on the study's development processes.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.special import chdtri

from simverdict._types import FloatArray

# Frequencies are pooled in bands of half an octave. Frequency j has j half-waves in the run.
_EDGES = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512])
MAX_CYCLES = int(_EDGES[-1])
# Eight frequencies: fewer could not tell one shape from another.
_FEWEST_BANDS = 6
# Dropping bands costs width, so only a clear misfit does it.
_MISFIT_LEVEL = 0.001

# Most cycles are nearly independent, and any doubt about that widens every interval.
_FLAT_PRIOR = 0.9
# Where no shape fitted all frequencies, simplicity has less claim on the rest.
_FLAT_PRIOR_AFTER_MISFIT = 0.5
# A step from one half-wave in the run up to half the highest frequency, and from a dip to a peak.
_CORNERS = 2.0 ** np.arange(9)
_HEIGHTS = 2.0 ** np.array([-4, -2, -1, *range(1, 11)])
# A second, slower step: its (corner, height), and how much slower it must be.
_SLOW_STEPS = ((1, 4), (1, 16), (2, 4), (2, 16), (4, 4))
_SEPARATION = 8
_SLOW_PRIOR = 0.2


class _Shapes(NamedTuple):
    """Spectra with a row for each band and a column for each shape. Shape 0 is flat."""

    inverse: FloatArray
    log: FloatArray
    log_at_zero: FloatArray
    corner: FloatArray
    prior: FloatArray


class Inflation(NamedTuple):
    """The variance of the sum over what independence would give, and what is known about it."""

    factor: float
    inverse_df: float
    frequencies: int
    dependence: float


def inflation(sums: FloatArray) -> Inflation:
    """Analyse 2 to ``MAX_CYCLES`` sums, not all equal.

    While no shape fits, as when there is a season or a second time scale, the highest band is
    dropped: only the low frequencies bear on the answer. ``dependence`` is the posterior
    probability that the spectrum is not flat.
    """
    power = dct(sums, norm="ortho")[1:] ** 2
    starts = _EDGES[: np.searchsorted(_EDGES, len(power))]
    counts = (np.minimum(_EDGES[1 : len(starts) + 1], len(power)) - starts).astype(float)
    totals = np.maximum(np.add.reduceat(power, starts) * (len(power) / power.sum()), 1e-12)
    for bands in range(len(starts), 0, -1):
        levels, deviances = _fit(totals[:bands], counts[:bands])
        if bands <= _FEWEST_BANDS or deviances.min() < chdtri(bands - 2, _MISFIT_LEVEL):
            break
    frequencies = int(counts[:bands].sum())
    fits_all = bands == len(starts)
    prior = _prior(frequencies, _FLAT_PRIOR if fits_all else _FLAT_PRIOR_AFTER_MISFIT)
    weights = prior * np.exp(np.maximum(deviances.min() - deviances, -200) / 2)
    weights /= weights.sum()
    logs = levels + _shapes().log_at_zero
    mean = float(weights @ logs)
    dependence = 1 - float(weights[0]) if fits_all else 1.0
    # The log of a chi-square variable has a variance of nearly 2 / df + 2 / df**2.
    inverse_df = (math.sqrt(1 + 2 * float(weights @ (logs - mean) ** 2)) - 1) / 2
    return Inflation(math.exp(mean), inverse_df, frequencies, dependence)


def _fit(totals: FloatArray, counts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The log of each shape's best multiplier, and its deviance from a free level in every band."""
    shapes, bands = _shapes(), len(totals)
    levels = np.log(totals @ shapes.inverse[:bands] / counts.sum())
    fitted = counts.sum() * levels + counts @ shapes.log[:bands]
    return levels, fitted - counts @ np.log(totals / counts)


@cache
def _prior(frequencies: int, flat: float) -> FloatArray:
    """A corner beyond the frequencies in view could not be told from a flat spectrum."""
    prior = np.where(_shapes().corner <= max(frequencies / 2, 1), _shapes().prior, 0.0)
    prior *= (1 - flat) / prior.sum()
    prior[0] = flat
    return prior


@cache
def _shapes() -> _Shapes:
    frequency = np.append(0, (_EDGES[:-1] + 1 + _EDGES[1:]) / 2)

    def step(corner: float, height: float) -> FloatArray:
        """From ``height`` at frequency zero to 1, as for an AR(1) process plus noise."""
        return 1 + (height - 1) / (1 + (frequency / corner) ** 2)

    shapes = [(np.ones(len(frequency)), 0.0, 0.0)]
    for corner, height in product(_CORNERS, _HEIGHTS):
        slow = [step(*pair) for pair in _SLOW_STEPS if _SEPARATION * pair[0] <= corner]
        fast = step(corner, height)
        shapes.append((fast, corner, 1 - _SLOW_PRIOR if slow else 1.0))
        shapes += [(fast * second, corner, _SLOW_PRIOR / len(slow)) for second in slow]
    spectra, corners, prior = (np.array(column) for column in zip(*shapes, strict=True))
    bands = np.ascontiguousarray(spectra.T[1:])
    return _Shapes(1 / bands, np.log(bands), np.log(spectra[:, 0]), corners, prior)
