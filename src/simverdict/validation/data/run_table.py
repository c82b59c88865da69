"""One response's checked data, in the form that every test works on."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simverdict._messages import Caution, InputError
from simverdict._types import BoolArray, FloatArray, IntArray


class Blocks(NamedTuple):
    """The ``runs`` behind a table of blocks, and the number of each one's block."""

    runs: "RunTable"
    numbers: IntArray
    warnings: tuple[Caution, ...]


@dataclass(frozen=True, eq=False)
class RunTable:
    """``table`` has a row for each run: the real response, then its ``counts`` replicates.

    Short rows are padded with the real response. That leaves a row's extremes as they are, and
    adds nothing to a sum of deviations from the real response. With ``blocks``, a row holds the
    means of a block of runs.
    """

    table: FloatArray
    counts: IntArray
    labels: Sequence[Hashable] | None = None
    blocks: Blocks | None = None

    @classmethod
    def of(cls, real: FloatArray, simulated: FloatArray) -> "RunTable":
        """From ``real`` (runs,) and a full table ``simulated`` (runs, replicates)."""
        return cls(np.column_stack([real, simulated]), np.full(len(real), simulated.shape[1]))

    def __len__(self) -> int:
        return len(self.table)

    @property
    def real(self) -> FloatArray:
        return self.table[:, 0]

    @property
    def simulated(self) -> FloatArray:
        return self.table[:, 1:]

    @property
    def unblocked(self) -> "RunTable":
        """The runs themselves, as they were given."""
        return self.blocks.runs if self.blocks else self

    @cached_property
    def ragged(self) -> bool:
        return bool(self.counts.min() < self.table.shape[1] - 1)

    @cached_property
    def present(self) -> BoolArray:
        """Which cells of ``table`` are not padding."""
        return np.arange(self.table.shape[1]) <= self.counts[:, None]

    @cached_property
    def differences(self) -> FloatArray:
        """Each run's real response minus the mean of its replicates."""
        return (self.table[:, :1] - self.simulated).sum(axis=1) / self.counts

    @cached_property
    def rounding(self) -> float:
        """Differences that vary by no more than this are constant but for rounding."""
        # A subtraction and a mean, on each of two runs, round by about a unit each.
        return 4 * math.ulp(float(np.abs(self.table).max()))

    def name(self, run: int) -> str:
        return name_run(run, self.labels)

    def with_table(self, table: FloatArray) -> "RunTable":
        return replace(self, table=table)

    def rescaled(self, *, shift: bool) -> tuple["RunTable", float]:
        """The same runs :func:`in_safe_unit`, and that unit."""
        table, unit = in_safe_unit(self.table, shift=shift)
        return self.with_table(table), unit

    def rows(self, chosen: IntArray) -> "RunTable":
        counts = self.counts[chosen]
        labels = None if self.labels is None else [self.labels[row] for row in chosen]
        return RunTable(self.table[chosen, : counts.max() + 1], counts, labels)

    def in_time_order(self) -> "RunTable":
        """Sorted, if the runs are labelled by dates. Blocks have settled their own order."""
        order = None if self.blocks else time_order(self.labels)
        return self if order is None else self.rows(order)

    def logarithms(self) -> "RunTable":
        if len(faults := np.argwhere(self.table <= 0)):
            run, column = faults[0]
            which = f"Replicate {column}" if column else "The real response"
            raise InputError(
                f"{which} of {self.name(run)} is {self.table[run, column]:g}, which has no "
                "logarithm. Leave out the transform: the exact test does not need it.",
                code="method_unsuited",
                option="transform",
            )
        return self.with_table(np.log(self.table))

    def in_blocks(
        self,
        numbers: IntArray,
        names: Sequence[str] | None = None,
        warnings: tuple[Caution, ...] = (),
    ) -> "RunTable":
        """The blocks' means, replicate by replicate. ``numbers`` gives each run's block, from 0.

        A block has as many replicates as the run with the fewest in it.
        """
        order, sizes = np.argsort(numbers, kind="stable"), np.bincount(numbers)
        starts = np.cumsum(sizes) - sizes
        counts = np.minimum.reduceat(self.counts[order], starts)
        means = np.add.reduceat(self.table[order, : counts.max() + 1], starts) / sizes[:, None]
        means = np.where(np.arange(means.shape[1]) <= counts[:, None], means, means[:, :1])
        labels: Sequence[Hashable] | None = names
        if names is None and self.labels is not None:
            labels = [self.labels[run] for run in order[starts]]
        return RunTable(means, counts, labels, Blocks(self, numbers, warnings))

    def weighted(self) -> "RunTable":
        """Blocks of unequal sizes, stretched so that their mean difference is that of the runs.

        A row is stretched about its own mean, which treats all its values alike.
        """
        if self.blocks is None or not np.ptp(sizes := np.bincount(self.blocks.numbers)):
            return self
        from_real = self.table - self.table[:, :1]
        centres = from_real.sum(axis=1, keepdims=True) / (self.counts[:, None] + 1)
        more = (sizes / sizes.mean() - 1)[:, None]
        return RunTable(self.table + more * (from_real - centres), self.counts, self.labels)


def in_safe_unit(values: FloatArray, *, shift: bool) -> tuple[FloatArray, float]:
    """The values in a unit whose squares neither overflow nor vanish, and that unit.

    ``shift`` also removes an offset that dwarfs the variation. Neither step rounds.
    """
    low, high = float(values.min()), float(values.max())
    offset = low if shift and (0 < high <= 2 * low or 2 * high <= low < 0) else 0.0
    unit = math.ldexp(1.0, math.frexp(max(abs(low - offset), abs(high - offset)))[1])
    return (values - offset) / unit, unit


def time_order(labels: Sequence[Any] | None) -> IntArray | None:
    """The order of labels that are all different dates, times or periods of one kind."""
    if not labels or not hasattr(labels[0], "year") or len(set(labels)) < len(labels):
        return None
    if len({(type(label), getattr(label, "tzinfo", None) is None) for label in labels}) > 1:
        return None
    return np.array(sorted(range(len(labels)), key=labels.__getitem__))


def name_run(run: int, labels: Sequence[Hashable] | None) -> str:
    """How a message refers to the run at this position."""
    return f"run {run + 1}" if labels is None else f"run {name_label(labels[run])}"


def name_label(label: Hashable) -> str:
    """A label as text, without the midnight that pandas adds to a date."""
    return str(label).removesuffix(" 00:00:00")
