"""Columns that are compared or subtracted must be in one unit."""

from collections.abc import Sequence

from simverdict._messages import InputError
from simverdict._spelling import named
from simverdict._types import FloatArray
from simverdict.tables import vocabulary
from simverdict.tables.formats.file_format import SECONDS_IN
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import listed


def to_one_unit(columns: Sequence[tuple[Table, int, FloatArray]]) -> None:
    """Convert the values in place, if their cells name different units of time."""
    with_units = [(t, t.units[c], values) for t, c, values in columns if c in t.units]
    units = list(dict.fromkeys(unit for _, unit, _ in with_units))
    if len({vocabulary.SECONDS_IN_UNIT.get(unit, unit) for unit in units}) < 2:
        return
    first = with_units[0][0]
    if not all(unit in vocabulary.SECONDS_IN_UNIT for unit in units):
        raise InputError(
            f"{first.name}: the values are in {listed(units)}. Write them in one unit.",
            code="not_a_number",
        )
    target = first.form.time_unit
    for _, unit, values in with_units:
        values *= vocabulary.SECONDS_IN_UNIT[unit] / SECONDS_IN[target]
    first.note(f"{listed(units)} were converted to {target} (see {named('FileFormat.time_unit')}).")
