"""The blocks' counts as rates, and the intervals' widths beside two yardsticks."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from simverdict._types import FloatArray
from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import pool_rates
from simverdict.studies.exact_test.procedures import ALPHA
from simverdict.studies.robustness.errors import HELD_OUT, PROCESSES


def summarise(outcomes: Tables) -> Tables:
    counted = ("lingering", "sites", "steady", "unpaired", "segments")
    tables = {name: pool_rates(outcomes[name], "events") for name in counted}
    cells = outcomes["widths"].groupby(["process", "runs"], sort=False)
    tables["widths"] = pd.DataFrame(
        [{"process": process, "runs": runs} | _widths(blocks) for (process, runs), blocks in cells]
    )
    for name in ("lingering", "widths"):
        process = tables[name]["process"]
        tables[name].insert(1, "kind", [PROCESSES[each][0] for each in process])
        tables[name].insert(2, "held_out", process.isin(list(HELD_OUT)))
    return {f"robustness_{name}": table for name, table in tables.items()}


def _widths(blocks: pd.DataFrame) -> dict[str, object]:
    """Median widths over those that take runs as independent, and that know the true variance."""
    width, plain, estimate, effective = (
        np.concatenate(blocks[name].tolist())
        for name in ("width", "plain_width", "estimate", "effective_runs")
    )
    ours, error = _median(width)
    theirs, their_error = _median(plain)
    squares = estimate**2
    known = -2 * ndtri(ALPHA / 2) * np.sqrt(squares.mean())
    known_error = squares.std() / squares.mean() / np.sqrt(len(squares)) / 2
    # Adding the two medians' errors as if they were independent overstates that of their ratio.
    return {
        "over_independent": ours / theirs,
        "over_independent_std_error": ours / theirs * np.hypot(error / ours, their_error / theirs),
        "over_known": ours / known,
        "over_known_std_error": ours / known * np.hypot(error / ours, known_error),
        "effective_runs": _median(effective)[0],
        "effective_runs_std_error": _median(effective)[1],
    }


def _median(values: FloatArray) -> tuple[float, float]:
    """And its standard error, from the quantiles two binomial errors to either side."""
    reach = min(1 / np.sqrt(len(values)), 0.5)
    low, middle, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach])
    return float(middle), float(high - low) / 4
