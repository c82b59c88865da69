"""Service levels: is a promised share of the values at or below a limit?"""

import math

from numpy.typing import ArrayLike

from simverdict._checks import check_probability
from simverdict._types import Seed
from simverdict.intervals.data.clocks import Time
from simverdict.intervals.data.cuts import Warmup
from simverdict.intervals.dispatch import for_any_series
from simverdict.intervals.exceedance import exceedance
from simverdict.intervals.limits import judge
from simverdict.intervals.results import ServiceLevel


@for_any_series
def service_level(
    series: ArrayLike,
    threshold: float,
    *,
    target: float,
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
) -> ServiceLevel:
    """Is, in the long run, a share ``target`` of the values at or below ``threshold``?

    Parameters
    ----------
    series, threshold, method, confidence_level, warmup, warmup_time, times, end_time
        As in :func:`exceedance`.
    target
        The promised share: 0.85 for "85% of calls are answered within 20 seconds".
    at_least
        A value equal to the threshold breaks the promise too.
    half_width, n_batches, n_resamples, rng
        As in :func:`exceedance`.

    Returns
    -------
    ServiceLevel

    Notes
    -----
    The level is met if the whole interval for the share reaches the target, and not met if all of
    it falls short. When the truth is just at the target, each verdict has a nominal chance of half
    of ``1 - confidence_level``; in a short run of a busy queue, "met" is likelier than that. An
    interval of zero width decides nothing.

    Examples
    --------
    >>> import numpy as np
    >>> waits = np.random.default_rng(1).exponential(8, 5000)
    >>> service_level(waits, 20, target=0.85).verdict
    'met'
    >>> service_level(waits, 10, target=0.85).verdict
    'not met'
    """
    target = check_probability("target", target)
    late = exceedance(
        series,
        threshold,
        at_least=at_least,
        method=method,
        confidence_level=confidence_level,
        warmup=warmup,
        warmup_time=warmup_time,
        times=times,
        end_time=end_time,
        half_width=half_width,
        n_batches=n_batches,
        n_resamples=n_resamples,
        rng=rng,
    )
    estimate, low, high = 1 - late.estimate, 1 - late.high, 1 - late.low
    verdict, needed = judge(low, high, target), None
    if verdict == "undecided" and low < high and not math.isclose(estimate, target):
        needed = math.ceil(late.n_values * _growth_to_decide(estimate, low, high, target))
    return ServiceLevel(
        verdict=verdict,
        estimate=estimate,
        low=low,
        high=high,
        target=target,
        threshold=float(threshold),
        confidence_level=late.confidence_level,
        needed_length=needed,
        exceedance=late,
        warnings=late.warnings,
    )


def _growth_to_decide(estimate: float, low: float, high: float, target: float) -> float:
    """How many times as long the run must be for its interval to clear the target."""
    # With every value on one side, a limit closes in with the length itself, not with its root.
    if estimate == 1:
        return math.log(low) / math.log(target)
    if estimate == 0:
        return math.log1p(-high) / math.log1p(-target)
    reach = estimate - low if estimate > target else high - estimate
    return (reach / (estimate - target)) ** 2
