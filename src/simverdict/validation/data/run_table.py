"""One response's checked data, in the form that every test works on."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simverdict._messages import InputError
from simverdict._types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class RunTable:
    """``table`` has a row for each run: the real response, then its ``counts`` replicates.

    Short rows are padded with the real response. That leaves a row's extremes as they are, and
    adds nothing to a sum of deviations from the real response.
    """

    table: FloatArray
    counts: IntArray
    labels: Sequence[Hashable] | None = None
    blocked: bool = False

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
        return 4 * math.ulp(float(np.abs(self.table).max()))

    def name(self, run: int) -> str:
        return name_run(run, self.labels)

    def with_table(self, table: FloatArray) -> "RunTable":
        return replace(self, table=table)

    def rescaled(self, *, shift: bool) -> tuple["RunTable", float]:
        """The same runs in a unit whose squares neither overflow nor vanish, and that unit.

        ``shift`` also removes an offset that dwarfs the variation. Neither step rounds.
        """
        low, high = float(self.table.min()), float(self.table.max())
        offset = low if shift and (0 < high <= 2 * low or 2 * high <= low < 0) else 0.0
        unit = math.ldexp(1.0, math.frexp(max(abs(low - offset), abs(high - offset)))[1])
        return self.with_table((self.table - offset) / unit), unit

    def logarithms(self) -> "RunTable":
        if len(faults := np.argwhere(self.table <= 0)):
            run, column = faults[0]
            which = f"Replicate {column}" if column else "The real response"
            raise InputError(
                f"{which} of {self.name(run)} is {self.table[run, column]:g}, which has no "
                "logarithm. Leave out the transform: the exact test does not need it.",
                code=("method_unsuited"),
                option=("transform"),
            )
        return self.with_table(np.log(self.table))

    def in_blocks(self, starts: IntArray) -> "RunTable":
        """The means, replicate by replicate, of the blocks of runs that begin at ``starts``."""
        lengths = np.diff(starts, append=len(self))
        if len(faults := np.flatnonzero(self.counts != np.repeat(self.counts[starts], lengths))):
            run = faults[0]
            raise InputError(
                f"The runs of a block need equally many replicates, but {self.name(run)} has "
                f"{self.counts[run]} and the run before it {self.counts[run - 1]}.",
                code=("unequal_replicates"),
                option=("blocks"),
            )
        labels = None if self.labels is None else [self.labels[start] for start in starts]
        means = np.add.reduceat(self.table, starts) / lengths[:, None]
        return RunTable(means, self.counts[starts], labels, blocked=True)


def name_run(run: int, labels: Sequence[Hashable] | None) -> str:
    """How a message refers to the run at this position."""
    return f"run {run + 1}" if labels is None else f"run {name_label(labels[run])}"


def name_label(label: Hashable) -> str:
    """A label as text, without the midnight that pandas adds to a date."""
    return str(label).removesuffix(" 00:00:00")
