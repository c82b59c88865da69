"""A validation's verdict in plain words: what it means, and what it does not."""

import math
from collections.abc import Iterator

from simverdict._spelling import option
from simverdict._wording import counted, number, percent, pvalue
from simverdict.reporting.parts import Words
from simverdict.validation.results import Bias, MultiValidationResult, ValidationResult

TEST_NAMES = {
    "exact": "exact test",
    "bootstrap": "bootstrap test",
    "regression": "regression test",
    "paired_t": "paired t test",
    "pitman_morgan": "Pitman-Morgan test",
    "naive": "naive regression test",
    "correlation": "correlation test",
}


def describe(result: ValidationResult | MultiValidationResult) -> Words:
    if isinstance(result, MultiValidationResult):
        return _several(result)
    headline = f"{_decision(result)} ({_test(result)}, {_pvalue(result)}; {_size(result)})."
    lines = [headline, *_findings(result)]
    return Words(lines, advice=_not_proof(result))


def _several(result: MultiValidationResult) -> Words:
    first = next(iter(result.responses.values()))
    adjustment = "the max-statistic" if result.adjustment == "max_statistic" else "Holm's method"
    lines = [
        f"{_decision(result)} ({_test(first)}, {_pvalue(result)}; "
        f"{counted(len(result.responses), 'response')}, {_size(first)}).",
        f"The p-values are adjusted by {adjustment}, and the intervals hold together with "
        f"{percent(1 - result.alpha)} confidence.",
    ]
    for name, each in result.responses.items():
        findings = " ".join(_findings(each))
        lines.append(f"{name}: {_decision(each).lower()} ({_pvalue(each)}). {findings}")
    return Words(lines, advice=_not_proof(result))


def _not_proof(result: ValidationResult | MultiValidationResult) -> list[str]:
    if result.reject or result.tolerance_verdict:
        return []
    return [
        f"This does not prove the model valid: give {option('tolerance')} to test whether it is "
        "close enough."
    ]


def _decision(result: ValidationResult | MultiValidationResult) -> str:
    if result.method == "correlation":
        return "Failed" if result.reject else "Passed"
    return "Rejected" if result.reject else "Not rejected"


def _pvalue(result: ValidationResult | MultiValidationResult) -> str:
    return pvalue(result.pvalue, result.alpha)


def _test(result: ValidationResult) -> str:
    name = TEST_NAMES[result.method]
    subject = result.statistic_name.replace("_", " ")
    if result.joint:
        name = f"joint {name} of {subject} and spread"
    elif result.n_resamples and result.statistic_name != "mean_difference":
        name += f" of {'a custom statistic' if subject == 'custom' else subject}"
    has_sides = result.statistic_name in ("mean_difference", "mean_ratio", "t")
    if has_sides and result.alternative != "two-sided" and result.method != "correlation":
        name = f"one-sided {name}"
    return f"{name} on logarithms" if result.transform else name


def _size(result: ValidationResult) -> str:
    fewest = f"{result.min_replicates} to " if result.min_replicates < result.n_replicates else ""
    runs = counted(result.n_runs, "block" if result.blocked else "run")
    return f"{runs}, {fewest}{counted(result.n_replicates, 'replicate')}"


def _findings(result: ValidationResult) -> Iterator[str]:
    if result.method == "correlation":
        shown = "are not shown to" if result.reject else "do"
        yield f"Real and simulated responses {shown} rise and fall together."
    if result.method == "pitman_morgan" and result.reject:
        amount = "little" if result.statistic > 0 else "much"
        yield f"The model varies too {amount} from run to run. This test ignores the means."
    yield _bias(result.bias)
    yield from _spread(result)
    yield from _reconciliation(result)
    if result.tolerance_verdict:
        yield _tolerance(result)


def _bias(bias: Bias) -> str:
    width = bias.high - bias.low
    estimate, low, high = (
        number(value, against=width) for value in (abs(bias.estimate), bias.low, bias.high)
    )
    level = percent(bias.confidence_level)
    if bias.estimate > 0:
        return (
            f"The real mean exceeds the model's by {estimate} ({level} interval {low} to {high})."
        )
    if bias.estimate < 0:
        least, most = (number(abs(end), against=width) for end in (bias.high, bias.low))
        ends = f"{most} below to {least} above" if bias.high > 0 else f"{least} to {most}"
        return f"The real mean falls short of the model's by {estimate} ({level} interval {ends})."
    return f"The two means are equal ({level} interval for the difference {low} to {high})."


def _spread(result: ValidationResult) -> Iterator[str]:
    spread = result.spread
    if spread is None:
        return
    test = "spread test on logarithms" if result.transform else "spread test"
    one_of_several = result._plot_data.response is not None
    evidence = f"{test}, {'unadjusted ' * one_of_several}{pvalue(spread.pvalue, result.alpha)}"
    if not spread.reject:
        if result.reject:
            yield f"No difference in spread is shown ({evidence})."
        return
    if math.isinf(spread.ratio):
        yield f"The model varies too little: unlike the real system, not at all ({evidence})."
    elif spread.ratio == 0:
        yield f"The model varies too much: its scatter hides any of the real system's ({evidence})."
    else:
        yield (
            f"The model varies too {'little' if spread.ratio > 1 else 'much'}: the real standard "
            f"deviation is {number(spread.ratio)} times the model's ({evidence})."
        )
    if spread.ratio > 1 and result.n_replicates > 1:
        yield "An error that changes from run to run would look the same."


def _reconciliation(result: ValidationResult) -> Iterator[str]:
    """Where the test and the interval seem to disagree. The test also feels the spread."""
    biased = not result.bias.low <= 0 <= result.bias.high
    if result.method == "regression" and result.reject and not biased:
        yield "No bias is shown, but this test also compares the variances."
    if result.spread is None:
        return
    if result.reject and not biased:
        if result.spread.reject:
            yield "No bias is shown, so the fault may lie in the spread alone."
        else:
            yield "The model differs from the real system, but the data do not show in what way."
    elif biased and not result.reject and result.bias.low < result.bias.high:
        yield "The interval, which allows for any spread, does point to a bias."


def _tolerance(result: ValidationResult) -> str:
    if result.relative_bias and result.relative_tolerance:
        share = result.relative_bias
        limit = f"±{percent(result.relative_tolerance)} of the real mean"
        limit += f" (real minus simulated: {percent(share.low)} to {percent(share.high)})"
    else:
        limit = f"±{result.tolerance:g}"
    if result.tolerance_verdict == "undecided":
        return f"Undecided: it takes more runs to tell whether the bias is within {limit}."
    verdict = f"The bias is {result.tolerance_verdict} the tolerance of {limit}"
    if result.tolerance_verdict == "within" and result.reject and result.method != "correlation":
        return f"{verdict}: the model is not perfect, but its mean is close enough."
    return f"{verdict}."
