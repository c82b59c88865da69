"""A comparison of scenarios in plain words."""

import math

from simverdict._wording import counted, number, percent
from simverdict.intervals.comparison import Comparison, Difference
from simverdict.reporting.parts import Words
from simverdict.reporting.single_run.phrases import limits_text, subject

# A smaller gain than this is within the noise of a ratio of variances from ten replications.
_CLEAR_GAIN = 1.5


def describe(result: Comparison) -> Words:
    """Each difference, and how they were found."""
    lines = [headline(result)]
    for name, difference in result.differences.items():
        estimate, low, high = limits_text(difference.estimate, difference.low, difference.high)
        lines.append(f"{name}: {estimate} ({low} to {high}), {finding(difference)}.")
    advice = []
    if any(each.low <= 0 <= each.high for each in result.differences.values()):
        advice.append("An interval that holds zero does not show that two scenarios are equal.")
    return Words(lines, basis(result), advice)


def headline(result: Comparison) -> str:
    level = percent(result.confidence_level)
    intervals = f"a {level} interval"
    if len(result.differences) > 1:
        intervals = f"intervals that hold together with {level} confidence"
    widths = [each.high - each.low for each in result.differences.values()]
    own = number(
        result.estimates[result.baseline], against=min(filter(math.isfinite, widths), default=None)
    )
    return (
        f"The {subject(result)} in the baseline, {result.baseline}, is {own}. Each scenario's "
        f"difference from it, with {intervals}:"
    )


def finding(difference: Difference) -> str:
    if difference.low <= 0 <= difference.high:
        return "no clear difference"
    return "higher" if difference.low > 0 else "lower"


def basis(result: Comparison) -> list[str]:
    fewest, most = min(result.n_replications.values()), max(result.n_replications.values())
    data = f"{fewest:,} to " * (fewest < most) + counted(most, "replication")
    method = "Student's t; " * (result.method == "t")
    cut = max(result.warmups.values())
    lines = [
        f"Method: {method}{'one long run' if most == 1 else data} of each, "
        f"{'paired' if result.paired else 'taken to be independent'}"
        + f", after a warm-up of up to {cut:,} values" * bool(cut)
        + "."
    ]
    gains = sorted(
        x.pairing_gain for x in result.differences.values() if x.pairing_gain is not None
    )
    if gains and gains[-1] < _CLEAR_GAIN:
        lines.append("Pairing gained little or nothing.")
    elif gains and math.isfinite(gains[0]):
        finite = [gain for gain in gains if math.isfinite(gain)]
        times = " to ".join(dict.fromkeys(map(number, (finite[0], finite[-1]))))
        lines.append(f"Without pairing it would take {times} times as many replications.")
    return lines
