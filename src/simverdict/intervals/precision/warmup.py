"""Rules for how much of the start to leave out, and a test of whether there is need.

References
----------
Gafarian, Ancker and Morisaku (1978) review rules that wait for the output to cross its mean.
Welch (1983) averages the replications. White (1997) proposed MSER, and White, Cobb and Spratt
(2000) its use on batches of five. The rule of ``safe_share`` and the test are ours.
"""

import numpy as np
from scipy.special import ndtri, stdtrit

from simverdict._types import FloatArray
from simverdict.intervals.inputs import Values, extremes
from simverdict.intervals.precision import _kernels

# Enough to place a transient's end, and few enough for a faint one to stand out of the noise.
SLOTS = 40
# A transient is lost in one slot's noise long before it is negligible in the mean of thirty.
_MARGIN = 3
# A stationary run takes a few slots to cross by chance, which should not lengthen its cut.
_ALLOWANCE = 0.1
# Cutting a fifth widens an interval by 12%, and removes most of what is too faint to be seen.
_LEAST_SHARE, MOST_SHARE = 0.2, 0.5

MSER_BATCH = 5

# A brief transient shows best in the first slot, and a slow one in the first fifth.
_EARLY_SHARES = (1 / SLOTS, 0.075, 0.2)
# The chances of a false alarm at each share, were the slots independent, and whatever they are.
_IF_INDEPENDENT, _IF_DEPENDENT = 0.001, 0.01


def settling_share(slots: FloatArray) -> float:
    """The share of the slots before the first that reaches the median of their later half."""
    gaps = np.sign(slots - np.median(slots[len(slots) // 2 :]))
    return int(np.argmax(gaps * gaps[0] <= 0)) / len(slots)


def safe_share(settling: float) -> float:
    """The share to cut from a run that settles after this share.

    It depends on how the run starts, and hardly on the values kept, so it does not select them.

    >>> safe_share(0.1), safe_share(0.125), safe_share(0.4)
    (0.2, 0.275, 0.5)
    """
    return round(min(max(_MARGIN * settling - _ALLOWANCE, _LEAST_SHARE), MOST_SHARE), 12)


def mser5(values: Values) -> tuple[int, int]:
    """The cuts that minimise MSER-5: within the first half of the run, and anywhere in it.

    The last fifth is always kept, because a quiet ending has a small variance by chance.
    """
    batches = len(values) // MSER_BATCH
    least_kept = max(batches // 5, min(batches, 5))
    least, most = extremes(values)
    early, anywhere = _kernels.mser_cuts(values, (most - least) or 1.0, MSER_BATCH, least_kept)
    return early * MSER_BATCH, anywhere * MSER_BATCH


def share_a_transient(slots: FloatArray) -> bool:
    """Whether the first slots rank high in every replication (row), or low. Ranks ignore skew."""
    count, size = slots.shape
    ranks = np.array([np.sign(row[:, None] - row).sum(axis=1) for row in slots])
    for first in {max(round(share * size), 1) for share in _EARLY_SHARES}:
        early = ranks[:, :first].mean(axis=1)
        # The variance of a mean of so many ranks drawn without replacement.
        shuffled = np.mean(ranks**2) / first * (size - first) / (size - 1)
        limit = max(
            -ndtri(_IF_INDEPENDENT / 2) * np.sqrt(shuffled),
            -stdtrit(count - 1, _IF_DEPENDENT / 2) * early.std(ddof=1),
        )
        if abs(early.mean()) * np.sqrt(count) > limit:
            return True
    return False
