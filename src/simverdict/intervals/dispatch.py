"""Lets a question about one run be put to several replications, or to several labelled series."""

import functools
import inspect
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

from numpy.typing import ArrayLike

from simverdict._messages import InputError
from simverdict._result import Result
from simverdict._spelling import named
from simverdict.intervals.across import METHODS
from simverdict.intervals.data.logs import ReadSeries, was_read
from simverdict.intervals.replications import ReplicationInterval, replication_interval
from simverdict.intervals.table import IntervalTable, tabulate

Options = ParamSpec("Options")
OneRun = TypeVar("OneRun", bound=Result, covariant=True)


class AnySeries(Protocol[Options, OneRun]):
    """A function of one run's values, which also takes what a reader gives, or a mapping."""

    @overload
    def __call__(
        self, series: ReadSeries, *args: Options.args, **options: Options.kwargs
    ) -> OneRun | ReplicationInterval: ...
    @overload
    def __call__(
        self,
        series: Mapping[Any, ArrayLike | ReadSeries],
        *args: Options.args,
        **options: Options.kwargs,
    ) -> IntervalTable[OneRun | ReplicationInterval]: ...
    @overload
    def __call__(
        self, series: ArrayLike, *args: Options.args, **options: Options.kwargs
    ) -> OneRun: ...


def for_any_series(
    one_run: Callable[Concatenate[ArrayLike, Options], OneRun],
) -> AnySeries[Options, OneRun]:
    """A mapping gets a table, and several replications get :func:`replication_interval`."""

    @functools.wraps(one_run)
    def ask(series: Any, *args: Any, **options: Any) -> Result:
        if isinstance(series, Mapping):
            _check_labelled(series, options.get("times"))
            return tabulate(lambda each: _one_label(each, *args, **options), series)
        return _one_label(series, *args, **options)

    def _one_label(series: Any, *args: Any, **options: Any) -> Result:
        if not was_read(series):
            return one_run(series, *args, **options)
        if len(series.replications) == 1:
            return one_run(cast(Any, series), *args, **options)._with_origin(series._origin)
        given = inspect.signature(one_run).bind(series, *args, **options).arguments
        return _across(given.pop("series"), given)

    return cast(AnySeries[Options, OneRun], ask)


def _across(series: ReadSeries, options: dict[str, Any]) -> ReplicationInterval:
    options.pop("rng", None)
    unsuited = [
        name for name in ("n_batches", "n_resamples") if options.pop(name, None) is not None
    ]
    if options.get("method", "auto") not in METHODS:
        unsuited.append("method")
    if unsuited:
        subject = f"That {named('method')}" if unsuited == ["method"] else named(unsuited[0])
        message = f"{subject} is for a single run. {series._not_one_run()}"
        raise InputError(message, code="several_replications", option=unsuited[0])
    return replication_interval(series, **options)


def _check_labelled(series: Mapping[Any, object], times: object) -> None:
    if any(isinstance(each, Real) for each in series.values()):
        raise InputError(
            f"{named('series')} maps labels to single numbers, and each label needs a series. If "
            "they are one run, pass a list of them in time order; if each is a replication's "
            "result, use replication_interval.",
            code="wrong_shape",
            option="series",
        )
    if isinstance(times, Mapping):
        raise InputError(
            f"{named('times')} must be one clock that all the series share. For a clock each, ask "
            "of each series in turn.",
            code="wrong_shape",
            option="times",
        )
