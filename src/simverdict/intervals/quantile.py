"""A quantile of the long-run distribution, from one run."""

from numpy.typing import ArrayLike

from simverdict._checks import check_probability
from simverdict.intervals.data.clocks import Time
from simverdict.intervals.data.cuts import Warmup, cut_run
from simverdict.intervals.dispatch import for_any_series
from simverdict.intervals.methods import Procedure, check_level
from simverdict.intervals.question import Question
from simverdict.intervals.results import Interval
from simverdict.intervals.single_run import run_interval


@for_any_series
def quantile_interval(
    series: ArrayLike,
    quantile: float,
    *,
    confidence_level: float = 0.95,
    warmup: Warmup = 0,
    warmup_time: Time | None = None,
    times: ArrayLike | None = None,
    end_time: Time | None = None,
    half_width: float | None = None,
) -> Interval:
    """The value that a share ``quantile`` does not exceed, from one autocorrelated run.

    Parameters
    ----------
    series, confidence_level, warmup, warmup_time, times, end_time, half_width
        As in :func:`exceedance`. With ``times`` the share is one of time.
    quantile
        0.95 for the 95th percentile.

    Returns
    -------
    Interval

    Notes
    -----
    The estimate is NumPy's. The cycles around it say how many independent values the run is worth,
    and the limits are the values of the run at the ranks that so many would call for. Where many
    values are equal, as waits of zero are, both limits may rightly be that value. A limit is
    infinite, with a warning, if even independent values would be too few to give one.

    References
    ----------
    Woodruff (1952); Korn and Graubard (1998). Their use with cycles is ours.

    Examples
    --------
    >>> import numpy as np
    >>> from simverdict.queues import theory, waiting_times
    >>> rng = np.random.default_rng(1)
    >>> waits = waiting_times(rng.exponential(1.0, 100_000), rng.exponential(0.8, 100_000))
    >>> interval = quantile_interval(waits, 0.95)
    >>> interval.low < theory.mm1_wait(0.8).quantile(0.95) < interval.high
    True
    >>> quantile_interval(waits, 0.1).high
    0.0
    """
    question = Question(quantile=check_probability("quantile", quantile))
    procedure = Procedure("auto", check_level(confidence_level))
    run = cut_run(series, warmup, warmup_time, times, end_time)
    return run_interval(run, question, procedure, half_width, None)
