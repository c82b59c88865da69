"""The probability of a value above a threshold, from one run."""

from numpy.typing import ArrayLike

from simverdict._checks import check_number
from simverdict._types import Seed
from simverdict.intervals.data.clocks import Time
from simverdict.intervals.data.cuts import Warmup, cut_run
from simverdict.intervals.dispatch import for_any_series
from simverdict.intervals.methods import (
    EXCEEDANCE_METHODS,
    check_procedure,
)
from simverdict.intervals.question import check_question
from simverdict.intervals.results import Interval
from simverdict.intervals.single_run import run_interval


@for_any_series
def exceedance(
    series: ArrayLike,
    threshold: float,
    *,
    at_least: bool = False,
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
    """The long-run probability that a value is above ``threshold``, from one autocorrelated run.

    Parameters
    ----------
    series
        At least 10 values in time order, or 2 with ``times``. A pandas index must be increasing. Or
        what :func:`read_series` returns: several replications go to :func:`replication_interval`.
        A mapping of series gets an :class:`IntervalTable`.
    threshold
        A value equal to it does not exceed it. For booleans, give 0.5.
    at_least
        Count a value equal to the threshold too, as in "a queue of at least 3".
    method
        ``"auto"``; ``"binary_bootstrap"``, Kim's procedure; or ``"batch_means"``.
    confidence_level
        How often the interval should hold the truth.
    warmup
        How many values to leave out at the start, or ``"auto"``, which cuts a fifth to a half.
        ``"mser5"`` is the plain MSER-5 rule, after which intervals miss more than they should.
    warmup_time
        Leave out what comes before this time instead. The clock is ``times``, or the one by which
        :func:`read_series` ordered the rows.
    times
        For a log of changes: when each value began to hold, as numbers, durations or dates. Each
        value then counts for as long as it held, so the answer is a share of time. Of several
        changes at one time, the last counts. Dates are read as seconds since the first.
    end_time
        When the run stopped. Without it the last value of a log of changes holds for no time.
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
    ``"auto"`` cuts the run into cycles, each a stretch of exceedances and one of other values, and
    estimates the variance from them, allowing for dependence between cycles. Its interval lies
    inside [0, 1] and never has zero width. The other two methods do give [0, 0] for a run with no
    exceedance, with a warning.

    No method can see a state of the system that the run never visited.

    References
    ----------
    Kim (n.d.) for the binary bootstrap; Crane and Iglehart (1975) for cycles; Whittle (1953) and
    Satterthwaite (1946) for their spectrum and degrees of freedom; Clopper and Pearson (1934);
    White, Cobb and Spratt (2000) for MSER-5. The ``"auto"`` method and warm-up are ours.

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
    question = check_question(check_number("threshold", threshold), at_least)
    procedure = check_procedure(
        method, EXCEEDANCE_METHODS, confidence_level, n_batches, n_resamples
    )
    run = cut_run(series, warmup, warmup_time, times, end_time)
    return run_interval(run, question, procedure, half_width, rng)
