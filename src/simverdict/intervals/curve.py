"""The probability of exceedance at many thresholds at once."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from simverdict._checks import check_choice, check_flag
from simverdict._messages import Caution, InputError
from simverdict._spelling import named
from simverdict._types import FloatArray
from simverdict.intervals.across import outcomes_of
from simverdict.intervals.auto import auto_limits
from simverdict.intervals.data.clocks import Time
from simverdict.intervals.data.cuts import Warmup, cut_run
from simverdict.intervals.data.gathering import Replications, gather
from simverdict.intervals.data.logs import ReadSeries, was_read
from simverdict.intervals.diagnostics import DRIFT, is_too_short
from simverdict.intervals.methods import check_level
from simverdict.intervals.precision.cycles import measure_precision
from simverdict.intervals.precision.drift import drifts
from simverdict.intervals.precision.ranks import value_at
from simverdict.intervals.precision.sample import Sample
from simverdict.intervals.question import Question
from simverdict.intervals.results import ExceedanceCurve
from simverdict.intervals.single_run import run_fields
from simverdict.intervals.table import IntervalTable, tabulate

BANDS = ("simultaneous", "pointwise")
# Enough to draw a smooth curve. Each one more widens the simultaneous band.
_DEFAULT_THRESHOLDS = 15
_MAX_THRESHOLDS = 10_000


class _Point(NamedTuple):
    estimate: float
    low: float
    high: float
    is_reliable: bool


class _Options(TypedDict, total=False):
    at_least: bool
    band: str
    confidence_level: float
    warmup: Warmup
    warmup_time: Time | None
    times: ArrayLike | None
    end_time: Time | None


@overload
def exceedance_curve(
    series: Mapping[Any, ArrayLike | ReadSeries],
    thresholds: ArrayLike | None = None,
    **options: Unpack[_Options],
) -> IntervalTable[ExceedanceCurve]: ...
@overload
def exceedance_curve(
    series: ArrayLike | ReadSeries, thresholds: ArrayLike | None = None, **options: Unpack[_Options]
) -> ExceedanceCurve: ...
def exceedance_curve(
    series: ArrayLike | ReadSeries | Mapping[Any, ArrayLike | ReadSeries],
    thresholds: ArrayLike | None = None,
    *,
    at_least: bool = False,
    band: str = "simultaneous",
    confidence_level: float = 0.95,
    warmup: Warmup = 0,
    warmup_time: Time | None = None,
    times: ArrayLike | None = None,
    end_time: Time | None = None,
) -> ExceedanceCurve | IntervalTable[ExceedanceCurve]:
    """The probability of a value above each of many thresholds, with a confidence band.

    Parameters
    ----------
    series, at_least, confidence_level, warmup, warmup_time, times, end_time
        As in :func:`exceedance`.
    thresholds
        They are sorted, and repeats dropped. By default, up to 15 of the run's own values, which
        from 90% down to 1% of the run exceed.
    band
        A ``"simultaneous"`` band holds the truth at all the thresholds together with the stated
        confidence. A ``"pointwise"`` band joins the intervals of :func:`exceedance`.

    Returns
    -------
    ExceedanceCurve

    Notes
    -----
    The simultaneous band shares the error rate equally among the thresholds (Bonferroni), and is
    then narrowed by the fact that the true curve never rises. Few thresholds keep it narrow.

    References
    ----------
    Dunn (1961) for Bonferroni's intervals.

    Examples
    --------
    >>> import numpy as np
    >>> waits = np.random.default_rng(1).exponential(1.0, 20_000)
    >>> curve = exceedance_curve(waits, [1, 2, 3])
    >>> curve.estimate.round(2)
    array([0.37, 0.13, 0.05])
    """
    if isinstance(series, Mapping):
        options = {name: value for name, value in locals().items() if name != "series"}
        return tabulate(lambda each: exceedance_curve(each, **options), series)
    check_choice("band", band, BANDS)
    level, at_least = check_level(confidence_level), check_flag("at_least", at_least)
    data: Sample | Replications
    if was_read(series) and len(series.replications) > 1:
        data = gather(series, warmup, warmup_time, times, end_time)
        fields, warnings = data.fields() | {"n_replications": len(data)}, data.warnings
    else:
        run = cut_run(series, warmup, warmup_time, times, end_time)
        data, fields = run.kept.sample, run_fields(run) | {"n_replications": 1}
        warnings = run.warnings + (DRIFT,) * drifts(Question().signal(data))
    grid = _default_thresholds(data) if thresholds is None else _checked(thresholds)
    each_level = 1 - (1 - level) / len(grid) if band == "simultaneous" else level
    points = [_point(data, Question(value, at_least), each_level) for value in grid.tolist()]
    estimate, low, high, reliable = map(np.array, zip(*points, strict=True))
    if band == "simultaneous":
        low, high = np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)
    if not reliable.all():
        text = (
            f"The data are too few for a reliable interval at {np.sum(~reliable):,} of the "
            f"{len(grid):,} thresholds. Simulate more, or read the band with caution there."
        )
        warnings = (Caution(text, code="run_too_short"), *warnings)
    curve = ExceedanceCurve(
        thresholds=grid,
        estimate=estimate,
        low=low,
        high=high,
        reliable=tuple(reliable.tolist()),
        confidence_level=level,
        band=band,
        at_least=at_least,
        **fields,
        warnings=warnings,
    )
    return curve._with_origin(series._origin) if was_read(series) else curve


def _point(data: Sample | Replications, question: Question, level: float) -> _Point:
    if isinstance(data, Replications):
        shares = outcomes_of(data, question)
        limits = shares.limits(level, "auto")
        return _Point(shares.estimate, *limits, not shares.doubts(level, "auto"))
    signal = question.signal(data)
    precision = measure_precision(signal)
    limits = auto_limits(signal, precision, level)
    return _Point(signal.mean, *limits, not is_too_short(signal, precision))


def _default_thresholds(data: Sample | Replications) -> FloatArray:
    sample = data if isinstance(data, Sample) else data.pooled()
    if sample.values.dtype == np.bool_:
        return np.array([0.5])
    shares = 1 - np.geomspace(0.9, 0.01, _DEFAULT_THRESHOLDS)
    if sample.durations is None:
        return np.unique(np.quantile(sample.values, shares, method="lower")).astype(np.float64)
    return np.unique([value_at(sample, share * len(sample)) for share in shares])


def _checked(thresholds: ArrayLike) -> FloatArray:
    try:
        grid = np.atleast_1d(np.asarray(thresholds, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{named('thresholds')} must be a list of numbers: {error}",
            code="invalid_option",
            option="thresholds",
        ) from error
    if grid.ndim != 1 or not 1 <= len(grid) <= _MAX_THRESHOLDS or not np.isfinite(grid).all():
        raise InputError(
            f"{named('thresholds')} must be a list of 1 to {_MAX_THRESHOLDS:,} finite numbers.",
            code="invalid_option",
            option="thresholds",
        )
    return np.unique(grid)
