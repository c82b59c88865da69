"""A table of intervals in plain words."""

from typing import Any

from simverdict._wording import counted, percent
from simverdict.intervals.results import ExceedanceCurve, ServiceLevel
from simverdict.intervals.table import IntervalTable
from simverdict.reporting.parts import Words
from simverdict.reporting.single_run import text as single_run
from simverdict.reporting.single_run.phrases import limits_text, subject, values_used

ALONE = "Each interval holds on its own. Two that overlap may still differ: compare tells."


def describe(table: IntervalTable[Any]) -> Words:
    first = next(iter(table.intervals.values()))
    if isinstance(first, ExceedanceCurve):
        curves = ((label, single_run.describe(row).lines) for label, row in table.intervals.items())
        return Words([headline(table), *(f"{name}: {x}" for name, lines in curves for x in lines)])
    lines = [
        f"{label}: {estimate} ({low} to {high}){''.join(f', {x}' for x in verdict)}; {data}"
        for label, estimate, low, high, *verdict, data in rows(table)[1:]
    ]
    return Words([headline(table), *lines], [ALONE])


def headline(table: IntervalTable[Any]) -> str:
    first = next(iter(table.intervals.values()))
    each = f"in {counted(len(table.intervals), 'group')}, with {percent(first.confidence_level)}"
    if isinstance(first, ExceedanceCurve):
        return f"The probability of exceedance {each} bands."
    target = getattr(first, "target", None)
    aim = f" The target is {percent(target)}." if target else ""
    return f"The {estimated(first)} {each} intervals.{aim}"


def estimated(row: Any) -> str:
    return subject(_interval(row), within=getattr(row, "target", None) is not None)


def rows(table: IntervalTable[Any]) -> list[tuple[str, ...]]:
    """The headings, then a row for each label."""
    found = []
    for label, row in table.intervals.items():
        verdict = [row.verdict] if getattr(row, "verdict", None) else []
        count = getattr(row, "n_replications", 1)
        data = counted(count, "replication") if count > 1 else values_used(_interval(row))
        if count > 1 and row.warmup:
            data += f", {values_used(row, ' in each')}"
        found.append((str(label), *limits_text(row.estimate, row.low, row.high), *verdict, data))
    return [("Group", "Estimate", "From", "To", *["Target"] * len(verdict), "Data"), *found]


def _interval(row: Any) -> Any:
    return row.exceedance if isinstance(row, ServiceLevel) else row
