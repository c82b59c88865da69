"""The probability of exceedance at many thresholds at once."""

import numpy as np
from numpy.typing import ArrayLike

from simverdict._checks import check_choice
from simverdict._messages import Caution, InputError
from simverdict._types import FloatArray
from simverdict.intervals.auto import auto_limits
from simverdict.intervals.diagnostics import DRIFT, is_too_short
from simverdict.intervals.inputs import Values
from simverdict.intervals.methods import check_level
from simverdict.intervals.precision.cycles import measure_precision
from simverdict.intervals.precision.drift import drifts
from simverdict.intervals.precision.signal import deviations, exceedances
from simverdict.intervals.precision.warmup import Warmup, cut_run
from simverdict.intervals.results import ExceedanceCurve

BANDS = ("simultaneous", "pointwise")
_DEFAULT_THRESHOLDS = 15
_MAX_THRESHOLDS = 10_000


def exceedance_curve(
    series: ArrayLike,
    thresholds: ArrayLike | None = None,
    *,
    band: str = "simultaneous",
    confidence_level: float = 0.95,
    warmup: Warmup = 0,
) -> ExceedanceCurve:
    """The probability of a value above each of many thresholds, with a confidence band.

    Parameters
    ----------
    series, confidence_level, warmup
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

    Examples
    --------
    >>> import numpy as np
    >>> waits = np.random.default_rng(1).exponential(1.0, 20_000)
    >>> curve = exceedance_curve(waits, [1, 2, 3])
    >>> curve.estimate.round(2)
    array([0.37, 0.13, 0.05])
    """
    check_choice("band", band, BANDS)
    level = check_level(confidence_level)
    run = cut_run(series, warmup)
    grid = _default_thresholds(run.kept) if thresholds is None else _checked(thresholds)
    each_level = 1 - (1 - level) / len(grid) if band == "simultaneous" else level
    rows, reliable = [], []
    for threshold in grid.tolist():
        signal = exceedances(run.kept, threshold)
        precision = measure_precision(signal)
        rows.append((signal.mean, *auto_limits(signal, precision, each_level)))
        reliable.append(not is_too_short(signal, precision))
    estimate, low, high = np.array(rows).T
    if band == "simultaneous":
        low, high = np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)
    warnings = run.warnings
    if not all(reliable):
        warnings += (
            Caution(
                (
                    f"The run is too short for a reliable interval at {reliable.count(False):,} of "
                    f"the {len(grid):,} thresholds. Make it longer, or read the band with caution "
                    "there."
                ),
                code=("run_too_short"),
            ),
        )
    return ExceedanceCurve(
        thresholds=grid,
        estimate=estimate,
        low=low,
        high=high,
        reliable=tuple(reliable),
        confidence_level=level,
        band=band,
        n_values=len(run.kept),
        warmup=run.warmup,
        warnings=(*warnings, DRIFT) if drifts(deviations(run.kept)) else warnings,
    )


def _default_thresholds(values: Values) -> FloatArray:
    if values.dtype == np.bool_:
        return np.array([0.5])
    tails = np.geomspace(0.9, 0.01, _DEFAULT_THRESHOLDS)
    return np.unique(np.quantile(values, 1 - tails, method="lower")).astype(np.float64)


def _checked(thresholds: ArrayLike) -> FloatArray:
    try:
        grid = np.atleast_1d(np.asarray(thresholds, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"thresholds must be a list of numbers: {error}",
            code="invalid_option",
            option=("thresholds"),
        ) from error
    if grid.ndim != 1 or not 1 <= len(grid) <= _MAX_THRESHOLDS or not np.isfinite(grid).all():
        raise InputError(
            f"thresholds must be a list of 1 to {_MAX_THRESHOLDS:,} finite numbers.",
            code=("invalid_option"),
            option=("thresholds"),
        )
    return np.unique(grid)
