"""What the report says of a model that was run until it was precise."""

from simverdict.reporting.parts import Content, Plot, estimate_content, settings
from simverdict.reporting.sequential.text import describe
from simverdict.running.results import MultiSequentialInterval, SequentialInterval


def content(result: SequentialInterval | MultiSequentialInterval) -> Content:
    return estimate_content(
        describe(result),
        [Plot(result.plot, "How the uncertainty shrank as the simulation went on.")],
        "The model was run until its mean was known as precisely as was asked, if that could be.",
        settings(result),
        level=result.confidence_level,
    )
