"""The lengths of a signal's stretches on each side of the line, by how often each occurs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.intervals.precision import _kernels

# The log of the odds against a sum of runs straying beyond the bounds that are allowed for it.
_SAFETY = 20.0


@dataclass(frozen=True)
class Pool:
    """The lengths of one kind of run, in order, with their counts. Long ones are listed singly."""

    lengths: IntArray
    counts: IntArray

    @cached_property
    def shares(self) -> FloatArray:
        return self.counts / self.counts.sum()

    @cached_property
    def mean(self) -> float:
        return float(self.shares @ self.lengths)

    @cached_property
    def variance(self) -> float:
        return float(self.shares @ (self.lengths - self.mean) ** 2)

    def leeway(self, runs: float) -> float:
        """How far the total of so many runs may stray from its mean, by Bernstein's inequality."""
        step = _SAFETY / 3 * float(self.lengths[-1] - self.lengths[0])
        return step + math.sqrt(step**2 + 2 * _SAFETY * runs * self.variance)

    def listed(self) -> IntArray:
        """Every run's length, in as little memory as will do."""
        short = self.lengths[-1] <= np.iinfo(np.uint16).max
        return np.repeat(self.lengths.astype(np.uint16 if short else np.uint32), self.counts)


def run_pools(above: BoolArray) -> tuple[Pool, Pool]:
    """The runs of zeros, and the runs of ones."""
    pools = []
    cap = math.isqrt(len(above)) + 1
    for counts, long_runs in zip(*_kernels.run_length_counts(above, cap), strict=True):
        short = np.flatnonzero(counts)
        long = np.sort(long_runs[long_runs > 0])
        once = np.ones(len(long), dtype=np.int64)
        pools.append(Pool(np.concatenate([short, long]), np.concatenate([counts[short], once])))
    return pools[0], pools[1]
