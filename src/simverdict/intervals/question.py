"""What is to be estimated: a mean, the share above a threshold, or a quantile."""

from typing import NamedTuple

from simverdict._checks import check_flag, check_number, check_probability
from simverdict._messages import InputError
from simverdict._spelling import named, option
from simverdict.intervals.precision.sample import Sample
from simverdict.intervals.precision.signal import Signal, deviations, exceedances


class Question(NamedTuple):
    """The mean, unless there is a ``threshold`` or a ``quantile``."""

    threshold: float | None = None
    at_least: bool = False
    quantile: float | None = None

    def signal(self, sample: Sample) -> Signal:
        """The series whose mean is the answer. A quantile has none until it is estimated."""
        if self.threshold is None:
            return deviations(sample.values, sample.durations)
        return exceedances(sample.values, self.threshold, sample.durations, at_least=self.at_least)


def check_question(
    threshold: float | None, at_least: bool = False, quantile: float | None = None
) -> Question:
    """Check the options that say what to estimate."""
    at_least = check_flag("at_least", at_least)
    if threshold is None:
        if at_least:
            raise needs_threshold("at_least")
        return Question(
            quantile=None if quantile is None else check_probability("quantile", quantile)
        )
    if quantile is not None:
        raise InputError(
            f"Give {option('threshold')} or {option('quantile')}, not both.",
            code="conflicting_options",
            option="quantile",
        )
    return Question(check_number("threshold", threshold), at_least)


def needs_threshold(name: str) -> InputError:
    return InputError(
        f"{named(name)} needs a threshold. Give {option('threshold')} too.",
        code="conflicting_options",
        option=name,
    )
