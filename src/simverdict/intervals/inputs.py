"""Whatever the user passes, checked and turned into one array in time order."""

import sys
from collections.abc import Iterator, Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simverdict._messages import Caution, InputError
from simverdict._spelling import named

# Values keep their own type, since a copy in float64 can take eight times the memory.
Values: TypeAlias = NDArray[Any]

# Two batches of MSER-5, and about the least in which two cycles are likely.
MIN_VALUES = 10
# Sums of up to a billion such values stay finite.
_LARGEST = 1e290
# So many values fit in a processor's cache.
_CACHED = 1 << 16


class CheckedSeries(NamedTuple):
    """A run's values, and what reading them gave cause to say."""

    values: Values
    warnings: tuple[Caution, ...]


def check_series(
    series: object, *, least: int = MIN_VALUES, by_index: bool = True
) -> CheckedSeries:
    """Check a run. Nothing is dropped or reordered, and an array is not copied."""
    values = _numbers(_one_column(series))
    if len(values) < least:
        raise InputError(
            f"{named('series')} has {len(values)} values, and an interval needs at least "
            f"{least}. Give every value of the run, in time order.",
            code="too_few_values",
            option="series",
        )
    _check_finite(values)
    _check_resolution(values)
    return CheckedSeries(values, _index_warnings(series) if by_index else ())


def extremes(values: Values) -> tuple[float, float]:
    """The least and greatest value, or NaN. Each part is fetched from memory only once."""
    if len(values) <= _CACHED:
        return float(values.min()), float(values.max())
    parts = (values[start : start + _CACHED] for start in range(0, len(values), _CACHED))
    found = np.array([(part.min(), part.max()) for part in parts], dtype=np.float64)
    return float(found.min()), float(found.max())


def _one_column(series: Any) -> Values:
    if isinstance(series, Mapping | Set | str | bytes):
        raise InputError(
            f"{named('series')} must be a list, array or pandas Series of numbers in time order, "
            f"not a {type(series).__name__}.",
            code="wrong_shape",
            option="series",
        )
    if isinstance(series, np.ma.MaskedArray) and np.ma.is_masked(series):
        raise InputError(
            f"{named('series')} has masked values. Fill them, or leave them out yourself.",
            code="missing_value",
            option="series",
        )
    try:
        values = np.asarray(list(series) if isinstance(series, Iterator) else series)
    except ValueError as error:
        raise InputError(
            f"{named('series')} must be one sequence of numbers: {error}",
            code="wrong_shape",
            option="series",
        ) from error
    if values.ndim == 2 and values.shape[1] == 1:
        return values[:, 0]
    if values.ndim != 1:
        raise InputError(
            f"{named('series')} must be one run, with one value after another; its shape is "
            f"{values.shape}. Pass one column, and give separate replications to "
            "replication_interval.",
            code="wrong_shape",
            option="series",
        )
    return values


def _numbers(values: Values) -> Values:
    if values.dtype.kind == "O":
        values = _from_objects(values)
    if values.dtype.kind in "mM":
        raise InputError(
            f"{named('series')} holds dates or durations. Turn them into numbers, for example "
            "with series.dt.total_seconds().",
            code="not_a_number",
            option="series",
        )
    if values.dtype.kind not in "biuf":
        raise InputError(
            f"{named('series')} must hold real numbers or booleans, not {values.dtype} values.",
            code="not_a_number",
            option="series",
        )
    if not values.dtype.isnative or values.dtype.char in "eg":
        values = values.astype(np.float64)
    view = np.ascontiguousarray(values).view()
    # Kernels are compiled anew for read-only arrays, so every array is passed as one.
    view.flags.writeable = False
    return view


def _from_objects(values: Values) -> Values:
    for position, value in enumerate(values):
        if not isinstance(value, Real | Decimal | np.bool_):
            raise InputError(
                f"series[{position}] is {value!r}, not a number. Fix it, or leave it out yourself.",
                code="not_a_number",
                option="series",
            )
    try:
        return values.astype(np.float64)
    except OverflowError as error:
        raise InputError(
            f"{named('series')} holds a number too large to compute with. Rescale it.",
            code="value_too_large",
            option="series",
        ) from error


def _check_finite(values: Values) -> None:
    if values.dtype.kind != "f":
        return
    least, most = extremes(values)
    if least >= -_LARGEST and most <= _LARGEST:
        return
    bad = ~np.isfinite(values)
    if not bad.any():
        raise InputError(
            f"{named('series')} has values beyond ±{_LARGEST:g}, too large to add. Rescale it.",
            code="value_too_large",
            option="series",
        )
    position = int(bad.argmax())
    raise InputError(
        f"series[{position}] is {values[position]} ({np.count_nonzero(bad):,} of "
        f"{len(values):,} values are not finite). Fix them, or leave them out yourself.",
        code="not_finite",
        option="series",
    )


def _check_resolution(values: Values) -> None:
    """Floats round whole numbers beyond 2**53, which matters if those lie close together."""
    if values.dtype.kind not in "iu" or abs(int(values[0])) < 2**53:
        return
    if 0 < int(values.max()) - int(values.min()) < 2**32:
        raise InputError(
            f"{named('series')} holds whole numbers too large for their differences to survive as "
            "floats. Subtract an offset, such as the first value.",
            code="value_too_large",
            option="series",
        )


def _index_warnings(series: Any) -> tuple[Caution, ...]:
    """Rows are read in order, which is safe only if a pandas index tells the same order."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(series, pandas.Series | pandas.DataFrame):
        return ()
    index = series.index
    if index.is_monotonic_increasing:
        if index.is_unique:
            return ()
        return (
            Caution(
                (
                    "The index has duplicate labels, so the values were read in the order of their "
                    "rows. If the labels mark separate replications, use replication_interval."
                ),
                code="repeated_index",
                option="series",
            ),
        )
    if index.is_unique:
        raise InputError(
            "The index of series is not in increasing order, so the time order is unclear. Pass "
            "series.sort_index() if the index gives the order, or series.to_numpy() if the rows "
            "do.",
            code="time_order_unclear",
            option="series",
        )
    raise InputError(
        "The index of series has duplicate labels and is not in increasing order, as when several "
        "runs are joined. Pass one run at a time, or series.to_numpy() if the rows are one run in "
        "time order.",
        code="time_order_unclear",
        option="series",
    )
