"""The probability of a value above a threshold, from one run."""

from numpy.typing import ArrayLike

from simverdict._checks import check_number
from simverdict._types import Seed
from simverdict.intervals.methods import (
    EXCEEDANCE_METHODS,
    check_procedure,
)
from simverdict.intervals.precision.warmup import Warmup, cut_run
from simverdict.intervals.results import Interval
from simverdict.intervals.single_run import run_interval


def exceedance(
    series: ArrayLike,
    threshold: float,
    *,
    method: str = "auto",
    confidence_level: float = 0.95,
    warmup: Warmup = 0,
    half_width: float | None = None,
    n_batches: int | None = None,
    n_resamples: int | None = None,
    rng: Seed = None,
) -> Interval:
    """The long-run probability that a value is above ``threshold``, from one autocorrelated run.

    Parameters
    ----------
    series
        At least 10 values in time order. A pandas index must be increasing.
    threshold
        A value equal to it does not exceed it. For booleans, give 0.5.
    method
        ``"auto"``; ``"binary_bootstrap"``, Kim's procedure; or ``"batch_means"``.
    confidence_level
        How often the interval should hold the truth.
    warmup
        How many values to leave out at the start, or ``"auto"`` to let MSER-5 choose.
    half_width
        The half-width that you want. The result estimates the length that it takes, and warns
        if the interval is wider.
    n_batches
        For batch means. By default the batch size doubles, from 1,024 batches down to 8, until
        von Neumann's test finds no correlation between neighbours.
    n_resamples
        For the bootstrap: 500 by default. Other methods draw nothing, and warn if it is given.
    rng
        A seed or NumPy generator for the bootstrap.

    Returns
    -------
    Interval

    Notes
    -----
    ``"auto"`` cuts the run into cycles, each a run of exceedances and a run of other values, and
    estimates the variance from them, allowing for dependence between cycles. Its interval lies
    inside [0, 1] and never has zero width. The other two methods do give [0, 0] for a run with no
    exceedance, with a warning.

    No method can see a state of the system that the run never visited.

    Examples
    --------
    >>> import numpy as np
    >>> from simverdict.queues import waiting_times
    >>> rng = np.random.default_rng(1)
    >>> waits = waiting_times(rng.exponential(1.0, 100_000), rng.exponential(0.8, 100_000))
    >>> interval = exceedance(waits, 10, warmup=1000)
    >>> interval.low < 0.8 * float(np.exp(-2.5)) < interval.high
    True
    >>> interval.warnings
    ()
    """
    threshold = check_number("threshold", threshold)
    procedure = check_procedure(
        method, EXCEEDANCE_METHODS, confidence_level, n_batches, n_resamples
    )
    return run_interval(cut_run(series, warmup), threshold, procedure, half_width, rng)
