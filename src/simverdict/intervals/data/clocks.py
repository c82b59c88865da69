"""The times of a run's values: numbers, durations or dates, checked and turned into numbers."""

from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from simverdict._checks import check_number
from simverdict._messages import InputError
from simverdict._spelling import named, option
from simverdict._types import FloatArray

Time: TypeAlias = float | timedelta | date | np.timedelta64 | np.datetime64

_SECOND = np.timedelta64(1, "s")


class Clock(NamedTuple):
    """Times in order. Dates and durations have become seconds since ``zero``."""

    times: FloatArray
    zero: Any = None

    def reading(self, name: str, time: object) -> float:
        """What the clock shows at the time given for the option ``name``."""
        moment = _for_numpy(time)
        if not isinstance(moment, np.datetime64 | np.timedelta64):
            return check_number(name, time)
        if self.zero is None or (isinstance(moment, np.datetime64) and self.zero.dtype.kind != "M"):
            raise InputError(
                f"{named(name)} must be a number in the unit of the clock, not {time!r}.",
                code="invalid_option",
                option=name,
            )
        elapsed = moment - self.zero if isinstance(moment, np.datetime64) else moment
        return check_number(name, float(elapsed / _SECOND))


def check_clock(times: object, count: int) -> Clock:
    """One time for each of ``count`` values, never going back."""
    try:
        clock = _as_numbers(times)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{named('times')} must hold numbers, dates or durations: {error}.",
            code="not_a_number",
            option="times",
        ) from error
    if clock.times.shape != (count,):
        raise InputError(
            f"{named('times')} must hold one time for each of the {count:,} values; its shape is "
            f"{clock.times.shape}. The time at which the run stopped goes in {option('end_time')}.",
            code="wrong_shape",
            option="times",
        )
    if not (finite := np.isfinite(clock.times)).all():
        raise InputError(
            f"times[{finite.argmin()}] is missing or not finite. Fix it, or leave the row out "
            "yourself.",
            code="not_finite",
            option="times",
        )
    if (backwards := clock.times[1:] < clock.times[:-1]).any():
        raise InputError(
            f"times[{backwards.argmax() + 1}] is earlier than the time before it. Give the time "
            "of each change, in order, and keep replications apart.",
            code="time_order_unclear",
            option="times",
        )
    return clock


def _as_numbers(given: Any) -> Clock:
    if np.ma.is_masked(given):
        raise ValueError("some are masked")
    if getattr(getattr(given, "dtype", None), "tz", None) is not None:
        # pandas would otherwise make an object of every date that has a time zone.
        given = given.to_numpy("datetime64[ns]")
    times = np.asarray(given)
    times = times[:, 0] if times.shape[1:] == (1,) else times
    if times.dtype.kind == "O" and times.ndim == 1:
        times = np.array([_for_numpy(time) for time in times])
    if times.dtype.kind in "mM" and times.size:
        zero = times.flat[0] if times.dtype.kind == "M" else np.timedelta64(0, "s")
        return Clock((times - zero) / _SECOND, zero)
    if times.dtype.kind not in "iufO":
        raise TypeError(f"it holds {times.dtype} values")
    return Clock(times.astype(np.float64, copy=False))


def _for_numpy(time: object) -> object:
    if isinstance(time, datetime) and time.tzinfo is not None:
        time = time.astimezone(UTC).replace(tzinfo=None)
    if isinstance(time, date):
        return np.datetime64(time, "us")
    return np.timedelta64(time) if isinstance(time, timedelta) else time
