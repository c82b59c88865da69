"""A test's outcome, the bias and the warnings, put together into a result."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from simverdict._messages import Caution, InputError
from simverdict.stats.skewed_mean import Bounds, mean_bounds
from simverdict.validation import bias
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.diagnostics import data_warnings
from simverdict.validation.methods.options import Options
from simverdict.validation.methods.outcome import Outcome
from simverdict.validation.results import (
    Bias,
    MultiValidationResult,
    PlotData,
    ToleranceVerdict,
    ValidationResult,
)

_WORST_FIRST: tuple[ToleranceVerdict, ...] = ("outside", "undecided", "within")


class Tolerance(NamedTuple):
    absolute: float | None
    relative: float | None


class _Closeness(NamedTuple):
    bias: Bias
    relative_bias: Bias | None
    verdict: ToleranceVerdict | None
    warnings: list[Caution]


def build_result(
    runs: RunTable,
    outcome: Outcome,
    options: Options,
    tolerance: Tolerance,
    *,
    response: str | None = None,
) -> ValidationResult:
    scaled, unit = runs.rescaled(shift=False)
    closeness = _closeness(scaled, unit, tolerance, options.alpha / options.n_responses)
    pvalue = outcome.pvalue if outcome.adjusted_pvalue is None else outcome.adjusted_pvalue
    # A p-value that equals an alpha such as 0.05 / 3 must not miss it by a rounding error.
    if math.isclose(pvalue, options.alpha, rel_tol=1e-8):
        pvalue = options.alpha
    real_mean = float(runs.real.sum()) / len(runs)
    located = outcome.statistic if outcome.located is None else outcome.located
    return ValidationResult(
        method=options.method,
        reject=(pvalue <= options.alpha) != (options.method == "correlation"),
        pvalue=pvalue,
        statistic=outcome.statistic,
        statistic_name=outcome.statistic_name,
        alpha=options.alpha,
        alternative=options.alternative,
        transform=options.transform,
        bias=closeness.bias,
        relative_bias=closeness.relative_bias,
        tolerance=tolerance.absolute,
        relative_tolerance=tolerance.relative,
        tolerance_verdict=closeness.verdict,
        spread=outcome.spread,
        joint=options.joint,
        joint_pvalue=outcome.joint_pvalue,
        real_mean=real_mean,
        simulated_mean=real_mean - closeness.bias.estimate,
        n_runs=len(runs),
        blocked=runs.blocked,
        n_replicates=runs.simulated.shape[1],
        min_replicates=int(runs.counts.min()),
        n_resamples=outcome.n_resamples,
        enumerated=outcome.enumerated,
        scheme=outcome.scheme,
        one_replicate=options.one_replicate,
        warnings=(*outcome.warnings, *data_warnings(scaled), *closeness.warnings),
        _plot_data=PlotData(runs, outcome.resampled, located, response),
    )


def combine(
    results: Mapping[str, ValidationResult], unadjusted: Iterable[float], options: Options
) -> MultiValidationResult:
    first, pvalues = next(iter(results.values())), [each.pvalue for each in results.values()]
    verdicts = {each.tolerance_verdict for each in results.values()}
    concerned = defaultdict(list)
    for name, result in results.items():
        for warning in result.warnings:
            concerned[warning].append(name)
    return MultiValidationResult(
        method=options.method,
        reject=any(each.reject for each in results.values()),
        pvalue=max(pvalues) if options.method == "correlation" else min(pvalues),
        alpha=options.alpha,
        adjustment="max_statistic" if options.by_max_statistic else "holm",
        tolerance_verdict=next((worst for worst in _WORST_FIRST if worst in verdicts), None),
        n_runs=first.n_runs,
        n_replicates=first.n_replicates,
        responses=results,
        unadjusted_pvalues=dict(zip(results, unadjusted, strict=True)),
        warnings=tuple(warning._about(", ".join(names)) for warning, names in concerned.items()),
    )


def _closeness(runs: RunTable, unit: float, tolerance: Tolerance, alpha: float) -> _Closeness:
    skewness = bias.implied_skewness(runs.simulated, runs.counts)
    scaled = mean_bounds(runs.differences, alpha, skewness)
    bounds = Bounds(*(end * unit for end in scaled))
    absolute = _as_bias(bounds, alpha)
    if tolerance.relative is None:
        verdict = None if tolerance.absolute is None else _verdict(bounds, tolerance.absolute)
        return _Closeness(absolute, None, verdict, [])
    level = mean_bounds(runs.real, alpha, None)
    if abs(level.estimate) <= runs.rounding:
        raise InputError(
            "The real mean is zero, so nothing can be relative to it. Use an absolute tolerance.",
            code=("method_unsuited"),
            option=("relative_tolerance"),
        )
    shares = bias.relative_bounds(runs.differences, runs.real, alpha, skewness)
    if level.low < 0 < level.high and np.ptp(np.sign(runs.real)) == 2:
        warning = Caution(
            (
                "The real mean cannot be told from zero, so a tolerance relative to it cannot be "
                "decided. Use an absolute tolerance."
            ),
            code="mean_near_zero",
            option=("relative_tolerance"),
        )
        return _Closeness(absolute, _as_bias(shares, alpha), "undecided", [warning])
    return _Closeness(absolute, _as_bias(shares, alpha), _verdict(shares, tolerance.relative), [])


def _as_bias(bounds: Bounds, alpha: float) -> Bias:
    return Bias(float(bounds.estimate), float(bounds.low), float(bounds.high), 1 - alpha)


def _verdict(bounds: Bounds, tolerance: float) -> ToleranceVerdict:
    if bias.is_within(bounds, tolerance):
        return "within"
    return "outside" if bias.is_outside(bounds, tolerance) else "undecided"
