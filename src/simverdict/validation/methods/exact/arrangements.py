"""The arrangements of a randomization test: which value of each run plays the real one.

Runs are taken in groups, and one number picks the arrangement of a whole group. A statistic
that is a sum over runs then costs one look-up a group, in a table of the group's partial sums.
"""

import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from simverdict._types import FloatArray, IntArray

# A group's table of partial sums, and a chunk of arrangements, should stay in the cache.
_LARGEST_GROUP = 2048
VALUES_AT_ONCE = 2**18
_RESAMPLES_AT_ONCE = 2**14
# So many choices from 63 random bits are equally likely to eight digits.
_CHOICES_A_WORD = 2**36


class Relabellings:
    """``count`` ways to say which values are the real ones: all there are, if no ``seed``.

    References
    ----------
    Phipson and Smyth (2010), Permutation p-values should never be zero. Statistical Applications
    in Genetics and Molecular Biology 9, article 39.
    """

    count: int
    seed: int | None

    @property
    def enumerated(self) -> bool:
        return self.seed is None

    def tail_probability(self, as_extreme: IntArray) -> FloatArray:
        """From a count of relabellings. A random sample is joined by the observed one."""
        observed = 0 if self.enumerated else 1
        return (as_extreme + observed) / (self.count + observed)


@dataclass(frozen=True)
class Arrangements(Relabellings):
    """``count`` arrangements of runs with ``sizes`` values each: all there are, if no ``seed``."""

    sizes: tuple[int, ...]
    count: int
    seed: int | None

    @classmethod
    def choose(
        cls, sizes: IntArray, resamples: int, rng: np.random.Generator, *, list_up_to: int = 0
    ) -> "Arrangements":
        """Every arrangement if there are few enough, and otherwise ``resamples`` at random."""
        each = tuple(sizes.tolist())
        # Every run doubles the count at least, so 64 of them exceed any limit.
        possible = math.prod(each[:64])
        if possible <= max(resamples, list_up_to):
            return cls(each, possible, None)
        return cls(each, resamples, int(rng.integers(2**63)))

    def picks(self) -> Iterator[IntArray]:
        """Chunks shaped (arrangements, runs): the column of each run that plays the real one."""
        for span in self._chunks(len(self.sizes)):
            columns: list[IntArray] = []
            for group, numbers in self._numbers(span):
                columns += np.unravel_index(numbers, [self.sizes[run] for run in group])
            yield np.stack(columns, axis=1)

    def sums(self, scores: FloatArray) -> Iterator[FloatArray]:
        """Chunks shaped (arrangements, ...): sums of the picked ``scores`` (runs, columns, ...)."""
        flat = scores.reshape(*scores.shape[:2], -1)
        for span in self._chunks(flat.shape[2]):
            parts = (
                self._partial_sums(flat, group).take(numbers, axis=0)
                for group, numbers in self._numbers(span)
            )
            yield reduce(operator.iadd, parts).reshape(len(span), *scores.shape[2:])

    def _partial_sums(self, scores: FloatArray, group: range) -> FloatArray:
        """The group's sum under each of its own arrangements, the last run varying fastest."""
        table = scores[group[0], : self.sizes[group[0]]]
        for run in group[1:]:
            # Whole rows added in place: broadcasting would loop over a few terms at a time.
            size = self.sizes[run]
            rows = table.repeat(size, axis=0).reshape(len(table), -1)
            rows += scores[run, :size].ravel()
            table = rows.reshape(-1, scores.shape[2])
        return table

    def _chunks(self, width: int) -> Iterator[range]:
        step = max(1, min(_RESAMPLES_AT_ONCE, VALUES_AT_ONCE // width))
        return (range(at, min(at + step, self.count)) for at in range(0, self.count, step))

    def _groups(self) -> Iterator[tuple[range, int]]:
        """Consecutive runs, and their number of arrangements."""
        # A table of partial sums pays only if it is looked up several times an entry.
        limit = min(_LARGEST_GROUP, self.count // 4)
        first, ways = 0, 1
        for run, size in enumerate(self.sizes):
            if run > first and ways * size > limit:
                yield range(first, run), ways
                first, ways = run, 1
            ways *= size
        yield range(first, len(self.sizes)), ways

    def _numbers(self, span: range) -> Iterator[tuple[range, IntArray]]:
        """For each group, the number of its own arrangement within each one of ``span``."""
        words, used = self._words(span), 1
        rest = next(words)
        for group, ways in self._groups():
            if not self.enumerated and used * ways > _CHOICES_A_WORD:
                rest, used = next(words), 1
            # Several times faster than divmod.
            quotient = rest // ways
            rest -= quotient * ways
            yield group, rest
            rest, used = quotient, used * ways

    def _words(self, span: range) -> Iterator[IntArray]:
        """Whole numbers whose digits, in the mixed base of the groups, are the arrangements."""
        if self.seed is None:
            yield np.arange(span.start, span.stop)
            return
        # Each word owns `count` consecutive draws of the stream, so chunking changes none.
        bits = np.random.PCG64(self.seed).advance(span.start)
        while True:
            yield (bits.random_raw(len(span)) >> np.uint64(1)).view(np.int64)
            bits.advance(self.count - len(span))
