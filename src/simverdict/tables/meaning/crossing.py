"""Whether a factor repeats the same rows once for each of its levels, as a design does."""

from collections.abc import Sequence

import numpy as np

from simverdict._types import IntArray
from simverdict.tables.meaning.factors import Factor, joint

_MOST_KEYS = 12
_LONG = 200_000


def is_crossed(factor: Factor, runs: IntArray, others: Sequence[Factor]) -> bool:
    """Whether the replication and other factors form a key that occurs once at each level."""
    size = len(runs)
    if size < (4 if runs.any() else 6) or factor.counts.min() < 2:
        return False
    if np.median(factor.counts) < 0.7 * factor.counts.max():
        return False
    # In a long log, levels that vary as chance would have them are not worth the search.
    if size > _LONG and not (factor.is_planned or factor.is_even):
        return False
    least = _least_share(size)
    key = runs
    if runs.any() and _even_share(key, factor) < least:
        return False
    # A design's own factors are the most even, and a measurement that repeats must not come first.
    ranked = sorted(others, key=lambda each: (not each.is_even, -len(each)))
    for other in [each for each in ranked if each is not factor][:_MOST_KEYS]:
        if _tells_rows_apart(key, factor):
            break
        if _even_share(finer := joint(key, other.codes), factor) >= least:
            key = finer
    return bool(key.any()) and _tells_rows_apart(key, factor)


def repeats_alike(factor: Factor, codes: IntArray) -> bool:
    """Whether each code occurs equally often at each level."""
    return _even_share(codes, factor) >= _least_share(len(codes))


def _least_share(size: int) -> float:
    """Real designs lose some runs. In a small table, chance would match much less than all."""
    return 1 if size < 10 else 0.9 if size < 24 else 0.7


def _even_share(key: IntArray, factor: Factor) -> float:
    """The share of the rows that have a counterpart with the same key at every other level."""
    keys, levels = int(key.max()) + 1, len(factor)
    if keys * levels > 2 * len(key):
        return 0
    cells = np.bincount(key.astype(np.int64) * levels + factor.codes, minlength=keys * levels)
    counts = cells.reshape(keys, levels)
    # With many levels, few keys have all of them once some rows are lost.
    usual = np.quantile(counts, 0.1, axis=1, method="lower")[:, None]
    return float(np.minimum(counts, usual).sum() / len(key))


def _tells_rows_apart(key: IntArray, factor: Factor) -> bool:
    if (int(key.max()) + 1) * len(factor) < 0.95 * len(key):
        return False
    return bool(joint(key, factor.codes).max() + 1 >= 0.95 * len(key))
