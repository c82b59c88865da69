"""An interval across independent replications, for logs that hold more than one run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from simverdict._checks import check_count, check_number, check_probability
from simverdict._messages import Caution, InputError
from simverdict._result import Result
from simverdict._spelling import named
from simverdict._types import FloatArray
from simverdict.intervals.limits import binomial_limits, judge
from simverdict.stats.skewed_mean import mean_bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW = 5


@dataclass(frozen=True)
class ReplicationInterval(Result):
    """The expected mean, or share above ``threshold``, of one replication.

    With a ``target`` it is the share at or below the threshold, and has a ``verdict``.
    ``n_values`` counts all replications, after ``warmup`` values were cut from each.
    """

    estimate: float
    low: float
    high: float
    confidence_level: float
    method: str
    threshold: float | None
    target: float | None
    verdict: str | None
    n_replications: int
    n_values: int
    warmup: int
    warnings: tuple[Caution, ...]
    _each: FloatArray = field(repr=False, compare=False)

    _view = "replications"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each replication's result beside the interval."""
        return self._plot(ax)


def across_replications(
    replications: Sequence[FloatArray],
    *,
    threshold: float | None = None,
    target: float | None = None,
    confidence_level: float = 0.95,
    warmup: int | str = 0,
) -> ReplicationInterval:
    """Student's interval on one result a replication, for two or more; each counts once.

    Shares that are all 0 or 1 get Clopper and Pearson's interval. Where no value is negative,
    neither is the lower limit.
    """
    level = check_probability("confidence_level", confidence_level)
    if max(np.abs(values).max() for values in replications) > 1e290:
        raise InputError("The values are too large to add. Rescale them.", code="value_too_large")
    cut, warnings = _warmup(replications, warmup)
    kept = [values[cut:] for values in replications]
    if threshold is None:
        each = np.array([values.mean() for values in kept])
    else:
        each = np.array([np.mean(values > check_number("threshold", threshold)) for values in kept])
    if target is not None:
        target, each = check_probability("target", target), 1 - each
    is_binary = threshold is not None and bool(np.isin(each, (0, 1)).all())
    if is_binary:
        low, high = binomial_limits(each.sum(), len(each) - each.sum(), level)
    else:
        low, high = map(float, mean_bounds(each, 1 - level, None)[1:])
    floor = 0.0 if threshold is not None or all(run.min() >= 0 for run in kept) else -math.inf
    ceiling = math.inf if threshold is None else 1.0
    if not is_binary:
        room = min(each.mean() - floor, ceiling - each.mean())
        warnings += _doubts(each, is_near_limit=bool(high - low > room))
    low, high = max(low, floor), min(high, ceiling)
    return ReplicationInterval(
        estimate=float(each.mean()),
        low=low,
        high=high,
        confidence_level=level,
        method="replications",
        threshold=threshold,
        target=target,
        verdict=None if target is None else judge(low, high, target),
        n_replications=len(each),
        n_values=sum(map(len, kept)),
        warmup=cut,
        warnings=warnings,
        _each=each,
    )


def _warmup(
    replications: Sequence[FloatArray], warmup: int | str
) -> tuple[int, tuple[Caution, ...]]:
    """One cut for all. MSER-5 finds it in the average replication, where noise hides it least."""
    shortest = min(map(len, replications))
    if warmup == "auto":
        from simverdict.intervals.inputs import MIN_VALUES
        from simverdict.intervals.precision.warmup import cut_run

        if shortest < MIN_VALUES:
            raise InputError(
                f"{named('warmup')} auto needs {MIN_VALUES} values in every replication.",
                code=("too_few_values"),
                option=("warmup"),
            )
        run = cut_run(np.mean([values[:shortest] for values in replications], axis=0), "auto")
        return run.warmup, run.warnings
    cut = check_count("warmup", warmup, minimum=0)
    if cut >= shortest:
        raise InputError(
            f"A warm-up of {cut:,} leaves nothing of the shortest replication, which has "
            f"{shortest:,}. Shorten the warm-up.",
            code="too_few_values",
            option="warmup",
        )
    return cut, ()


def _doubts(each: FloatArray, is_near_limit: bool) -> tuple[Caution, ...]:
    if not np.ptp(each):
        return (
            Caution(
                (
                    "Every replication gives the same result, so the interval has no width. Check "
                    "that each had its own seed."
                ),
                code="no_variation",
            ),
        )
    if len(each) < _FEW:
        return (
            Caution(
                (
                    f"With only {len(each)} replications the interval holds only if their results "
                    "are close to normal. Add replications."
                ),
                code="small_sample",
            ),
        )
    if np.count_nonzero(each != np.median(each)) < min(_FEW, len(each) / 2):
        return (
            Caution(
                (
                    "Nearly all replications give the same result, so the interval rests on a few "
                    "rare events and may be too short. Make more replications, or longer ones."
                ),
                code=("rare_events"),
            ),
        )
    if is_near_limit:
        return (
            Caution(
                (
                    "The interval is wide for a result so near the end of its range. Such results "
                    "are usually skewed, and the interval then misses more often than it should. "
                    "Make more replications, or longer ones."
                ),
                code="skewed_results",
            ),
        )
    return ()
