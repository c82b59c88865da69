"""Signs in the data that a guarantee does not hold, as plain sentences.

References
----------
von Neumann (1941), Distribution of the ratio of the mean square successive difference to the
variance. Annals of Mathematical Statistics 12, 367-395.
Friedman (1937), The use of ranks to avoid the assumption of normality implicit in the analysis of
variance. Journal of the American Statistical Association 32, 675-701.
"""

from collections.abc import Iterator

import numpy as np

from simverdict._messages import Caution
from simverdict._spelling import option
from simverdict._types import BoolArray, FloatArray
from simverdict.stats.serial import lag_one, lag_one_error
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.data.samples import Samples

# Normal quantiles for false alarms in 1% and 0.1% of sound data sets. Positive dependence gets
# the larger share, since it is the kind that makes intervals too short.
_ALARM, _RARE_ALARM = 2.326, 3.090
# Up to this, a nominal level of 0.10 stays below about 0.14.
_HARMLESS_CORRELATION = 0.1
# A slow swing under noise hardly shows at lag one. It alarms once it doubles the standard error.
_HARMFUL_INFLATION = 4.0
# A reused stream is rare and blatant, so its false alarms can be rare too.
_COLUMN_ALARM = 2e-4
# Below five values, skewness and correlation cannot be told from chance.
_FEWEST_RUNS = 5


def data_warnings(data: RunTable | Samples, dependence: str, inflation: float) -> Iterator[Caution]:
    """What is amiss whatever the method. ``inflation`` is the allowance's evident one."""
    scaled = data.rescaled(shift=False)[0]
    if isinstance(scaled, RunTable):
        yield from _paired_warnings(scaled, dependence, inflation)
    else:
        yield from _unpaired_warnings(scaled, dependence, inflation)
    if 1 < len(data) < _FEWEST_RUNS:
        what = "differences" if isinstance(data, RunTable) else "real responses"
        yield Caution(
            f"With only {len(data)} {_units(data)} the bias interval holds "
            f"only if the {what} are close to normal. Add runs.",
            code="small_sample",
        )


def _units(data: RunTable | Samples) -> str:
    if isinstance(data, Samples):
        return "real periods"
    return "blocks" if data.blocks else "runs"


def serial_correlation(
    values: FloatArray, inflation: FloatArray | float = 1.0
) -> tuple[FloatArray, BoolArray]:
    """Von Neumann's lag-one correlation over the last axis, and whether dependence alarms."""
    correlation = lag_one(values)
    score = correlation / lag_one_error(values.shape[-1])
    significant = (score > _ALARM) | (score < -_RARE_ALARM)
    alarming = significant & (abs(correlation) > _HARMLESS_CORRELATION)
    return correlation, alarming | (inflation > _HARMFUL_INFLATION)


def _paired_warnings(runs: RunTable, dependence: str, inflation: float) -> Iterator[Caution]:
    if runs.blocks:
        yield from runs.blocks.warnings
        if (runs.unblocked.counts > runs.counts[runs.blocks.numbers]).any():
            yield Caution(
                "The runs of a block differ in their numbers of replicates, so the test used only "
                "as many as each of them has. The bias uses all.",
                code="replicates_left_out",
                option="blocks",
            )
    if np.ptp(runs.differences) > runs.rounding:
        yield from _dependence(runs, dependence, inflation)
        yield from _rare_events(runs.real)
    else:
        yield Caution(
            "The difference between real and simulated is the same in every run, so the bias "
            "interval has no width and says nothing about runs that differ from these.",
            code="no_variation",
        )
    if runs.table.shape[1] > 2:
        yield from _replicate_warnings(runs)


def _unpaired_warnings(samples: Samples, dependence: str, inflation: float) -> Iterator[Caution]:
    if len(samples) == 1:
        yield Caution(
            "One real figure shows nothing of how the real system varies, so it can neither bound "
            "the bias nor show that the model is close enough. Add real periods.",
            code="small_sample",
            option="real",
        )
    elif np.ptp(samples.real) > samples.rounding:
        yield from _dependence(samples, dependence, inflation)
        yield from _rare_events(samples.real)
    else:
        yield Caution(
            "The real response is the same in every run, so the bias interval allows for no "
            "variation in it and may be too short.",
            code="no_variation",
        )
    if np.ptp(samples.simulated) <= samples.rounding:
        yield Caution(
            "The replications are all equal: the model is deterministic, or each used the same "
            "seed. Copies make a test reject too often. Give each its own random stream.",
            code="copied_replicates",
            option="simulated",
        )


def _rare_events(real: FloatArray) -> Iterator[Caution]:
    ordered = np.sort(real)
    usual = ordered[len(real) // 2]
    others = np.count_nonzero(ordered != usual)
    if others < min(_FEWEST_RUNS, len(real) / 2):
        yield Caution(
            f"The real response has the same value in {len(real) - others} of {len(real)} "
            "runs. If it counts a rare event, the bias interval may be too short: add runs.",
            code="rare_events",
        )


def _dependence(data: RunTable | Samples, dependence: str, inflation: float) -> Iterator[Caution]:
    values = data.differences if isinstance(data, RunTable) else data.real
    what = "differences" if isinstance(data, RunTable) else "real responses"
    if len(values) < _FEWEST_RUNS:
        return
    correlation, alarming = serial_correlation(values, inflation)
    if not alarming:
        return
    effect = "too small" if correlation > 0 or inflation > 1 else "unreliable"
    if dependence == "none":
        harm = f"the p-value and the width of the bias interval may be {effect}."
    elif len(values) / inflation < _FEWEST_RUNS:
        harm = (
            f"the p-value may be {effect}. The bias interval allows for this, but with so few "
            "effective runs it may still be too short."
        )
    else:
        harm = f"the p-value may be {effect}. The bias interval allows for this."
    yield Caution(
        f"The {what} are autocorrelated across {_units(data)} ({correlation:.2f} at lag one), so "
        f"{harm} {_remedy(data, dependence)}",
        code="autocorrelated_runs",
        option="blocks" if isinstance(data, RunTable) else "real",
    )


def _remedy(data: RunTable | Samples, dependence: str) -> str:
    if isinstance(data, Samples):
        return "Take longer periods, such as weeks, on both sides."
    blocks = "longer blocks" if data.blocks else "blocks such as weeks or sites"
    gather = f"Gather runs that err alike into {blocks} (with {option('blocks')})."
    if data.blocks and dependence == "auto":
        return (
            f"{gather} But if the blocks' order means nothing, as that of sites, this is chance: "
            f"give {option('dependence', 'none')}."
        )
    return gather


def _replicate_warnings(runs: RunTable) -> Iterator[Caution]:
    if not ((runs.simulated != runs.simulated[:, :1]) & runs.present[:, 1:]).any():
        yield Caution(
            "The replicates of each run are all equal: the model is deterministic, or "
            "every replicate used the same seed. Copies are not replicates, and make a "
            "test reject too often. Give each its own random stream, or pass one column.",
            code="copied_replicates",
            option="simulated",
        )
        return
    if runs.ragged:
        return
    yield from _copies(runs.table)
    if _columns_differ(runs.simulated):
        yield Caution(
            "Some replicates lie above the others in run after run. One random stream may "
            "have been reused across runs, or a column is not a replicate. Give every run "
            "and replicate a stream of its own.",
            code="unlike_replicates",
            option="simulated",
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
                code="copied_replicates",
                option="simulated",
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
