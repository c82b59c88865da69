"""What the convergence study says about the theorems of the two bootstrap papers."""

import numpy as np
import pandas as pd

from simverdict.studies.engine.rates import select
from simverdict.studies.judging.evidence import Judgement, Measured, every, exactly

# Both studies grow their size 32-fold or more, so the usual square-root rate leaves under a fifth.
_REMAINING = 0.25
SHRINKS = "the distance beyond a perfect bootstrap's falls to a quarter or less"


def shrinks(distances: pd.DataFrame, size: str, column: str = "distance") -> Judgement:
    """From the least ``size`` to the largest, the distance loses most of its excess over the floor.

    A distance that falls at every step, but levels off above the floor, does not pass.
    """
    first, last = (distances.sort_values(size).iloc[end] for end in (0, -1))
    start, end = (row[column] - row["floor"] for row in (first, last))
    start_error, end_error = (
        np.hypot(row[f"{column}_std_error"], row["floor_std_error"]) for row in (first, last)
    )
    remaining = end / start
    what = (
        f"Distance {first[column]:.3f} with {first[size]:g} {size} and {last[column]:.3f} with "
        f"{last[size]:g}, where a perfect bootstrap has {last['floor']:.3f}; share left"
    )
    error = np.hypot(end_error, remaining * start_error) / start
    return every(Measured(what, remaining, error), high=_REMAINING)


def has_true_variance(distances: pd.DataFrame, schemes: list[str], *, proved: bool) -> Judgement:
    """Both laws are asymptotically normal, so once centred they agree if their variances do."""
    last = select(distances, scheme=schemes, runs=distances["runs"].max())
    what = f"Bootstrap over true variance ({', '.join(schemes)})"
    ratios = Measured(what, last["variance_ratio"], last["variance_ratio_std_error"])
    return exactly(ratios, 1, proved=proved)
