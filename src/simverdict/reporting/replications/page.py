"""What the report says of an interval across replications."""

from functools import partial

from simverdict.intervals.replications import ReplicationInterval
from simverdict.reporting.parts import Content, Plot, estimate_content, settings
from simverdict.reporting.replications.text import describe

_WELCH = "Welch's plot: the average replication. A warm-up should last until it has levelled off."


def content(result: ReplicationInterval) -> Content:
    plots = [Plot(result.plot, "Each replication's result, and the interval.")]
    if not result._replications.singles:
        plots.append(Plot(partial(result.plot, kind="welch"), _WELCH))
    return estimate_content(
        describe(result),
        plots,
        "Each replication gives one result, and their scatter sets the interval's width.",
        settings(result),
        level=result.confidence_level,
        verdict=result.verdict,
    )
