"""The commands that put an interval on a simulated number."""

import re
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

import simverdict as sv
from simverdict._messages import InputError
from simverdict._spelling import named
from simverdict.cli.groups import GroupedHelp, with_groups
from simverdict.cli.job import GATE_FAILED, Settings, job
from simverdict.cli.options import (
    ANALYSIS,
    OUTPUT,
    FormatOptions,
    IntervalOptions,
    OutputOptions,
    SeriesOptions,
    flag,
    option,
)
from simverdict.cli.reading import series_from

if TYPE_CHECKING:
    from simverdict.tables.assembly.series import Series

app = typer.Typer()

_SINGLE_RUN_SETTINGS = ("half_width", "n_batches", "n_resamples")


@app.command(
    cls=GroupedHelp, epilog="Example: simverdict exceedance waits.csv --column wait --threshold 10"
)
@with_groups
def exceedance(
    *,
    data: SeriesOptions,
    threshold: Annotated[float, option(ANALYSIS, "T", "A value equal to it does not exceed it.")],
    target: Annotated[
        float | None,
        option(ANALYSIS, "SHARE", "A service level: is this share, such as 0.85, at or below T?"),
    ] = None,
    method: Annotated[
        str, option(ANALYSIS, "NAME", "auto (default), binary_bootstrap or batch_means.")
    ] = "auto",
    interval: IntervalOptions,
    output: OutputOptions,
    fail_unless_met: Annotated[
        bool, flag(OUTPUT, "--fail-unless-met", "Exit with 1 unless the service level is met.")
    ] = False,
    formats: FormatOptions,
) -> None:
    """Estimate how often a value is above a threshold.

    The values are one long run. A file of several replications gets an interval across them.
    """
    if fail_unless_met and target is None:
        raise InputError("--fail-unless-met needs a --target.", code="conflicting_options")
    settings = {**asdict(interval), "method": method, "threshold": threshold, "target": target}
    result = _interval(data, formats, output, settings)
    if fail_unless_met and result.verdict != "met":
        sys.exit(GATE_FAILED)


@app.command(
    cls=GroupedHelp, epilog="Example: simverdict mean waits.csv --column wait --warmup auto"
)
@with_groups
def mean(
    *,
    data: SeriesOptions,
    method: Annotated[
        str,
        option(
            ANALYSIS,
            "NAME",
            "auto (default), batch_means, overlapping_batch_means, lugsail_batch_means or "
            "threshold_bootstrap.",
        ),
    ] = "auto",
    interval: IntervalOptions,
    output: OutputOptions,
    formats: FormatOptions,
) -> None:
    """Estimate the mean of one long run.

    A file of several replications gets an interval across them.
    """
    _interval(data, formats, output, {**asdict(interval), "method": method})


def _interval(
    data: SeriesOptions, formats: FormatOptions, output: OutputOptions, settings: Settings
) -> Any:
    settings["warmup"] = _warmup(settings["warmup"])
    settings = {name: value for name, value in settings.items() if value is not None}
    with job(output, [data.file]) as work:
        series = series_from(data, formats)
        work.begin("Finding the interval", series._origin)
        if len(series.replications) > 1:
            work.result = _across_replications(series, settings)
        elif "target" in settings:
            work.result = sv.service_level(series.values, rng=work.rng, **settings)
        elif "threshold" in settings:
            work.result = sv.exceedance(series.values, rng=work.rng, **settings)
        else:
            work.result = sv.mean_interval(series.values, rng=work.rng, **settings)
    return work.result


def _across_replications(series: "Series", settings: Settings) -> Any:
    from simverdict.intervals.replications import across_replications

    single_run = [name for name in _SINGLE_RUN_SETTINGS if name in settings]
    single_run += ["method"] * (settings.pop("method") != "auto")
    if single_run:
        message = f"{named(single_run[0])} is for a single run. {series._not_one_run()}"
        raise InputError(message, code="several_replications", option=single_run[0])
    return across_replications(list(series.replications.values()), **settings)


def _warmup(text: str) -> int | str:
    if text == "auto":
        return text
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise InputError(
            f"--warmup must be a number of values, or auto; not {text!r}. To cut by the clock, "
            "give a condition such as --where 'arrival_time>=500'.",
            code="invalid_option",
            option="warmup",
        )
    return int(text)
