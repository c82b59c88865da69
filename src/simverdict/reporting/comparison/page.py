"""What the report says of a comparison of scenarios."""

import math

from simverdict._wording import counted, number, percent
from simverdict.intervals.comparison import Comparison, Difference
from simverdict.reporting.comparison.text import describe, finding
from simverdict.reporting.parts import Content, Plot, settings
from simverdict.reporting.single_run.phrases import limits_text
from simverdict.reporting.table.plots import height


def _width(difference: Difference) -> float | None:
    width = difference.high - difference.low
    return width if math.isfinite(width) else None


def content(result: Comparison) -> Content:
    words, differences = describe(result), result.differences
    clear = sum(each.low > 0 or each.high < 0 for each in differences.values())
    rows = [
        (
            str(name),
            number(result.estimates[name], against=_width(each)),
            *limits_text(each.estimate, each.low, each.high),
            finding(each),
        )
        for name, each in differences.items()
    ]
    aim = f"All the intervals aim to hold the truth {percent(result.confidence_level)} of the time."
    return Content(
        "Comparison of scenarios",
        f"A clear difference from {result.baseline} in {clear:,} of "
        f"{counted(len(differences), 'scenario')}",
        "open",
        sentences=[words.findings[0], *words.advice],
        figures=[("Scenario", "Estimate", "Difference", "From", "To", "Finding"), *rows],
        plots=[Plot(result.plot, "Each scenario less the baseline.", height(differences))],
        method=[f"The error rate is shared equally among the differences. {aim}", *words.basis],
        settings=settings(result),
    )
