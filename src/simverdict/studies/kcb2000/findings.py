"""The paper's 162 printed rates against ours."""

from typing import Any

from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import select
from simverdict.studies.judging.findings import Estimate, PrintedNumber
from simverdict.studies.judging.grades import Grades
from simverdict.studies.kcb2000.claims import claims
from simverdict.studies.kcb2000.procedure import F_TABLE, PROCEDURES
from simverdict.studies.kcb2000.readings import READINGS

__all__ = ["claims", "grades", "numbers"]

BLOCK = ["jobs", "replicates", "resamples"]
_COPIED = "the block repeats that of s = 10, k = 10 digit for digit."


def grades(tables: Tables) -> Grades:
    descriptions = {reading.name: reading.description for reading in READINGS}
    return Grades(descriptions, BLOCK, tables["kcb2000_readings"], tables["kcb2000_confirmation"])


def numbers(tables: Tables) -> list[PrintedNumber]:
    graded = grades(tables)
    written, library = (select(tables["kcb2000_tables"], procedure=name) for name in PROCEDURES)
    return [
        PrintedNumber(
            str(cell.table),
            cell.cell,
            cell.published,
            Estimate(ours.rate, ours.std_error, ours.z),
            Estimate(cell.rate, cell.std_error, cell.z),
            graded.account(cell.table, cell.cell),
            misprint=_COPIED * cell.copied,
            reprint_of=_original(cell),
        )
        for cell, ours in zip(written.itertuples(), library.itertuples(), strict=True)
    ]


def _original(cell: Any) -> str:
    """Where a reprint comes from. The F table needs no resamples, so Table 4 repeats it."""
    if cell.copied:
        return f"kcb2000:3:{cell.cell.replace(';s=2;', ';s=10;')}"
    return f"kcb2000:2:{cell.cell}" if (cell.table, cell.resamples) == (4, F_TABLE) else ""
