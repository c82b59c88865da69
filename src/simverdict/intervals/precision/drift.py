"""Whether the level of a run changes from its start to its end. The rules are ours."""

import math

import numpy as np

from simverdict._types import FloatArray
from simverdict.intervals.inputs import Values
from simverdict.intervals.precision import _kernels
from simverdict.intervals.precision.cycles import has_few_cycles
from simverdict.intervals.precision.sample import Sample
from simverdict.intervals.precision.signal import Signal

# Few enough to be nearly independent in any run that is long enough for an interval.
_BATCHES = 16
_TIME = np.arange(_BATCHES) - (_BATCHES - 1) / 2
# Independent normal batches pass the first t in 0.3% of runs. The second is the best of 15 steps,
# and must not be passed by a queue's one long excursion.
_TREND_LIMIT, _STEP_LIMIT = 3.6, 8.0
# A batch's median is that of at most so many evenly spaced values.
_MEDIAN_SAMPLE = 256


def drifts(signal: Signal) -> bool:
    """Whether 16 batches show a trend or a step: in the values, or in their exceedances."""
    few_cycles = has_few_cycles(signal)
    if len(signal) < 2 * _BATCHES or (few_cycles and _is_nearly_constant(signal.source)):
        return False
    values = _evenly_spaced(signal.source, signal.durations)
    means = _batch_means(values)
    if _has_trend(means) or _has_step(means) or _medians_part(values):
        return True
    if few_cycles or not signal.is_binary:
        return False
    return _has_trend(_batch_means(_evenly_spaced(signal.above, signal.durations)))


def _evenly_spaced(values: Values, durations: FloatArray | None) -> Values:
    """A log of changes drifts, or not, in its averages over equal slots of time."""
    if durations is None:
        return values
    count = _BATCHES * min(len(values) // _BATCHES, _MEDIAN_SAMPLE)
    return Sample(values, durations).slots(count, float(values[0]))


def _is_nearly_constant(values: Values) -> bool:
    """A few rare events that happen to fall early or late are no drift."""
    usual = np.sort(values[np.arange(5) * (len(values) - 1) // 4])[2]
    return bool(np.count_nonzero(values != usual) < _BATCHES)


def _batch_means(values: Values) -> FloatArray:
    """Centred, and scaled to a sum of squares of 1 unless all are equal."""
    edges = len(values) // _BATCHES * np.arange(_BATCHES + 1)
    if values.dtype == np.bool_:
        sums = _kernels.count_ones(values, edges)
    else:
        sums = _kernels.centred_sums(values, float(values[0]), edges)
    sums -= sums.sum() / _BATCHES
    return sums / (math.hypot(*sums.tolist()) or 1.0)


def _has_trend(means: FloatArray) -> bool:
    return _t_exceeds(float((means @ _TIME) ** 2 / (_TIME @ _TIME)), _TREND_LIMIT)


def _has_step(means: FloatArray) -> bool:
    before = np.arange(1, _BATCHES)
    explained = np.cumsum(means)[:-1] ** 2 * _BATCHES / (before * before[::-1])
    return _t_exceeds(float(explained.max()), _STEP_LIMIT)


def _medians_part(values: Values) -> bool:
    """Whether all early batch medians lie on one side of all late ones: spikes cannot hide that.

    With a quarter of the batches or more in each part, independent batches do so once in 250 runs.
    """
    size = len(values) // _BATCHES
    batches = values[: size * _BATCHES].reshape(_BATCHES, size)[:, :: -(-size // _MEDIAN_SAMPLE)]
    medians = np.sort(batches, axis=1)[:, batches.shape[1] // 2].tolist()
    return any(
        max(medians[:cut]) < min(medians[cut:]) or min(medians[:cut]) > max(medians[cut:])
        for cut in range(_BATCHES // 4, 3 * _BATCHES // 4 + 1)
    )


def _t_exceeds(explained: float, limit: float) -> bool:
    """Whether a regressor that explains this share of the variance has a t beyond ``limit``."""
    return (_BATCHES - 2) * explained > limit**2 * (1 - explained)
