"""An interval across replications in plain words."""

from simverdict._wording import counted, percent, verbatim
from simverdict.intervals.replications import ReplicationInterval
from simverdict.reporting.parts import Words
from simverdict.reporting.single_run.phrases import limits_text, subject, values_used


def describe(result: ReplicationInterval) -> Words:
    """The interval, and how it was found."""
    numbers = (result.estimate, result.low, result.high)
    estimate, low, high = limits_text(*numbers) if result.target is None else map(percent, numbers)
    lines = [
        f"The {subject(result, within=result.target is not None)} is {estimate} "
        f"({percent(result.confidence_level)} interval {low} to {high}).",
    ]
    method = "Student's t " * (result.method == "t")
    used = "" if result._replications.singles else f"; {values_used(result, ' in each')}"
    basis = [
        f"Method: {method}across {counted(result.n_replications, 'replication')}, taken to be "
        f"independent and each counting once{used}.",
    ]
    if result.verdict and result.target:
        lines.insert(0, f"{result.verdict.capitalize()}: the target is {percent(result.target)}.")
    advice = []
    if result.wanted_half_width and (result.high - result.low) / 2 <= result.wanted_half_width:
        advice.append(f"That is enough for a half-width of {verbatim(result.wanted_half_width)}.")
    return Words(lines, basis, advice)
