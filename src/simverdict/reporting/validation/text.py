"""A validation's verdict in plain words: what it means, and what it does not."""

from collections.abc import Iterator

from simverdict._spelling import option
from simverdict._wording import counted, number, percent, pvalue
from simverdict.reporting.parts import Words
from simverdict.reporting.validation.findings import (
    bias_sentence,
    closeness,
    findings,
    more,
    tolerance_in_brief,
    tolerance_sentence,
    unit_of,
)
from simverdict.reporting.validation.segments import by_response
from simverdict.validation.results import MultiValidationResult, ValidationResult

TEST_NAMES = {
    "exact": "exact test",
    "bootstrap": "bootstrap test",
    "regression": "regression test",
    "paired_t": "paired t test",
    "pitman_morgan": "Pitman-Morgan test",
    "naive": "naive regression test",
    "correlation": "correlation test",
}


_ALL_TOLERANCES = {
    "within": "Close enough: the bias is within the tolerance for every {noun} that has one.",
    "outside": "Too far off: the bias is outside the tolerance for at least one {noun}.",
    "undecided": "Undecided: it takes {more} to tell whether every {noun} is within its tolerance.",
}


def describe(result: ValidationResult | MultiValidationResult) -> Words:
    """A tolerance's verdict leads, since it answers the user's question. Otherwise the test's."""
    if isinstance(result, MultiValidationResult):
        return _several(result)
    test = f"{_decision(result)} ({_test(result)}, {_pvalue(result)}; {_size(result)})."
    if result.tolerance_verdict:
        lines = [tolerance_sentence(result), *closeness(result), test, *findings(result)]
    else:
        lines = [test, *closeness(result), *findings(result)]
    return Words(lines, advice=_not_proof(result))


def _several(result: MultiValidationResult) -> Words:
    largest = max(result.responses.values(), key=lambda each: each.n_runs)
    parts, size = counted(len(result.responses), "response"), _size(largest)
    if result.segments:
        parts = counted(len(result.segments), "segment")
        if len(result._families) > 1:
            parts = f"{len(result._families)} responses in {parts}"
        if any(each.n_runs < result.n_runs for each in result.responses.values()):
            size = f"up to {size}"
    test = f"{_decision(result)} ({_test(largest)}, {_pvalue(result)}; {parts}, {size})."
    adjustment = "the max-statistic" if result.adjustment == "max_statistic" else "Holm's method"
    together = f", and the intervals hold together with {percent(1 - result.alpha)} confidence"
    basis = f"The p-values are adjusted by {adjustment}{together if result.n_runs > 1 else ''}."
    details = [
        f"{name}: {_entry(each, brief=bool(result.segments))}"
        for name, each in result.responses.items()
    ]
    overview = list(_where(result)) if result.segments else []
    if result.tolerance_verdict:
        noun = "segment" if result.segments else "response"
        verdict = _ALL_TOLERANCES[result.tolerance_verdict].format(noun=noun, more=more(largest))
        return Words([verdict, *overview, *details, test, basis])
    return Words([test, *overview, basis, *details], advice=_not_proof(result))


def _entry(each: ValidationResult, *, brief: bool) -> str:
    """Segments are many, so each says only what stands out."""
    test = f"{_decision(each)} ({_pvalue(each)})."
    mean = [bias_sentence(each.bias)] if brief else list(closeness(each))
    rest = list(findings(each)) if not brief or (each.reject and not _sign(each)) else []
    if each.tolerance_verdict:
        verdict = tolerance_in_brief(each) if brief else tolerance_sentence(each)
        return " ".join([verdict, *mean, test, *rest])
    return " ".join([test[0].lower() + test[1:], *mean, *rest])


def _sign(each: ValidationResult) -> int:
    """The sign of the bias, if the interval shows one."""
    return (each.bias.low > 0) - (each.bias.high < 0)


def _where(result: MultiValidationResult) -> Iterator[str]:
    """Which segments are off in which direction, and what their total hides."""
    for response, segments in by_response(result).items():
        sides = {
            word: [name for name, each in segments.items() if _sign(each) == sign]
            for word, sign in (("above", 1), ("below", -1))
        }
        places = [
            f"{word} the model's in {', '.join(names)}" for word, names in sides.items() if names
        ]
        of = f" of {response}" if response else ""
        if places:
            yield f"The real mean{of} is {', and '.join(places)}."
        if unclear := [name for name, each in segments.items() if each.reject and not _sign(each)]:
            yield f"The test{of} rejects in {', '.join(unclear)}, where the interval holds zero."
        if len(places) == 2:
            rows = [each._plot_data.n_rows for each in segments.values()]
            biases = [each.bias.estimate for each in segments.values()]
            total = sum(count / sum(rows) * bias for count, bias in zip(rows, biases, strict=True))
            yield (
                f"These errors offset each other: over all rows, real minus simulated averages "
                f"{number(total)}, though by segment it runs from {number(min(biases))} to "
                f"{number(max(biases))}."
            )


def _not_proof(result: ValidationResult | MultiValidationResult) -> list[str]:
    # One real figure has a warning of its own, and a tolerance would not help it.
    if result.reject or result.tolerance_verdict or result.n_runs == 1:
        return []
    return [
        f"This does not prove the model valid: give {option('tolerance')} to test whether it is "
        "close enough."
    ]


def _decision(result: ValidationResult | MultiValidationResult) -> str:
    if result.method == "correlation":
        return "Failed" if result.reject else "Passed"
    if not result.tolerance_verdict:
        return "Rejected" if result.reject else "Not rejected"
    # Beside a tolerance, the test asks the stricter and less useful question.
    return f"A perfect match is {'rejected' if result.reject else 'not rejected'}"


def _pvalue(result: ValidationResult | MultiValidationResult) -> str:
    return pvalue(result.pvalue, result.alpha)


def _test(result: ValidationResult) -> str:
    name = TEST_NAMES[result.method] if result.paired else "exact two-sample test"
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
    answers = counted(result.n_replicates, "replicate" if result.paired else "replication")
    return f"{counted(result.n_runs, unit_of(result))}, {fewest}{answers}"
