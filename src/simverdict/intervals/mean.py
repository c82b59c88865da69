"""The long-run mean, from one run."""

from numpy.typing import ArrayLike

from simverdict._types import Seed
from simverdict.intervals.methods import (
    MEAN_METHODS,
    check_procedure,
)
from simverdict.intervals.precision.warmup import Warmup, cut_run
from simverdict.intervals.results import Interval
from simverdict.intervals.single_run import run_interval


def mean_interval(
    series: ArrayLike,
    *,
    method: str = "auto",
    confidence_level: float = 0.95,
    warmup: Warmup = 0,
    half_width: float | None = None,
    n_batches: int | None = None,
    n_resamples: int | None = None,
    rng: Seed = None,
) -> Interval:
    """The long-run mean, from one autocorrelated run.

    Parameters
    ----------
    series, confidence_level, warmup, half_width, n_batches, n_resamples, rng
        As in :func:`exceedance`.
    method
        ``"auto"``, ``"batch_means"``, ``"overlapping_batch_means"``, ``"lugsail_batch_means"``,
        or ``"threshold_bootstrap"``, which resamples runs above and below the mean.

    Returns
    -------
    Interval

    Notes
    -----
    ``"auto"`` estimates the variance from the cycles around the mean, as :func:`exceedance` does,
    and stretches the interval to the side to which the cycles are skewed. A constant series
    gives its value for both limits, with a warning.

    Examples
    --------
    >>> import numpy as np
    >>> from simverdict.queues import waiting_times
    >>> rng = np.random.default_rng(1)
    >>> waits = waiting_times(rng.exponential(1.0, 100_000), rng.exponential(0.8, 100_000))
    >>> interval = mean_interval(waits, warmup="auto")
    >>> interval.low < 3.2 < interval.high
    True
    """
    procedure = check_procedure(method, MEAN_METHODS, confidence_level, n_batches, n_resamples)
    return run_interval(cut_run(series, warmup), None, procedure, half_width, rng)
