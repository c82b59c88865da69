"""Several replications, in whatever form they come, checked and cut alike."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from simverdict._messages import Caution, InputError
from simverdict._spelling import named, option
from simverdict._types import FloatArray
from simverdict.intervals.data.clocks import Time
from simverdict.intervals.data.cuts import Warmup, common_slots, cut_logs
from simverdict.intervals.data.logs import CheckedLog, Kept, check_log, logs_of, was_read
from simverdict.intervals.inputs import MIN_VALUES, Values, check_series
from simverdict.intervals.precision.sample import Sample
from simverdict.intervals.precision.signal import exceeds
from simverdict.intervals.precision.warmup import SLOTS, share_a_transient
from simverdict.intervals.question import Question

# In standard errors: a false alarm once in 30,000 times, since a stopping rule asks often.
_CORRELATION_LIMIT = 4


@dataclass(frozen=True)
class Replications:
    """``logs`` and ``kept`` have an item for each replication.

    Where each is one number they are ``singles``, and all stand in one item. ``keys`` is None if
    only their order tells the replications apart.
    """

    keys: tuple[Hashable, ...] | None
    logs: list[CheckedLog]
    kept: list[Kept]
    singles: bool
    warnings: tuple[Caution, ...]

    def __len__(self) -> int:
        return len(self.logs[0].values) if self.singles else len(self.logs)

    @property
    def samples(self) -> list[Sample]:
        return [each.sample for each in self.kept]

    def results(self, question: Question) -> FloatArray:
        """Each replication's mean, or its share above the threshold."""
        samples: Iterable[Sample] = self.samples
        if (threshold := question.threshold) is not None:
            samples = (
                Sample(exceeds(each.values, threshold, question.at_least), each.durations)
                for each in samples
            )
        if self.singles:
            return next(iter(samples)).values.astype(np.float64)
        return np.array([sample.mean() for sample in samples])

    def pooled(self) -> Sample:
        """All the values, weighted so that each replication counts once."""
        samples = self.samples
        values = np.concatenate([sample.values for sample in samples])
        if samples[0].durations is None and len(set(map(len, samples))) == 1:
            return Sample(values)
        weights = [
            (np.ones(len(each)) if each.durations is None else each.durations)
            * (len(values) / len(samples) / len(each))
            for each in samples
        ]
        return Sample(values, np.concatenate(weights))

    def fields(self) -> dict[str, Any]:
        """What every result says of the values that it used."""
        starts = [each.start for each in self.kept if each.start is not None]
        durations = [each.duration for each in self.kept if each.duration is not None]
        return {
            "n_values": sum(map(len, self.samples)),
            "warmup": max(each.warmup for each in self.kept),
            "warmup_time": min(starts, default=None),
            "duration": sum(durations) if durations else None,
        }


def gather(
    results: object, warmup: Warmup, warmup_time: Time | None, times: object, end_time: Time | None
) -> Replications:
    """Check two or more replications, and cut the same warm-up from each."""
    keys, items = _keyed(results.replications if was_read(results) else results)
    if len(items) < 2:
        rows = f" If each row is a replication, give {option('replicate', 'rows')}."
        raise InputError(
            f"An interval across replications needs two or more, and there "
            f"{'is one' if len(items) else 'are none'}.{rows * was_read(results)}",
            code="too_few_values",
            option="results",
        )
    is_timed = any(each is not None for each in (times, end_time, getattr(results, "times", None)))
    if not is_timed and (numbers := _one_number_each(items)) is not None:
        if warmup != 0 or warmup_time is not None:
            raise InputError(
                "Each replication is one number, which leaves no warm-up to cut. Give every value "
                f"of each replication, or leave out {named('warmup')}.",
                code="too_few_values",
                option="warmup",
            )
        log = CheckedLog(_checked_numbers(numbers, keys))
        return Replications(
            keys,
            [log],
            [log.after_values(0)],
            True,
            (_dependent_results(),) * _follow_on(log.values),
        )
    if was_read(results):
        logs = list(logs_of(results, times, end_time, 1).values())
    else:
        labels = keys or range(len(items))
        given = zip(labels, items, _clocks(times, keys, len(items)), strict=True)
        logs = [_log(*each, end_time) for each in given]
    kept, warnings = cut_logs(logs, warmup, warmup_time, least=1)
    if warmup == 0 and warmup_time is None and _start_alike(logs):
        warnings += (_shared_transient(),)
    read = dict.fromkeys(warning for log in logs for warning in log.warnings)
    return Replications(keys, logs, kept, False, (*read, *warnings))


