"""Signs in the data that a guarantee does not hold, as plain sentences."""

from collections.abc import Iterator

import numpy as np

from simverdict._messages import Caution
from simverdict._spelling import option
from simverdict._types import BoolArray, FloatArray
from simverdict.stats.serial import lag_one, lag_one_error
from simverdict.validation.data.run_table import RunTable

# Normal quantiles for false alarms in 1% and 0.1% of sound data sets. Positive dependence gets
# the larger share, since it is the kind that makes intervals too short.
_ALARM, _RARE_ALARM = 2.326, 3.090
_HARMLESS_CORRELATION = 0.1
_COLUMN_ALARM = 2e-4
_FEWEST_RUNS = 5


def data_warnings(runs: RunTable) -> Iterator[Caution]:
    """What is amiss whatever the method."""
    if np.ptp(runs.differences) > runs.rounding:
        yield from _dependence(runs.differences)
        yield from _rare_events(runs.real)
    else:
        yield (
            Caution(
                (
                    "The difference between real and simulated is the same in every run, so the "
                    "bias interval has no width and says nothing about runs that differ from "
                    "these."
                ),
                code=("no_variation"),
            )
        )
    if runs.table.shape[1] > 2:
        yield from _replicate_warnings(runs)
    if len(runs) < _FEWEST_RUNS:
        yield (
            Caution(
                (
                    f"With only {len(runs)} runs the bias interval holds only if the differences "
                    "are close to normal. Add runs."
                ),
                code="small_sample",
            )
        )


def serial_correlation(values: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Von Neumann's measure of lag-one correlation over the last axis, and whether it alarms."""
    correlation = lag_one(values)
    score = correlation / lag_one_error(values.shape[-1])
    significant = (score > _ALARM) | (score < -_RARE_ALARM)
    return correlation, significant & (abs(correlation) > _HARMLESS_CORRELATION)


def _rare_events(real: FloatArray) -> Iterator[Caution]:
    ordered = np.sort(real)
    usual = ordered[len(real) // 2]
    others = np.count_nonzero(ordered != usual)
    if others < min(_FEWEST_RUNS, len(real) / 2):
        yield (
            Caution(
                (
                    f"The real response has the same value in {len(real) - others} of {len(real)} "
                    "runs. If it counts a rare event, the bias interval may be too short: add runs."
                ),
                code=("rare_events"),
            )
        )


def _dependence(differences: FloatArray) -> Iterator[Caution]:
    if len(differences) < _FEWEST_RUNS:
        return
    correlation, alarming = serial_correlation(differences)
    if alarming:
        effect = "too small" if correlation > 0 else "unreliable"
        yield (
            Caution(
                (
                    f"The differences are autocorrelated across runs ({correlation:.2f} at lag "
                    f"one), so the p-value and the width of the bias interval may be {effect}. If "
                    "the runs are in time order, average consecutive ones into blocks such as "
                    f"weeks (with {option('blocks')})."
                ),
                code=("autocorrelated_runs"),
                option=("blocks"),
            )
        )


def _replicate_warnings(runs: RunTable) -> Iterator[Caution]:
    if not ((runs.simulated != runs.simulated[:, :1]) & runs.present[:, 1:]).any():
        yield (
            Caution(
                (
                    "The replicates of each run are all equal: the model is deterministic, or "
                    "every replicate used the same seed. Copies are not replicates, and make a "
                    "test reject too often. Give each its own random stream, or pass one column."
                ),
                code=("copied_replicates"),
                option=("simulated"),
            )
        )
        return
    if runs.ragged:
        return
    yield from _copies(runs.table)
    if _columns_differ(runs.simulated):
        yield (
            Caution(
                (
                    "Some replicates lie above the others in run after run. One random stream may "
                    "have been reused across runs, or a column is not a replicate. Give every run "
                    "and replicate a stream of its own."
                ),
                code="unlike_replicates",
                option="simulated",
            )
        )


def _copies(table: FloatArray) -> Iterator[Caution]:
    first_with: dict[bytes, int] = {}
    for number, column in enumerate(np.ascontiguousarray(table.T)):
        original = first_with.setdefault(column.tobytes(), number)
        # Counts and shares can agree by chance.
        if original < number and len(np.unique(column)) >= _FEWEST_RUNS:
            source = f"replicate {original}" if original else "the real response"
            yield Caution(
                f"Replicate {number} equals {source} in every run. Leave the copy out.",
                code=("copied_replicates"),
                option=("simulated"),
            )
            return


def _columns_differ(simulated: FloatArray) -> bool:
    """Friedman's test, on standardised values in place of ranks."""
    from scipy.special import chdtrc

    freedom = simulated.shape[1] - 1
    centred = simulated - simulated[:, :1]
    centred -= centred.sum(axis=1, keepdims=True) / (freedom + 1)
    lengths = np.sqrt(np.vecdot(centred, centred))
    totals = (centred / np.where(lengths, lengths, 1)[:, None]).sum(axis=0)
    statistic = freedom * (totals @ totals) / max(int(np.count_nonzero(lengths)), 1)
    return bool(chdtrc(freedom, statistic) < _COLUMN_ALARM)
