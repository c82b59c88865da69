"""A test's outcome, the bias and the warnings, put together into a result."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from simverdict._types import FloatArray
from simverdict.validation.closeness import judge_closeness
from simverdict.validation.data.grouping import Segments
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.data.samples import Samples
from simverdict.validation.diagnostics import data_warnings
from simverdict.validation.methods.options import Options
from simverdict.validation.methods.outcome import Outcome
from simverdict.validation.results import (
    MultiValidationResult,
    PlotData,
    ToleranceVerdict,
    ValidationResult,
)
from simverdict.validation.tolerance import Tolerance

_WORST_FIRST: tuple[ToleranceVerdict, ...] = ("outside", "undecided", "within")


def build_result(
    runs: RunTable | Samples,
    outcome: Outcome,
    options: Options,
    tolerance: Tolerance,
    *,
    response: str | None = None,
) -> ValidationResult:
    ordered = runs.in_time_order()
    closeness = judge_closeness(
        ordered, tolerance, options.alpha / options.n_responses, options.dependence
    )
    pvalue = outcome.pvalue if outcome.adjusted_pvalue is None else outcome.adjusted_pvalue
    # A p-value that equals an alpha such as 0.05 / 3 must not miss it by a rounding error.
    if math.isclose(pvalue, options.alpha, rel_tol=1e-8):
        pvalue = options.alpha
    paired = isinstance(runs, RunTable)
    counts = runs.counts if isinstance(runs, RunTable) else np.array([len(runs.simulated)])
    doubts = data_warnings(ordered, options.dependence, closeness.evident_inflation)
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
        real_mean=closeness.real_mean,
        simulated_mean=closeness.real_mean - closeness.bias.estimate,
        n_runs=len(runs),
        blocked=isinstance(runs, RunTable) and runs.blocks is not None,
        n_replicates=int(counts.max()),
        min_replicates=int(counts.min()),
        n_resamples=outcome.n_resamples,
        enumerated=outcome.enumerated,
        scheme=outcome.scheme,
        one_replicate=options.one_replicate,
        warnings=(*outcome.warnings, *doubts, *closeness.warnings),
        _plot_data=PlotData(
            runs, outcome.resampled, located, response, closeness.widening, outcome.pvalue
        ),
        dependence=options.dependence,
        paired=paired,
        effective_runs=closeness.effective_runs,
        share_below=_share_below(runs.real[0], runs.simulated) if len(runs) == 1 else None,
    )


def combine(
    results: Mapping[str, ValidationResult],
    unadjusted: Iterable[float],
    options: Options,
    segments: Segments | None = None,
) -> MultiValidationResult:
    pvalues = [each.pvalue for each in results.values()]
    verdicts = {each.tolerance_verdict for each in results.values()}
    concerned, separator = defaultdict(list), "; " if segments else ", "
    for name, result in results.items():
        for warning in result.warnings:
            concerned[warning].append(name)
    warnings = [warning._about(separator.join(names)) for warning, names in concerned.items()]
    if segments and segments.left_out:
        warnings.append(segments.left_out)
        # What was not judged cannot be called close enough.
        verdicts |= {"undecided"} if any(verdicts) else set()
    return MultiValidationResult(
        method=options.method,
        reject=any(each.reject for each in results.values()),
        pvalue=max(pvalues) if options.method == "correlation" else min(pvalues),
        alpha=options.alpha,
        adjustment="max_statistic" if options.by_max_statistic else "holm",
        tolerance_verdict=next((worst for worst in _WORST_FIRST if worst in verdicts), None),
        n_runs=max(each.n_runs for each in results.values()),
        n_replicates=max(each.n_replicates for each in results.values()),
        responses=results,
        unadjusted_pvalues=dict(zip(results, unadjusted, strict=True)),
        warnings=tuple(warnings),
        segments=segments.names if segments else None,
        _families=segments.families if segments else (),
    )


def _share_below(real: float, simulated: FloatArray) -> float:
    return float(np.mean(simulated < real) + np.mean(simulated == real) / 2)
