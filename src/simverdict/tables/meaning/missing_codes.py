"""Numbers such as -9999 that stand for no value."""

import re
from itertools import takewhile

import numpy as np

from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict._wording import counted
from simverdict.tables.grid.table import Table

# Rows of one digit, the well logs' -999.25, the ends of integer types, and NetCDF's fill values.
_CODE = re.compile(
    r"-?9{2,}(\.9+)?|-?([78])\2{2,}|-999\.25|-?3276[78]|65535|-?214748364[78]|4294967295"
    r"|-?1e\+(20|3\d)|9\.9692\d*e\+36|-?3\.4028\d*e\+38|-?9\.9+e\+\d+"
)
# How many times the range of the other values a code must lie beyond them.
_FAR = 3


def refuse_missing_code(table: Table, column: int, values: FloatArray) -> None:
    """Ask about a value that is spelled like such a code, and lies far outside the others."""
    if "none" in map(str.lower, table.missing) or np.isnan(values).all():
        return
    if not any(_is_code(end) for end in (np.nanmin(values), np.nanmax(values))):
        return
    distinct = np.unique(values[~np.isnan(values)])
    low = sum(1 for _ in takewhile(_is_code, distinct))
    high = sum(1 for _ in takewhile(_is_code, distinct[::-1]))
    rest = distinct[low : len(distinct) - high]
    if len(rest) < 2:
        return
    for code in (*distinct[:low], *distinct[::-1][:high]):
        count = int(np.count_nonzero(values == code))
        beyond = max(rest[0] - code, code - rest[-1]) / (rest[-1] - rest[0])
        is_of_other_sign = code < 0 <= rest[0]
        if is_of_other_sign or (len(rest) > 2 and beyond > (_FAR if count < 3 else 1)):
            raise table.error(
                np.argmax(values == code),
                column,
                f"{_spelled(code)} (in {counted(count, 'row')}) lies far outside the other values, "
                f"like a code for a missing one. Give {option('missing', _spelled(code))} to leave "
                f"it out, or {option('missing', 'none')} if it was measured.",
                code="missing_value_code",
                option="missing",
            )


def _spelled(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _is_code(value: float) -> bool:
    # In single precision, -999.9 is -999.900024.
    return any(_CODE.fullmatch(text) for text in (_spelled(value), f"{value:.7g}"))
