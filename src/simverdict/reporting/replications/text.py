"""An interval across replications in plain words."""

from simverdict._wording import counted, number, percent, verbatim
from simverdict.intervals.replications import ReplicationInterval
from simverdict.reporting.parts import Words


def describe(result: ReplicationInterval) -> Words:
    """The interval, how it was found, and its warnings."""
    width = result.high - result.low
    estimate, low, high = (
        number(value, against=width) if result.target is None else percent(value)
        for value in (result.estimate, result.low, result.high)
    )
    cut = f" after a warm-up of {result.warmup:,} in each" if result.warmup else ""
    lines = [
        f"The {subject(result)} is {estimate} "
        f"({percent(result.confidence_level)} interval {low} to {high}).",
    ]
    basis = [
        f"Method: across {counted(result.n_replications, 'replication')}, taken to be independent "
        f"and each counting once; {counted(result.n_values, 'value')}{cut}.",
    ]
    if result.verdict and result.target:
        lines.insert(0, f"{result.verdict.capitalize()}: the target is {percent(result.target)}.")
    return Words(lines, basis)


def subject(result: ReplicationInterval) -> str:
    if result.threshold is None:
        return "mean"
    side = "above" if result.target is None else "at or below"
    return f"share of values {side} {verbatim(result.threshold)}"
