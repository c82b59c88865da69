"""What ``run_until`` found, in plain words."""

from simverdict._wording import counted, number, percent, with_limits
from simverdict.reporting.parts import Words
from simverdict.running.results import MultiSequentialInterval, SequentialInterval


def describe(result: SequentialInterval | MultiSequentialInterval) -> Words:
    """Whether the precision was reached, each interval, and what it took."""
    if isinstance(result, SequentialInterval):
        return Words([_headline(result, result), _interval(result)], [_method(result)])
    first = next(iter(result.responses.values()))
    findings = [f"{name}: {_interval(each)}" for name, each in result.responses.items()]
    together = f"The intervals hold together with {percent(result.confidence_level)} confidence."
    return Words([_headline(result, first), *findings], [f"{_method(first)} {together}"])


def _headline(result: SequentialInterval | MultiSequentialInterval, one: SequentialInterval) -> str:
    effort = counted(one.n_values, "replication")
    if one.method == "one_run":
        effort = f"a run of {one.warmup + one.n_values:,} values"
    return f"The precision was {'reached' if result.reached else 'not reached'} with {effort}."


def _interval(result: SequentialInterval) -> str:
    estimate, low, high = with_limits(result.estimate, result.low, result.high)
    text = f"The mean is {estimate} ({percent(result.confidence_level)} interval {low} to {high})"
    if not result.wanted_half_width:
        return f"{text}."
    half_width, wanted = (result.high - result.low) / 2, result.wanted_half_width
    return f"{text}: a half-width of {number(half_width)}, where {number(wanted)} was wanted."


def _method(result: SequentialInterval) -> str:
    basis = "across replications"
    if result.method == "one_run":
        basis = f"from the run's cycles, after a warm-up of {result.warmup:,}"
    return f"Method: {basis}, widened to allow for the stopping."
