"""``blocks="auto"``: into how many subruns a long run can be cut, so that they hardly correlate.

Once subruns outlast the series' memory, the correlation between neighbours' means falls as one
over their length. It is measured on subruns short enough to show it, and carried over to longer
ones. The rule and its constants are ours; the ``robustness`` study measures them.

References
----------
Schmeiser (1982), Batch size effects in the analysis of simulation output. Operations Research 30,
556-568.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simverdict._types import FloatArray
from simverdict.stats.serial import lag_one, lag_one_error

# Schmeiser: fewer than ten batches cost much precision, and more than thirty gain little.
FEWEST, MOST = 10, 30
# A correlation r between neighbours hides a share 2r of the variance. These two raise a level of
# 0.10 to about 0.11 and 0.135.
_AIM, _TOO_CORRELATED = 0.025, 0.1
# In standard errors. It is tried at up to seven lengths, so each gets a false alarm in a thousand.
_EVIDENT = 3.09
# A memory too short to show among so many subruns allows the most of them anyway.
_FINEST = 64 * FEWEST
# Sums that agree to so many digits differ only by rounding.
_ROUNDING = 1e-14


class Subruns(NamedTuple):
    """``needed`` is the length of run that would do, if this one is too short."""

    number: int
    needed: int | None


def choose_subruns(tables: Sequence[FloatArray]) -> Subruns:
    """For all ``tables``, each with a row for each value: the real one, then its replicates."""
    values = len(tables[0])
    length, memory = max(values // _FINEST, 1), 0.0
    for table in tables:
        sums = table[: values - values % length].T.reshape(table.shape[1], -1, length).sum(axis=-1)
        mean = sums[1:].mean(axis=0)
        # The replicates measure the model's memory well. Only the differences show the real one's.
        for series in (sums[:1] - mean, sums[2:] - mean):
            if series.size and np.ptp(series) > _ROUNDING * np.abs(sums).max():
                memory = max(memory, length * memory_of(series))
    wanted = values * _AIM / memory if memory else MOST
    number = min(max(int(wanted), FEWEST), MOST, values)
    too_short = memory * number / values > _TOO_CORRELATED
    return Subruns(number, math.ceil(FEWEST * memory / _AIM) if too_short else None)


def memory_of(series: FloatArray) -> float:
    """The largest product of a length and the evident correlation between subruns of that length.

    ``series`` is shaped (independent series, values).
    """
    memory, length = 0.0, 1
    while (count := series.shape[1]) >= FEWEST:
        correlation = float(np.mean(lag_one(series)))
        if correlation > _EVIDENT * lag_one_error(count) / math.sqrt(len(series)):
            memory = max(memory, length * correlation)
        series, length = series[:, : count - 1 : 2] + series[:, 1::2], 2 * length
    return memory
