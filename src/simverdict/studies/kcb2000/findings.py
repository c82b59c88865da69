"""The paper's 162 printed rates against ours."""

from typing import Any

import pandas as pd

from simverdict.studies.engine.files import Tables
from simverdict.studies.judging.findings import AGREEMENT, PrintedNumber
from simverdict.studies.kcb2000.claims import claims
from simverdict.studies.kcb2000.readings import READINGS

__all__ = ["claims", "numbers"]

# The cells of a block come from one procedure on one kind of data.
BLOCK = ["jobs", "replicates", "resamples"]


def numbers(tables: Tables) -> list[PrintedNumber]:
    fits = _fits(tables["kcb2000_readings"])
    return [
        PrintedNumber(
            str(cell.table),
            cell.cell,
            cell.published,
            cell.rate,
            cell.std_error,
            cell.z,
            *_cause(cell, fits[(fits["table"] == cell.table) & (fits["cell"] == cell.cell)]),
        )
        for cell in tables["kcb2000_tables"].itertuples()
    ]


def _fits(readings: pd.DataFrame) -> pd.DataFrame:
    """Each reading's rows, with how many cells it concerns in the row's block and how many fit."""
    agrees = (readings["z"].abs() <= AGREEMENT).groupby([readings[c] for c in ["reading", *BLOCK]])
    return readings.assign(agreeing=agrees.transform("sum"), concerned=agrees.transform("size"))


def _cause(cell: Any, fits: pd.DataFrame) -> tuple[str, str]:
    """The explanation of a cell, or else a remark on the nearest miss."""
    if cell.copied:
        return "Misprint: the block repeats that of s = 10, k = 10 digit for digit.", ""
    by_reading = fits.set_index("reading")
    for reading in READINGS:
        if reading.name in by_reading.index:
            fit = by_reading.loc[reading.name]
            if fit["agreeing"] == fit["concerned"]:
                return (
                    f"Reading {reading.name}: {reading.description} It gives {fit['rate']:.3f} "
                    f"and agrees with all {fit['concerned']} cells that it concerns in this block."
                ), ""
    if fits.empty:
        return "", "No alternative reading concerns this cell."
    nearest = fits.loc[(fits["agreeing"] / fits["concerned"]).idxmax()]
    return "", (
        f"No reading fits the block. The nearest, {nearest['reading']}, agrees with "
        f"{nearest['agreeing']} of {nearest['concerned']} cells and gives {nearest['rate']:.3f}."
    )
