"""A run's values with their clock, and what is left of them after a warm-up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeGuard

import numpy as np

from simverdict._messages import Caution, InputError
from simverdict._origin import Origin
from simverdict._spelling import named, option
from simverdict._types import FloatArray
from simverdict._wording import verbatim
from simverdict.intervals.data.clocks import Clock, Time, check_clock
from simverdict.intervals.inputs import Values, check_series
from simverdict.intervals.precision.sample import Sample


class ReadSeries(Protocol):
    """What ``read_series`` returns."""

    @property
    def replications(self) -> Mapping[str, FloatArray]: ...

    @property
    def times(self) -> Mapping[str, FloatArray] | None: ...

    @property
    def _clock(self) -> Mapping[str, FloatArray] | None: ...

    @property
    def _origin(self) -> Origin: ...

    def _not_one_run(self) -> str: ...


def was_read(data: object) -> TypeGuard[ReadSeries]:
    """As ``isinstance``, which on a protocol would cost more than a small interval does."""
    return hasattr(data, "_not_one_run")


class Kept(NamedTuple):
    """The sample after ``warmup`` values. With a clock it begins at ``start``; a log of changes
    lasts for ``duration`` from there."""

    sample: Sample
    warmup: int
    start: float | None = None
    duration: float | None = None


@dataclass(frozen=True)
class CheckedLog:
    """Checked values. With an ``end`` they are states, each of which holds until the next time."""

    values: Values
    warnings: tuple[Caution, ...] = ()
    clock: Clock | None = None
    end: float | None = None

    @property
    def first(self) -> float:
        """Where ``span`` begins."""
        return 0.0 if self.clock is None or self.end is None else float(self.clock.times[0])

    @property
    def span(self) -> float:
        """In time for a log of changes, and otherwise in values."""
        return len(self.values) if self.end is None else self.end - self.first

    def after_values(self, count: int) -> Kept:
        """What follows the first ``count`` values."""
        if self.clock is None or self.end is None or count >= len(self.values):
            return Kept(Sample(self.values[count:]), count)
        return self._states(self.clock.times, self.end, count, float(self.clock.times[count]))

    def after_time(self, time: object) -> Kept:
        """What follows ``time``. A state that holds across it counts from there."""
        if self.clock is None:
            raise InputError(
                f"{named('warmup_time')} needs a clock. Name it with {option('order_by')} when "
                f"reading a table, or give {option('times')} for a log of changes.",
                code="conflicting_options",
                option="warmup_time",
            )
        times, start = self.clock.times, self.clock.reading("warmup_time", time)
        if self.end is None:
            first = int(np.searchsorted(times, start))
            return Kept(Sample(self.values[first:]), first, start)
        first = max(int(np.searchsorted(times, start, side="right")) - 1, 0)
        return self._states(times, self.end, first, max(start, self.first))

    def _states(self, clock: FloatArray, end: float, first: int, start: float) -> Kept:
        """Of several changes at one time only the last holds, so the others are left out."""
        values, durations = self.values[first:], np.empty(len(clock) - first)
        np.subtract(clock[first + 1 :], clock[first:-1], out=durations[:-1])
        durations[-1] = end - clock[-1]
        durations[0] = (clock[first + 1] if len(values) > 1 else end) - start
        if durations[-1] <= 0:
            values, durations = values[:-1], durations[:-1]
        if not durations.all():
            lasts = durations > 0
            durations = durations[lasts]
            values = values[lasts]
            values.flags.writeable = False
        if len(values):
            durations /= (end - start) / len(values)
        return Kept(Sample(values, durations), first, start, end - start)


def check_log(
    series: object, times: object, end_time: Time | None, *, least: int, clock: object = None
) -> CheckedLog:
    """Check a run of ``least`` values or more. ``clock`` dates values that ``times`` does not."""
    if times is None and end_time is not None:
        raise InputError(
            f"{named('end_time')} is for a log of changes. Give {option('times')} too.",
            code="conflicting_options",
            option="end_time",
        )
    # The times settle the order of a log of changes, whatever its index says.
    values, warnings = check_series(series, least=least, by_index=times is None)
    if times is None:
        return CheckedLog(
            values, warnings, None if clock is None else check_clock(clock, len(values))
        )
    _refuse_other_index(series, times)
    checked = check_clock(times, len(values))
    first, last = float(checked.times[0]), float(checked.times[-1])
    end = last if end_time is None else checked.reading("end_time", end_time)
    if end < last:
        raise InputError(
            f"{named('end_time')} is {verbatim(end)}, before the last change at {verbatim(last)}. "
            "Give the time at which the run stopped.",
            code="invalid_option",
            option="end_time",
        )
    if not 0 < end - first < math.inf:
        raise InputError(
            f"The log runs from {verbatim(first)} to {verbatim(end)}, which gives no span to "
            f"average over. Check {named('times')}, or give {option('end_time')}.",
            code="too_few_values",
            option="times",
        )
    return CheckedLog(values, warnings, checked, end)


def one_log(series: object, times: object, end_time: Time | None, *, least: int) -> CheckedLog:
    """As :func:`check_log`, also for what the reader found if that is one run."""
    if not was_read(series):
        return check_log(series, times, end_time, least=least)
    if len(series.replications) > 1:
        raise InputError(series._not_one_run(), code="several_replications", option="where")
    (log,) = logs_of(series, times, end_time, least).values()
    return log


def logs_of(
    series: ReadSeries, times: object, end_time: Time | None, least: int
) -> dict[str, CheckedLog]:
    """Each replication that the reader found, with the clock that it found."""
    if times is not None:
        raise InputError(
            f"The reader may have sorted the rows, so give {option('times')} to read_series.",
            code="conflicting_options",
            option="times",
        )
    own, clocks = series.times or {}, series._clock or {}
    return {
        label: check_log(values, own.get(label), end_time, least=least, clock=clocks.get(label))
        for label, values in series.replications.items()
    }


def _refuse_other_index(series: Any, times: Any) -> None:
    indexes = [each.index for each in (series, times) if hasattr(each, "iloc")]
    if len(indexes) == 2 and len(series) == len(times) and not indexes[0].equals(indexes[1]):
        raise InputError(
            f"The values and {named('times')} have different indexes, so their rows may not "
            "belong together. Take both from one table, or pass arrays.",
            code="time_order_unclear",
            option="times",
        )
