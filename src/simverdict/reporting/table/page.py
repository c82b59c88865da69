"""What the report says of a table of intervals."""

from typing import Any

from simverdict.intervals.results import ExceedanceCurve
from simverdict.intervals.table import IntervalTable
from simverdict.reporting.parts import Content, Plot
from simverdict.reporting.table.plots import height
from simverdict.reporting.table.text import ALONE, describe, headline, rows


def content(table: IntervalTable[Any]) -> Content:
    first = next(iter(table.intervals.values()))
    are_curves = isinstance(first, ExceedanceCurve)
    inches = 3.6 if are_curves else height(table.intervals)
    return Content(
        "Estimates",
        headline(table).removesuffix("."),
        "open",
        sentences=describe(table).findings[1:] if are_curves else [],
        figures=[] if are_curves else rows(table),
        plots=[Plot(table.plot, "Each group's estimate, and how sure it is.", inches)],
        method=["Each group is analysed as if it stood alone.", ALONE],
        settings=[("Confidence level", str(first.confidence_level))],
    )