def _keyed(results: Any) -> tuple[tuple[Hashable, ...] | None, Any]:
    pandas = sys.modules.get("pandas")
    if pandas and hasattr(results, "ngroups"):
        results = dict(iter(results))
    if pandas and isinstance(results, pandas.DataFrame):
        if results.shape[1] != 1:
            raise InputError(
                "It is unclear where the replications stand in this DataFrame. Pass one column of "
                'results, frame.groupby("replication")["value"], or an array with a row for each.',
                code="wrong_shape",
                option="results",
            )
        results = results.iloc[:, 0]
    if pandas and isinstance(results, pandas.Series):
        return tuple(results.index) if results.index.is_unique else None, results.to_numpy()
    if isinstance(results, Mapping):
        return tuple(results), list(results.values())
    if isinstance(results, np.ndarray) and results.ndim:
        return None, results
    if isinstance(results, Set | str | bytes | np.ndarray) or not isinstance(results, Iterable):
        raise InputError(
            f"{named('results')} must be a list with a number or a series for each replication, "
            f"not a {type(results).__name__}.",
            code="wrong_shape",
            option="results",
        )
    return None, list(results)


def _one_number_each(items: Any) -> Any:
    if isinstance(items, np.ndarray) and items.dtype != object:
        return items if items.shape[1:] in ((), (1,)) else None
    if not any(isinstance(item, Iterable) and getattr(item, "ndim", 1) for item in items):
        return items
    if all(type(item) is np.ndarray and item.shape == (1,) for item in items):
        return np.concatenate(list(items))
    return None


def _checked_numbers(numbers: Any, keys: tuple[Hashable, ...] | None) -> Values:
    """Checking them together is quick. Checking them singly finds whose fault it is."""
    try:
        return check_series(numbers, least=2).values
    except InputError:
        if np.ma.is_masked(numbers):
            raise
        for label, number in zip(keys or range(len(numbers)), numbers, strict=True):
            if isinstance(number, float | np.floating) and not np.isfinite(number):
                raise InputError(
                    f"The result of replication {label} is {number}. Fix it, or leave it out "
                    "yourself.",
                    code="not_finite",
                    option="results",
                ) from None
            _log(label, [number], None, None)
        raise


def _clocks(times: Any, keys: tuple[Hashable, ...] | None, count: int) -> list[Any]:
    """A clock for each replication. A single one serves them all."""
    if times is None:
        return [None] * count
    own_keys, clocks = _keyed(times) if isinstance(times, Iterable) else (None, [times])
    if not len(clocks) or not np.ndim(clocks[0]):
        return [times] * count
    if keys and own_keys and set(keys) == set(own_keys):
        by_key = dict(zip(own_keys, clocks, strict=True))
        return [by_key[key] for key in keys]
    if len(clocks) != count or (keys and own_keys):
        raise InputError(
            f"{named('times')} must hold the times of each of the {count:,} replications, under "
            "the same keys or in the same order.",
            code="wrong_shape",
            option="times",
        )
    return list(clocks)


def _log(label: Hashable, series: object, times: object, end_time: Time | None) -> CheckedLog:
    try:
        return check_log(series, times, end_time, least=1)
    except InputError as error:
        raise error._about(f"Replication {label}") from None


def _follow_on(results: Values) -> bool:
    """Whether neighbours are alike. The products' own size is the scale, so no one pair decides."""
    # Without their offset, results that differ in the last digit only do not round their mean.
    centred = results.astype(np.float64) - float(results[0])
    centred -= centred.mean()
    centred /= np.abs(centred).max() or 1.0
    products = centred[1:] * centred[:-1]
    return bool(products.sum() > _CORRELATION_LIMIT * np.linalg.norm(products))


def _dependent_results() -> Caution:
    return Caution(
        "Each number was taken as an independent replication, but neighbours are alike. Unless you "
        "sorted them, the interval is too short. If they are the values of one run, give several "
        "such runs, or ask for the interval of one run.",
        code="dependent_results",
    )


def _start_alike(logs: list[CheckedLog]) -> bool:
    if min(len(log.values) for log in logs) < MIN_VALUES:
        return False
    return share_a_transient(common_slots(logs, SLOTS)[0])


def _shared_transient() -> Caution:
    return Caution(
        "The replications share a transient: their first values lie to one side of their later "
        f"ones. For the steady state, cut it with {option('warmup', 'auto')}. If the start is part "
        "of the question, as in a day that opens empty, the interval stands.",
        code="shared_transient",
        option="warmup",
    )
