"""What a run says about the trust that its interval deserves."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from simverdict._messages import Caution
from simverdict._spelling import option
from simverdict._wording import verbatim
from simverdict.intervals.inputs import extremes
from simverdict.intervals.methods import Limits, Procedure
from simverdict.intervals.precision.cycles import Precision, has_few_cycles, measure_precision
from simverdict.intervals.precision.ranks import LEAST_IN_TAIL, QuantileLimits
from simverdict.intervals.precision.signal import Signal, deviations

# These limits are ours. They were set so that, on the study's development processes, an interval
# seldom misses without a warning and a long run is seldom warned.
_LEAST_DF = 3
# The least effective number of rare values for a proportion, and of all values for a mean.
# The classical methods allow for neither skew nor few degrees of freedom, and need thrice this.
_LEAST_EVENTS, _LEAST_VALUES, _CLASSICAL_FACTOR = 5, 50, 3
# The skewness of a mean beyond which it needs twice the values.
_SKEWED = 0.15
# A 90% interval that is this much too narrow covers under three times in four.
_NARROW = 2 / 3
# Enough to show a correlation of 0.08, at a cost that does not grow with the run.
_STRETCHES_EXAMINED = 4000
# In standard errors. Four such tests raise a false alarm once in 500 runs.
_CORRELATION_LIMIT = 3.5
_SURE_OF_DEPENDENCE = 0.95

DRIFT = Caution(
    (
        "The series drifts: its level differs between the early and the late part of the run, so "
        "it may have no steady state. Cut a longer warm-up, or check that the system is stable."
    ),
    code="drift",
    option="warmup",
)


class Diagnosis(NamedTuple):
    """A wanted half-width, the values that it takes, and the warnings."""

    wanted: float
    needed: int
    warnings: tuple[Caution, ...]


def diagnose(
    signal: Signal,
    precision: Precision,
    procedure: Procedure,
    limits: Limits,
    wanted: float | None,
    drifting: bool,
) -> Diagnosis:
    """Judge an interval. ``wanted`` is the half-width that the user asked for, if any."""
    reach = float(ndtri((1 + procedure.level) / 2)) * precision.std_error * signal.scale
    half_width = (limits.high - limits.low) / 2
    target = wanted or _default_half_width(signal, precision)
    short = is_too_short(signal, precision, procedure.method)
    needed = _needed_length(signal, precision, reach, target, short)
    too_wide = wanted is not None and half_width > wanted
    if too_wide:
        # What skew and few degrees of freedom add to a width fades fast, so it counts only so far.
        needed = max(needed, _scaled_length(signal, min(half_width / target, 1.5)))
    warnings = [_too_short(signal, precision, target, needed)] if short else []
    if too_wide and not short:
        warnings.append(_too_wide(signal, target, half_width, needed))
    if procedure.n_resamples and stretches_depend(signal, precision):
        warnings.append(dependent_stretches())
    elif procedure.method != "auto" and not short and half_width < _NARROW * reach:
        warnings.append(_too_narrow())
    return Diagnosis(target, needed, (*warnings, DRIFT) if drifting else tuple(warnings))


def diagnose_quantile(
    signal: Signal, found: QuantileLimits, quantile: float, wanted: float | None, drifting: bool
) -> Diagnosis:
    """Judge a quantile's interval. ``signal`` marks the values above its estimate."""
    half_width = (found.high - found.low) / 2
    values = deviations(signal.source, signal.durations)
    target = wanted or math.sqrt(values.variance) * values.scale / 10
    warnings, needed = [], _scaled_length(signal, half_width / target if target else 0.0)
    if values.n_stretches == 1:
        warnings, needed = [_constant()], 2 * len(signal)
    if not math.isfinite(half_width):
        warnings = [open_limit(quantile)]
        needed = max(math.ceil(LEAST_IN_TAIL / min(quantile, 1 - quantile)), 2 * len(signal))
    elif not warnings and (
        found.is_thin or found.in_tail < LEAST_IN_TAIL or _is_sluggish(values, half_width)
    ):
        growth = max(LEAST_IN_TAIL / found.in_tail, 2.0)
        needed = max(needed, _scaled_length(signal, math.sqrt(growth)))
        text = (
            "The run is too short for a reliable interval: too few separate stretches of it lie "
            f"beyond this quantile. Make it {rounded_length(needed, len(signal))} values or "
            "longer, and ask again."
        )
        warnings = [Caution(text, code="run_too_short")]
    elif wanted and half_width > wanted:
        warnings = [_too_wide(signal, wanted, half_width, needed)]
    return Diagnosis(target, needed, (*warnings, DRIFT) if drifting else tuple(warnings))


def _is_sluggish(values: Signal, half_width: float) -> bool:
    """A calm spell of a slow system crosses its median often, but the values still swing slowly.

    Deep within an atom the interval has no width, and those swings do not bear on it.
    """
    return half_width > 0 and measure_precision(values).effective_size < _LEAST_VALUES


def open_limit(quantile: float) -> Caution:
    """For a quantile so far out that no value of the sample is sure to lie beyond it."""
    return Caution(
        f"The values are too few to bound the {verbatim(quantile)} quantile, which may lie beyond "
        "them all. Simulate more, or ask for a quantile nearer the middle.",
        code="run_too_short",
        option="quantile",
    )


