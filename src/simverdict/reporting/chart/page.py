"""What the report says of a control chart."""

from simverdict.intervals.chart import ControlChart
from simverdict.reporting.chart.text import describe, headline
from simverdict.reporting.parts import Content, Plot, Tone, settings

_EXPLANATION = (
    "Neighbouring values tend to be alike, so a subgroup's share varies more than that of "
    "independent values would. The limits allow for that. They assume that the system did not "
    "change during the baseline."
)


def content(chart: ControlChart) -> Content:
    words, is_monitored = describe(chart), len(chart.shares) > 0
    tone: Tone = "bad" if chart.signals else "good" if is_monitored else "open"
    return Content(
        "Control chart",
        headline(chart),
        tone,
        sentences=[*words.findings[is_monitored:], *words.advice],
        figures=[],
        plots=[Plot(chart.plot, "Each subgroup's share, and the control limits.")],
        method=[_EXPLANATION, *words.basis],
        settings=settings(chart),
    )
