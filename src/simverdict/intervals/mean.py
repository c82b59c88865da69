"""The long-run mean, from one run."""

from numpy.typing import ArrayLike

from simverdict._types import Seed
from simverdict.intervals.data.clocks import Time
from simverdict.intervals.data.cuts import Warmup, cut_run
from simverdict.intervals.dispatch import for_any_series
from simverdict.intervals.methods import (
    MEAN_METHODS,
    check_procedure,
)
from simverdict.intervals.question import Question
from simverdict.intervals.results import Interval
from simverdict.intervals.single_run import run_interval


@for_any_series
def mean_interval(
    series: ArrayLike,
    *,
    method: str = "auto",
    confidence_level: float = 0.95,
    warmup: Warmup = 0,
    warmup_time: Time | None = None,
    times: ArrayLike | None = None,
    end_time: Time | None = None,
    half_width: float | None = None,
    n_batches: int | None = None,
    n_resamples: int | None = None,
    rng: Seed = None,
) -> Interval:
    """The long-run mean, from one autocorrelated run.

    Parameters
    ----------
    series, confidence_level, warmup, warmup_time, times, end_time
        As in :func:`exceedance`. With ``times`` the mean is a time average.
    half_width, n_batches, n_resamples, rng
        As in :func:`exceedance`.
    method
        ``"auto"``, ``"batch_means"``, ``"overlapping_batch_means"``, ``"lugsail_batch_means"``,
        or ``"threshold_bootstrap"``, which resamples stretches above and below the mean.

    Returns
    -------
    Interval

    Notes
    -----
    ``"auto"`` estimates the variance from the cycles around the mean, as :func:`exceedance` does,
    and lengthens the interval to the side to which the cycles are skewed. A constant series
    gives its value for both limits, with a warning. If no value is negative, neither is a limit.

    References
    ----------
    Crane and Iglehart (1975) for cycles; Fishman (1978) for batch means; Meketon
    and Schmeiser (1984) for overlapping ones; Vats and Flegal (2022) for lugsail ones; Kim,
    Willemain, Haddock and Runger (1993) for the threshold bootstrap. ``"auto"`` is ours.

    Examples
    --------
    >>> import numpy as np
    >>> from simverdict.queues import waiting_times
    >>> rng = np.random.default_rng(1)
    >>> waits = waiting_times(rng.exponential(1.0, 100_000), rng.exponential(0.8, 100_000))
    >>> interval = mean_interval(waits, warmup="auto")
    >>> interval.low < 3.2 < interval.high
    True

    A server that is busy for 3 minutes and idle for 1, over and over:

    >>> clock = np.cumsum([0] + [3, 1] * 500)
    >>> round(mean_interval([1, 0] * 500 + [1], times=clock).estimate, 6)
    0.75
    """
    procedure = check_procedure(method, MEAN_METHODS, confidence_level, n_batches, n_resamples)
    run = cut_run(series, warmup, warmup_time, times, end_time)
    return run_interval(run, Question(), procedure, half_width, rng)
