"""The methods by name, and the options that each takes."""

from typing import NamedTuple

from simverdict._checks import (
    MAX_RESAMPLES,
    as_generator,
    check_choice,
    check_count,
    check_probability,
)
from simverdict._messages import Caution, InputError
from simverdict._spelling import named, option
from simverdict._types import Seed
from simverdict.intervals.auto import auto_limits
from simverdict.intervals.classical import batches, bootstrap
from simverdict.intervals.precision.cycles import Precision, measure_precision
from simverdict.intervals.precision.signal import Signal
from simverdict.stats.resamples import minimal_resamples

_BATCH_METHODS = {
    "batch_means": batches.plain_limits,
    "overlapping_batch_means": batches.overlapping_limits,
    "lugsail_batch_means": batches.lugsail_limits,
}
_BOOTSTRAPS = {
    "binary_bootstrap": bootstrap.binary_resamples,
    "threshold_bootstrap": bootstrap.threshold_resamples,
}
EXCEEDANCE_METHODS = ("auto", "binary_bootstrap", "batch_means")
MEAN_METHODS = ("auto", *_BATCH_METHODS, "threshold_bootstrap")
_TIME_AVERAGE_METHODS = ("auto", "batch_means")

_KIMS_RESAMPLES = 500
# Only a guard against a mistyped number.
_MAX_BATCHES = 100_000


class Procedure(NamedTuple):
    """A method with its checked options."""

    method: str
    level: float
    n_batches: int | None = None
    n_resamples: int | None = None
    warnings: tuple[Caution, ...] = ()


class Limits(NamedTuple):
    """Confidence limits, and the number of batches behind them if there were any."""

    low: float
    high: float
    n_batches: int | None


def check_level(level: float) -> float:
    """Return the confidence level as a float."""
    level = check_probability("confidence_level", level)
    if not 0.01 <= level <= 0.999999:
        raise InputError(
            f"{named('confidence_level')} must lie between 0.01 and 0.999999, not {level!r}.",
            code="invalid_option",
            option="confidence_level",
        )
    return level


def check_procedure(
    method: str, methods: tuple[str, ...], level: float, n_batches: object, n_resamples: object
) -> Procedure:
    """Check the options, and fill in the number of resamples."""
    check_choice("method", method, methods)
    level = check_level(level)
    count = resamples = None
    if n_batches is not None:
        if method not in _BATCH_METHODS:
            raise InputError(
                (
                    f"{named('n_batches')} is for batch means. Drop it, or use "
                    f"{option('method', 'batch_means')}."
                ),
                code="conflicting_options",
                option="n_batches",
            )
        count = check_count("n_batches", n_batches, minimum=2, maximum=_MAX_BATCHES)
    if n_resamples is not None:
        resamples = check_count("n_resamples", n_resamples, maximum=MAX_RESAMPLES)
    if method not in _BOOTSTRAPS:
        unused = () if resamples is None else (unused_resamples(method),)
        return Procedure(method, level, count, None, unused)
    least = minimal_resamples(1 - level, two_sided=True)
    if resamples is not None and resamples < least:
        raise InputError(
            f"{resamples:,} resamples are too few for a confidence level of {level:g}. "
            f"Use at least {least:,}.",
            code="too_few_resamples",
            option="n_resamples",
        )
    return Procedure(method, level, None, resamples or max(_KIMS_RESAMPLES, least))


def unused_resamples(method: str) -> Caution:
    return Caution(
        f"{named('n_resamples')} had no effect, because the {method} method draws nothing. "
        "Leave it out, or choose a bootstrap.",
        code="unused_option",
        option="n_resamples",
    )


def find_limits(
    signal: Signal, procedure: Procedure, rng: Seed, precision: Precision | None = None
) -> Limits:
    """Apply ``procedure``. ``precision`` saves measuring it again."""
    method, level, count, resamples, _ = procedure
    if signal.durations is not None and method not in _TIME_AVERAGE_METHODS:
        raise InputError(
            f"The {method} method takes every value to count once, so it cannot give a time "
            f"average. Use {option('method', 'auto')}.",
            code="method_unsuited",
            option="method",
        )
    if resamples and signal.n_stretches == 1:
        low = high = signal.mean
    elif resamples:
        estimates = _BOOTSTRAPS[method](signal, resamples, as_generator(rng))
        low, high = bootstrap.percentile_limits(estimates, resamples, level)
    elif method == "auto":
        low, high = auto_limits(signal, precision or measure_precision(signal), level)
    else:
        count = count or batches.choose_batches(signal)
        if count > len(signal):
            raise InputError(
                f"{len(signal):,} values cannot make {count:,} batches. Lower "
                f"{named('n_batches')}.",
                code="too_few_values",
                option="n_batches",
            )
        low, high = _BATCH_METHODS[method](signal, count, level)
    return Limits(max(low, signal.floor), min(high, signal.ceiling), count)
