"""A control chart in plain words."""

from simverdict._wording import counted, number, verbatim
from simverdict.intervals.chart import ControlChart
from simverdict.reporting.parts import Words
from simverdict.reporting.single_run.phrases import subject

_SIGNALS_SHOWN = 10


def describe(chart: ControlChart) -> Words:
    """The signals, the limits, and how they were found."""
    lines = [
        f"The {subject(chart)} is {number(chart.centre)} in the baseline. In a subgroup of "
        f"{chart.subgroup_size:,} it should stay from {number(chart.lower)} to "
        f"{number(chart.upper)}."
    ]
    if len(chart.shares):
        lines.insert(0, f"{headline(chart)}.")
    for place in chart.signals[:_SIGNALS_SHOWN]:
        share, first = chart.shares[place], place * chart.subgroup_size + 1
        lines.append(
            f"Monitored values {first:,} to {first + chart.subgroup_size - 1:,}: {number(share)}, "
            f"too {'high' if share > chart.upper else 'low'}."
        )
    if len(chart.signals) > _SIGNALS_SHOWN:
        lines.append(f"And {len(chart.signals) - _SIGNALS_SHOWN:,} more.")
    cut = f" after a warm-up of {chart.warmup:,}" * bool(chart.warmup)
    basis = [
        f"Method: {chart.method.replace('_', ' ')}; a baseline of {chart.n_values:,} values{cut}; "
        f"a false alarm rate of {verbatim(chart.false_alarm_rate)} for each limit."
    ]
    advice = []
    if chart.signals:
        limits = (chart.lower > 0) + (chart.upper < 1)
        expected = number(limits * chart.false_alarm_rate * len(chart.shares))
        advice.append(f"An unchanged system would give about {expected} signals on average.")
    if chart.n_left_over:
        left_over = counted(chart.n_left_over, "value")
        advice.append(f"Not judged: the last {left_over}, too few for a subgroup.")
    return Words(lines, basis, advice)


def headline(chart: ControlChart) -> str:
    if not len(chart.shares):
        return "Control limits"
    signals = counted(len(chart.signals), "signal") if chart.signals else "No signal"
    return f"{signals} in {counted(len(chart.shares), 'monitored subgroup')}"
