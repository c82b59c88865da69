"""Single-run results in plain words."""

from simverdict._wording import counted, number, percent, verbatim, with_limits
from simverdict.intervals.diagnostics import rounded_length
from simverdict.intervals.results import ExceedanceCurve, Interval, ServiceLevel
from simverdict.reporting.parts import Words
from simverdict.reporting.single_run.phrases import (
    capital,
    limits_text,
    line_name,
    side,
    subject,
    values_used,
)

_CURVE_ROWS = 10


def describe(result: Interval | ServiceLevel | ExceedanceCurve) -> Words:
    if isinstance(result, ExceedanceCurve):
        return _curve(result)
    return _service_level(result) if isinstance(result, ServiceLevel) else _interval(result)


def _interval(result: Interval) -> Words:
    """The interval, and how it was found."""
    name = f"long-run {subject(result)}"
    if result.threshold is not None and result.duration is None:
        name = f"probability of a value {side(result.at_least)} {verbatim(result.threshold)}"
    estimate, low, high = limits_text(result.estimate, result.low, result.high)
    level = percent(result.confidence_level)
    headline = f"The {name} is {estimate} ({level} interval {low} to {high})."
    return Words([headline], _basis(result))


def _service_level(result: ServiceLevel) -> Words:
    """The verdict, and the interval behind it."""
    late = result.exceedance
    estimate, low, high = with_limits(100 * result.estimate, 100 * result.low, 100 * result.high)
    lines = [
        f"{result.verdict.capitalize()}: the target is {verbatim(100 * result.target)}% of "
        f"{'values' if late.duration is None else 'the time'} {side(late.at_least, True)} "
        f"{verbatim(result.threshold)}.",
        f"The share is {estimate}% ({percent(result.confidence_level)} interval "
        f"{low}% to {high}%).",
    ]
    advice = []
    if result.needed_length:
        rounded = rounded_length(result.needed_length, result.exceedance.n_values)
        advice.append(f"If the share stays as it is, about {rounded} values would decide.")
    return Words(lines, _basis(result.exceedance), advice)


def _curve(result: ExceedanceCurve) -> Words:
    """Some of the curve's points."""
    count, least, most = len(result.thresholds), result.thresholds[0], result.thresholds[-1]
    across = f"{result.n_replications:,} replications, " * (result.n_replications > 1)
    lines = [
        f"The probability of exceedance at {count:,} threshold{'s' * (count > 1)}, with a "
        f"{result.band} {percent(result.confidence_level)} band ({across}{values_used(result)})."
    ]
    for row in sorted({round(i * (count - 1) / (_CURVE_ROWS - 1)) for i in range(_CURVE_ROWS)}):
        estimate, low, high = with_limits(result.estimate[row], result.low[row], result.high[row])
        doubt = "" if result.reliable[row] else ", too few data"
        threshold = number(result.thresholds[row], against=(most - least) / 100)
        lines.append(
            f"{capital(side(result.at_least))} {threshold}: {estimate} ({low} to {high}{doubt})"
        )
    return Words(lines)


def _basis(result: Interval) -> list[str]:
    method = result.method.replace("_", " ")
    if result.n_batches:
        method += f", {result.n_batches:,} batches"
    if result.n_resamples:
        method += f", {result.n_resamples:,} resamples"
    line = line_name(result)
    stretches = f"They form {result.n_runs:,} stretches above and below the {line}, and are"
    if result.n_runs == 1:
        stretches = f"They never cross the {line}, and are taken to be"
    worth = counted(max(round(result.effective_sample_size), 1), "independent value")
    return [
        f"Method: {method}; {values_used(result)}.",
        f"{stretches} worth about {worth}.",
    ]
