"""What the report says of a validation."""

import math
from functools import partial

from simverdict._wording import number, percent
from simverdict.reporting.parts import RUNS, Content, Plot, Tone, settings
from simverdict.reporting.validation.plots import draw_segments
from simverdict.reporting.validation.segments import by_response
from simverdict.reporting.validation.text import describe
from simverdict.validation.results import MultiValidationResult, ValidationResult

_TOLERANCE: dict[str, tuple[str, Tone]] = {
    "within": ("The model's average is close enough to the real one", "good"),
    "outside": ("The model's average is too far from the real one", "bad"),
    "undecided": ("It takes more data to tell whether the model is close enough", "open"),
}
_TESTS = {
    "exact": "If the model is right, a real result is like one more replicate of its run. The "
    "exact test swaps real results with replicates, and asks whether the true ones stand out.",
    "bootstrap": "The bootstrap test asks whether the real results differ more from the model's "
    "than the model's differ from each other.",
    "regression": "The regression test asks whether real and simulated results have the same "
    "average and the same spread. It assumes that they are normally distributed.",
    "paired_t": "The paired t test asks whether the average difference is zero.",
    "pitman_morgan": "The Pitman-Morgan test asks whether real and simulated results have the "
    "same spread. It does not compare their averages.",
    "correlation": "The correlation test asks only whether real and simulated results rise and "
    "fall together. A model can pass it and still be far off.",
    "naive": "The naive test asks whether the results lie along the diagonal. It often rejects "
    "valid models, so no decision should rest on it.",
}
_UNPAIRED = (
    "The model was not given the real inputs, so its replications are set against the real periods "
    "as two samples.",
    "If the model is right, a real period is like one more replication. The exact test deals all "
    "the values out again, and asks whether the real ones stand out.",
)
_DEPENDENCE = {
    "auto": "The interval allows for errors that linger from one run to the next.",
    "none": "The interval takes the runs as independent.",
}


def content(result: ValidationResult | MultiValidationResult) -> Content:
    if isinstance(result, ValidationResult):
        responses, plots = {"": result}, _validation_plots(result)
    elif result.segments:
        responses = dict(result.responses)
        caption = "{} in each segment. An interval that crosses zero shows no bias."
        plots = [
            Plot(
                partial(draw_segments, segments),
                caption.format(f"How far {name or 'the model'} is off"),
            )
            for name, segments in by_response(result).items()
        ]
    else:
        responses = dict(result.responses)
        caption = "How far each response is off. An interval that crosses zero shows no bias."
        plots = [Plot(result.plot, caption, 1.4 + 0.45 * len(responses))]
        plots += [Plot(each.plot, f"{name}, run by run.") for name, each in responses.items()]
    first = next(iter(responses.values()))
    level = percent(first.bias.confidence_level)
    segmented = isinstance(result, MultiValidationResult) and bool(result.segments)
    figures = [
        (
            "Segment" if segmented else "Response",
            "Real average",
            "Model's average",
            "Real minus model",
            f"{level} interval",
        )
    ]
    for name, each in responses.items():
        bias = each.bias
        bounded = math.isfinite(bias.low)
        shown = partial(number, against=bias.high - bias.low if bounded else None)
        means = shown(each.real_mean), shown(each.simulated_mean), shown(bias.estimate)
        ends = f"{shown(bias.low)} to {shown(bias.high)}" if bounded else "none from one figure"
        figures.append((name, *means, ends))
    method = [
        *((RUNS, _TESTS[result.method]) if first.paired else _UNPAIRED),
        "The p-value is the chance of a result this extreme if what is tested holds. The "
        "difference is real minus simulated, and its interval shows how large it may really be. "
        + _DEPENDENCE[first.dependence],
    ]
    return Content(
        "Model validation",
        *_verdict(result),
        sentences=describe(result).lines,
        figures=[row[1:] if len(responses) == 1 and not segmented else row for row in figures],
        plots=plots,
        method=method,
        settings=settings(first, result),
    )


def _verdict(result: ValidationResult | MultiValidationResult) -> tuple[str, Tone]:
    if result.tolerance_verdict == "undecided" and result.reject and result.method != "correlation":
        return "The model differs from the real system; whether by too much is undecided", "open"
    if (
        isinstance(result, MultiValidationResult)
        and result.segments
        and result.tolerance_verdict == "outside"
    ):
        return "In at least one segment, the model's average is too far from the real one", "bad"
    if result.tolerance_verdict:
        return _TOLERANCE[result.tolerance_verdict]
    if result.method == "correlation":
        follows = "is not shown to follow" if result.reject else "follows"
        return f"The model {follows} the real system's ups and downs", "open"
    if result.method == "naive" and result.reject:
        return "The model fails the naive test, as valid models often do", "open"
    if result.reject:
        return "The model differs from the real system", "bad"
    return "No difference between the model and the real system was shown", "open"


def _validation_plots(result: ValidationResult) -> list[Plot]:
    bias = "How far the model's average is off. An interval that crosses zero shows no bias."
    if result.tolerance_verdict:
        bias += " The model is close enough if the bias is shown to lie inside the band."
    captions = {
        "bias": bias,
        "runs": "Each real run beside the model's answers to it.",
        "differences": "Differences against size. A good model scatters evenly around zero.",
        "null": "What chance alone would give, and where this result lies.",
    }
    if not result.paired:
        captions["runs"] = "Each real period against the range of the model's replications."
        captions["differences"] = "The two distributions. For a good model they run together."
    if result.share_below is not None:
        del captions["bias"]
    return [
        Plot(partial(result.plot, kind=kind), caption, 1.7 if kind == "bias" else 3.0)
        for kind, caption in captions.items()
    ]
