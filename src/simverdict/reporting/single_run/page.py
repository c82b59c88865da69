"""What the report says of an interval from one run."""

from functools import partial

from simverdict.intervals.results import ExceedanceCurve, Interval, ServiceLevel
from simverdict.reporting.parts import Content, Plot, estimate_content, settings
from simverdict.reporting.single_run.text import describe

_EXPLANATION = (
    "Neighbouring values of a run tend to be alike, so they tell less than as many independent "
    "ones would. The interval allows for that. It assumes that the system does not change during "
    "the run."
)
_ACROSS = "Each replication gives a curve, and their scatter sets the width of the band."


def content(result: Interval | ServiceLevel | ExceedanceCurve) -> Content:
    if isinstance(result, ExceedanceCurve):
        plots = [Plot(result.plot, "The chance of a value above each threshold.")]
    else:
        plots = [
            Plot(partial(result.plot, kind="convergence"), "The interval as the run grows."),
            Plot(partial(result.plot, kind="series"), "The values, in time order."),
        ]
    return estimate_content(
        describe(result),
        plots,
        _ACROSS if getattr(result, "n_replications", 1) > 1 else _EXPLANATION,
        settings(result.exceedance if isinstance(result, ServiceLevel) else result),
        level=result.confidence_level,
        verdict=result.verdict if isinstance(result, ServiceLevel) else None,
    )
