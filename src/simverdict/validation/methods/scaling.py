"""The runs on a scale on which a resampling test can safely compute its statistic."""

import numpy as np

from simverdict._messages import InputError
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.methods.statistics import Statistic

# The power of the data's unit that each named statistic carries.
_DIMENSIONS = {"T1": 0, "T2": 1, "T3": 2, "T4": 1, "T5": 0, "T6": 1}


def for_statistic(runs: RunTable, statistic: Statistic) -> tuple[RunTable, float]:
    """The runs on a scale that is safe for the statistic, and the factor that takes it back."""
    if statistic.paper_name is None:
        return runs, 1.0
    if statistic.paper_name == "T1" and len(runs) < 3:
        raise InputError(
            f"T1 (regression_f) needs at least 3 runs, not {len(runs)}.",
            code="too_few_values",
            option="statistic",
        )
    if statistic.paper_name == "T5":
        _check_divisors(runs)
        return runs, 1.0
    scaled, unit = runs.rescaled(shift=True)
    dimension = _DIMENSIONS[statistic.paper_name]
    if dimension == 2 and not 1e-150 < unit < 1e150:
        raise InputError(
            f"T3 (mean_squared_difference) cannot square values of the order of {unit:.0e}. "
            "Use another unit, or another statistic.",
            code="value_too_large",
            option="statistic",
        )
    return scaled, unit**dimension


def _check_divisors(runs: RunTable) -> None:
    # Under resampling any replicate may play the real response, and become a divisor.
    sizes = np.abs(runs.table)
    if len(faults := np.argwhere(sizes <= sizes.max() * 1e-290)):
        run, column = faults[0]
        which = f"replicate {column}" if column else "the real response"
        raise InputError(
            f"T5 (mean_ratio) divides by the responses, and {which} of {runs.name(run)} is "
            "zero. Use T4 (mean_difference).",
            code="method_unsuited",
            option="statistic",
        )