def is_too_short(signal: Signal, precision: Precision, method: str = "auto") -> bool:
    """Whether the run holds too little for ``method`` to keep its confidence level."""
    if precision.df < _LEAST_DF or _lacks_cycles(signal):
        return True
    size = precision.effective_size / (1 if method == "auto" else _CLASSICAL_FACTOR)
    if signal.is_binary:
        return size * signal.variance < _LEAST_EVENTS
    skewed = abs(precision.skewness) > _SKEWED
    return size < _LEAST_VALUES or (skewed and precision.effective_size < 2 * _LEAST_VALUES)


def _lacks_cycles(signal: Signal) -> bool:
    """A rare outcome, or a brief state, makes a few cycles seem worth many values."""
    return (signal.is_binary or signal.durations is not None) and has_few_cycles(signal)


def stretches_depend(signal: Signal, precision: Precision) -> bool:
    """Whether the cycles' spectrum is not flat, or a stretch's length foretells the next two."""
    if precision.dependence > _SURE_OF_DEPENDENCE:
        return True
    logs = np.log(signal.stretch_lengths(_STRETCHES_EXAMINED)[1:-1])
    cycles = len(logs) // 2 - 1
    if cycles < 10:
        return False
    columns = np.array([logs[first::2][:cycles] for first in range(4)])
    columns -= columns.mean(axis=1, keepdims=True)
    for first, second in ((0, 1), (1, 2), (0, 2), (1, 3)):
        products = columns[first] * columns[second]
        # Scaling by the products' own size keeps one coincidence of rare lengths from deciding.
        if abs(products.sum()) > _CORRELATION_LIMIT * math.sqrt(products @ products) + 1e-9:
            return True
    return False


def _default_half_width(signal: Signal, precision: Precision) -> float:
    """A tenth: of the rarer outcome's share, or of the values' standard deviation."""
    if not signal.is_binary:
        return math.sqrt(signal.variance) * signal.scale / 10
    return (min(signal.mean, 1 - signal.mean) or 1 / (precision.effective_size + 1)) / 10


def _needed_length(
    signal: Signal, precision: Precision, reach: float, target: float, short: bool
) -> int:
    """Half-widths shrink with the root of the length. A run too short must at least double."""
    if signal.is_binary and signal.n_stretches == 1:
        # Suppose that an exceedance was just about due.
        reach = 2 / precision.effective_size
    ratio = reach / target if target else 0.0
    return _scaled_length(signal, max(ratio, math.sqrt(2) if short else 0.0))


def _scaled_length(signal: Signal, ratio: float) -> int:
    return max(round(min(len(signal) * min(ratio, 1e9) ** 2, 1e18)), 1)


def dependent_stretches() -> Caution:
    return Caution(
        (
            "The lengths of successive stretches are dependent, and this bootstrap assumes not, "
            f"so its limits may be too close or too far apart. Use {option('method', 'auto')}, "
            "which allows for it."
        ),
        code="dependent_stretches",
        option="method",
    )


def _too_narrow() -> Caution:
    return Caution(
        (
            "This method misses some of the dependence in the run: its interval is much narrower "
            f"than the cycles imply. Use {option('method', 'auto')}."
        ),
        code="too_narrow",
        option="method",
    )


def _too_wide(signal: Signal, wanted: float, half_width: float, needed: int) -> Caution:
    return Caution(
        f"The run is too short for a half-width of {wanted:.3g}: it gives {half_width:.3g}. That "
        f"takes about {rounded_length(needed, len(signal))} values.",
        code="too_wide",
        option="half_width",
    )


def _constant() -> Caution:
    return Caution(
        "The series is constant, so the interval has no width. If the system can vary at all, the "
        "run is too short to show it.",
        code="no_variation",
    )


def _too_short(signal: Signal, precision: Precision, target: float, needed: int) -> Caution:
    if signal.n_stretches == 1 and not signal.is_binary:
        return _constant()
    length = rounded_length(needed, len(signal))
    advice = f"A half-width of {target:.2g} takes about {length} values, perhaps more."
    if needed <= 2 * len(signal):
        advice = f"Make it at least twice as long, {needed:,} values, and ask again."
    return Caution(
        (f"The run is too short for a reliable interval: {_lack(signal, precision)}. {advice}"),
        code="run_too_short",
    )


def _lack(signal: Signal, precision: Precision) -> str:
    """What makes the run too short. Booleans may come with no threshold to speak of."""
    booleans = signal.source.dtype == np.bool_
    if signal.n_stretches == 1:
        cause = "every value " if signal.mean else "no value "
        cause += "is True" if booleans else "exceeds the threshold"
        if len(set(extremes(signal.source))) == 1:
            cause += ", and the series is constant, so its dependence cannot be measured"
        return cause
    if signal.n_stretches < 4 or _lacks_cycles(signal):
        crosses = f"crosses the {'threshold' if signal.is_binary else 'mean'}"
        times = "once" if signal.n_stretches == 2 else f"{signal.n_stretches - 1} times"
        return f"it {'changes between True and False' if booleans else crosses} only {times}"
    if precision.df < _LEAST_DF:
        return "its variance rests on a few long excursions or slow swings"
    return f"it is worth only about {precision.effective_size:,.0f} independent values"


def rounded_length(needed: int, present: int) -> str:
    """Two digits, unless those would ask for no more values than are ``present``."""
    rounded = float(f"{needed:.2g}")
    return f"{rounded if rounded > present else needed:,.0f}"
