"""How close one response is: its bias in the user's units, and the verdict on its tolerance."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simverdict._messages import Caution, InputError
from simverdict._types import FloatArray
from simverdict.stats.skewed_mean import Bounds
from simverdict.validation import bias
from simverdict.validation.bias import Estimate
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.data.samples import Samples
from simverdict.validation.results import Bias, ToleranceVerdict
from simverdict.validation.tolerance import Tolerance, tolerance_verdict


class Closeness(NamedTuple):
    """``widening`` is what the allowance for dependence did to the bias interval."""

    bias: Bias
    relative_bias: Bias | None
    verdict: ToleranceVerdict | None
    real_mean: float
    effective_runs: float
    evident_inflation: float
    widening: float
    warnings: list[Caution]


class _Estimates(NamedTuple):
    """In a safe ``unit``. The last two are computed only for a relative tolerance."""

    real: FloatArray
    unit: float
    rounding: float
    absolute: Estimate
    relative: Callable[[], Estimate]
    level: Callable[[], Estimate]


def judge_closeness(
    data: RunTable | Samples, tolerance: Tolerance, alpha: float, dependence: str
) -> Closeness:
    if isinstance(data, RunTable):
        found = _paired(data, alpha, dependence)
    else:
        found = _unpaired(data, alpha, dependence)
    bounds = Bounds(*(end * found.unit for end in found.absolute.bounds))
    closeness = Closeness(
        _as_bias(bounds, alpha),
        None,
        None if tolerance.absolute is None else tolerance_verdict(bounds, tolerance.absolute),
        float(found.real.sum()) / len(found.real) * found.unit,
        round(float(found.absolute.effective_runs), 6),
        float(found.absolute.allowance.evident_inflation),
        float(found.absolute.allowance.widening),
        [],
    )
    if tolerance.relative is None:
        return closeness
    if abs(found.real.mean()) <= found.rounding:
        raise InputError(
            "The real mean is zero, so nothing can be relative to it. Use an absolute tolerance.",
            code="method_unsuited",
            option="relative_tolerance",
        )
    shares = found.relative().bounds
    verdict = tolerance_verdict(shares, tolerance.relative)
    if np.ptp(np.sign(found.real)) == 2 and math.prod(np.sign(found.level().bounds[1:])) < 0:
        verdict = "undecided"
        closeness.warnings.append(
            Caution(
                "The real mean cannot be told from zero, so a tolerance relative to it cannot be "
                "decided. Use an absolute tolerance.",
                code="mean_near_zero",
                option="relative_tolerance",
            )
        )
    return closeness._replace(relative_bias=_as_bias(shares, alpha), verdict=verdict)


def _paired(table: RunTable, alpha: float, dependence: str) -> _Estimates:
    """Blocks change the standard error, and never the estimate: that comes from the runs."""
    runs, unit = table.unblocked.rescaled(shift=False)
    blocks = table.blocks.numbers if table.blocks else None
    skewness = bias.implied_skewness(table.simulated / unit, table.counts)

    def interval(terms: FloatArray, skewness: FloatArray | None) -> Estimate:
        return bias.mean_estimate(terms, alpha, skewness, blocks=blocks, dependence=dependence)

    return _Estimates(
        runs.real,
        unit,
        runs.rounding,
        interval(runs.differences, skewness),
        lambda: interval(bias.relative_terms(runs.differences, runs.real), skewness),
        lambda: interval(runs.real, None),
    )


def _unpaired(samples: Samples, alpha: float, dependence: str) -> _Estimates:
    scaled, unit = samples.rescaled(shift=False)
    real, simulated = scaled.real, scaled.simulated
    return _Estimates(
        real,
        unit,
        scaled.rounding,
        bias.unpaired_estimate(real, simulated, alpha, dependence=dependence),
        lambda: bias.unpaired_estimate(
            *bias.unpaired_relative_terms(real, simulated), alpha, dependence=dependence
        ),
        lambda: bias.mean_estimate(real, alpha, None, dependence=dependence),
    )


def _as_bias(bounds: Bounds, alpha: float) -> Bias:
    return Bias(float(bounds.estimate), float(bounds.low), float(bounds.high), 1 - alpha)
