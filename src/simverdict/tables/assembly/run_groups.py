"""One side of a comparison, real or simulated: from rows to the values of each run."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import named, option
from simverdict._types import FloatArray, IntArray
from simverdict._wording import counted
from simverdict.tables.assembly.run_summaries import Summary
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning.review import telling_apart
from simverdict.tables.values.keys import Key, combined, labels, own_keys, shown
from simverdict.tables.values.numbers import numbers

RunKey: TypeAlias = tuple[Key, ...]
KeyColumn: TypeAlias = tuple[IntArray, list[Key]]


@dataclass
class Side:
    """Where one side's numbers stand. ``values`` holds the columns of each response."""

    table: Table
    values: list[list[int]]
    run: list[int]
    replicate: list[int]
    is_real: bool
    rows_are_replicates: bool = False


def run_name(key: RunKey) -> str:
    """A run's key as text."""
    return ", ".join(map(shown, key))


def _first_choice(table: Table, column: int) -> str:
    return f"{table.title(column)}={labels(table, column, complete=False).spellings[0]}"


class Groups:
    """A side's rows, grouped by run and replicate."""

    def __init__(self, side: Side, run_keys: list[KeyColumn], drop_missing: bool) -> None:
        self.side, table = side, side.table
        found = [labels(table, column) for column in side.replicate]
        replicates: list[KeyColumn] = [(each.codes, own_keys(each)) for each in found]
        if side.rows_are_replicates:
            replicates = [(np.arange(len(table)), list(range(len(table))))]
        cells, codes = combined([*run_keys, *replicates], len(table))
        self.keys = [cell[: len(run_keys)] for cell in cells]
        self.codes, self.sizes = codes, np.bincount(codes)
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.order = np.argsort(codes, kind="stable")
        columns = dict.fromkeys(column for response in side.values for column in response)
        self.numbers = {c: numbers(table, c, allow_missing=drop_missing) for c in columns}
        if count := sum(int(np.isnan(values).sum()) for values in self.numbers.values()):
            gaps = table.titles(c for c, values in self.numbers.items() if np.isnan(values).any())
            table.note(f"left out {counted(count, 'missing value')} of {gaps}.")

    @property
    def is_log(self) -> bool:
        """Whether any run, or replicate of one, has several rows."""
        return bool(self.sizes.max() > 1)

    @property
    def runs(self) -> IntArray:
        """A code for the run of each row."""
        places: dict[RunKey, int] = {}
        return np.array([places.setdefault(key, len(places)) for key in self.keys])[self.codes]

    def by_run(self, response: int, summary: Summary | None) -> dict[RunKey, FloatArray]:
        """Each run's values for one response: a value a replicate, and NaN for a missing one."""
        columns = self.side.values[response]
        table = np.column_stack([self._reduced(column, summary) for column in columns])
        rows: dict[RunKey, list[int]] = {}
        for row, key in enumerate(self.keys):
            rows.setdefault(key, []).append(row)
        found = {key: table[positions].ravel() for key, positions in rows.items()}
        return (
            {key: self._only(key, each) for key, each in found.items()}
            if self.side.is_real
            else found
        )

    def label_of_runs(self, column: int, argument: str) -> dict[RunKey, str]:
        """What a column says of each run. All the rows of a run must agree."""
        table = self.side.table
        found = labels(table, column)
        keys = own_keys(found)
        groups = np.repeat(np.arange(len(self.keys)), self.sizes)
        pairs = np.unique(groups * len(keys) + found.codes[self.order])
        said: dict[RunKey, Key] = {}
        for group, code in (divmod(pair, len(keys)) for pair in pairs.tolist()):
            if said.setdefault(self.keys[group], keys[code]) != keys[code]:
                raise InputError(
                    f"{table.name}: run {quoted(run_name(self.keys[group]))} has several values "
                    f"of {quoted(table.title(column))}. For {named(argument)}, name a column that "
                    "has one for each run, or one that both files have.",
                    code="invalid_option",
                    option=argument,
                )
        spellings = {key: shown(key) for key in reversed(keys)}
        return {run: spellings[key] for run, key in said.items()}

    def _only(self, key: RunKey, values: FloatArray) -> FloatArray:
        """A run's one real value, which a log may repeat for each replicate."""
        present = values[~np.isnan(values)]
        if len(present) > 1 and not np.allclose(present, present[0], rtol=1e-12, atol=0):
            table, (column, *_) = self.side.table, self.side.replicate
            first = _first_choice(table, column)
            raise InputError(
                f"{table.name}: the real values of run {quoted(run_name(key))} differ by "
                f"{quoted(table.title(column))}. Add that column to {option('run')}, or pick one "
                f"with {option('where', first)}.",
                code="repeated_run",
                option="run",
            )
        return present[:1] if len(present) else values[:1]

    def _reduced(self, column: int, summary: Summary | None) -> FloatArray:
        values = self.numbers[column][self.order]
        if self.is_log and summary is None:
            raise self._duplicates()
        if not self.is_log:
            return values
        assert summary is not None
        groups = (group[~np.isnan(group)] for group in np.split(values, self.starts[1:]))
        return np.array([summary.function(group) if len(group) else np.nan for group in groups])

    def _duplicates(self) -> InputError:
        side, repeated = self.side, np.flatnonzero(self.sizes > 1)
        examples = []
        for group in repeated[:3]:
            first, second = side.table.lines[self.order[self.starts[group] :][:2]]
            more = ", ..." * bool(self.sizes[group] > 2)
            examples.append(f"{quoted(run_name(self.keys[group]))} (lines {first}, {second}{more})")
        others = f" and {len(repeated) - 3:,} more" * (len(repeated) > 3)
        what = "a replicate is repeated" if side.replicate else "there are several rows"
        fixes = [f"If they are customers, give {option('summary', 'mean')}"]
        if not (side.is_real or side.replicate):
            fixes.append(
                f"if replicates, name their column with {option('replicate')} (or "
                f"{option('replicate', 'rows')})"
            )
        fixes.append(f"if different runs, name all that tells them apart with {option('run')}")
        hint = ""
        if apart := telling_apart(
            side.table, self.codes, {*self.numbers, *side.run, *side.replicate}
        ):
            choice = _first_choice(side.table, apart[0])
            hint = (
                f"They differ by {side.table.titles(apart)}; if that is a setting or a metric, "
                f"pick one with {option('where', choice)}. "
            )
        return InputError(
            f"{side.table.name}: {what} for run {', '.join(examples)}{others}. {hint}"
            f"{'; '.join(fixes)}, or give {option('by_position', True)}.",
            code="repeated_run",
            option="summary",
        )


def one_real_row_a_run(side: Side, run_keys: list[KeyColumn]) -> Table:
    """In a long table a run's real value stands once, or is repeated: keep one row for it."""
    table = side.table
    keys, codes = combined(run_keys, len(table))
    columns = {c: numbers(table, c, allow_missing=True) for (c,) in side.values}
    gaps = np.sum([np.isnan(values) for values in columns.values()], axis=0)
    order = np.lexsort((gaps, codes))
    chosen = order[np.searchsorted(codes[order], np.arange(len(keys)))]
    for column, values in columns.items():
        if len(faults := np.flatnonzero(~np.isnan(values) & (values != values[chosen][codes]))):
            row = faults[0]
            raise table.error(
                row,
                column,
                f"run {quoted(run_name(keys[codes[row]]))} has another real value on line "
                f"{table.lines[chosen[codes[row]]]}. Give each run one; or, if the rows are "
                f"customers, give {option('summary', 'mean')}.",
                code="repeated_run",
                option="summary",
            )
    keep = np.zeros(len(table), dtype=bool)
    keep[chosen] = True
    return table.select(keep)
