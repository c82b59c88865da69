"""The lengths of a signal's stretches on each side of the line, by how often each occurs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.intervals.precision import _kernels

# The log of the odds against a sum of stretches straying beyond the bounds that are allowed for it.
_SAFETY = 20.0


@dataclass(frozen=True)
class Pool:
    """The lengths of one kind of stretch, in order, with counts. Long ones are listed singly."""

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

    def leeway(self, stretches: float) -> float:
        """How far the total of so many may stray from its mean, by Bernstein's inequality."""
        step = _SAFETY / 3 * float(self.lengths[-1] - self.lengths[0])
        return step + math.sqrt(step**2 + 2 * _SAFETY * stretches * self.variance)

    def listed(self) -> IntArray:
        """Every stretch's length, in as little memory as will do."""
        short = self.lengths[-1] <= np.iinfo(np.uint16).max
        return np.repeat(self.lengths.astype(np.uint16 if short else np.uint32), self.counts)


def stretch_pools(above: BoolArray) -> tuple[Pool, Pool]:
    """The stretches of zeros, and the stretches of ones."""
    pools = []
    cap = math.isqrt(len(above)) + 1
    for counts, long_ones in zip(*_kernels.stretch_length_counts(above, cap), strict=True):
        short = np.flatnonzero(counts)
        long = np.sort(long_ones[long_ones > 0])
        once = np.ones(len(long), dtype=np.int64)
        pools.append(Pool(np.concatenate([short, long]), np.concatenate([counts[short], once])))
    return pools[0], pools[1]
