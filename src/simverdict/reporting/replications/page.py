"""What the report says of an interval across replications."""

from simverdict.intervals.replications import ReplicationInterval
from simverdict.reporting.parts import Content, Plot, estimate_content, settings
from simverdict.reporting.replications.text import describe


def content(result: ReplicationInterval) -> Content:
    return estimate_content(
        describe(result),
        [Plot(result.plot, "Each replication's result, and the interval around them.")],
        "Each replication gives one result, and their scatter sets the interval's width.",
        settings(result),
        level=result.confidence_level,
        verdict=result.verdict,
    )
