"""How much the values differ between the levels of a factor."""

from dataclasses import dataclass

import numpy as np

from simverdict._types import FloatArray
from simverdict._wording import number
from simverdict.tables.label_text import quoted
from simverdict.tables.meaning.factors import Factor

# Every unused column of every file is tested, so a difference must be far beyond chance.
SURE = 1e-3
_SERIAL_ROWS = 100_000


@dataclass(frozen=True)
class Contrast:
    """A one-way analysis of variance.

    ``share`` is the part of the variance that lies between the levels (omega squared), and
    ``inflation`` the factor by which serial dependence widens the variance of a level's mean.
    """

    factor: Factor
    means: FloatArray
    variances: FloatArray
    share: float
    p_value: float
    inflation: float

    def explains(self, share: float) -> bool:
        """Whether the levels surely differ, and by more than this share of the variance."""
        return self.p_value < SURE and self.share > share

    @property
    def ratio(self) -> float:
        """The largest mean over the smallest, in size."""
        sizes = np.abs(self.means)
        return float(sizes.max() / sizes.min()) if sizes.min() else np.inf

    def in_words(self, first: int | None = None, most: int = 4) -> str:
        """The first few levels with their means."""
        places = list(dict.fromkeys([*([] if first is None else [first]), *range(most)]))
        shown = [place for place in places if place < len(self.factor)][:most]
        text = ", ".join(
            f"{quoted(self.factor.levels[place])} (mean {number(self.means[place])})"
            for place in shown
        )
        more = len(self.factor) - len(shown)
        return text + f" and {more:,} more" * bool(more)


def contrast(factor: Factor, values: FloatArray) -> Contrast:
    """Compare the values at the factor's levels."""
    from scipy.special import fdtrc

    counts, levels = factor.counts, len(factor)
    # Values near the largest float overflow, and then nothing is found to differ.
    with np.errstate(all="ignore"):
        means = np.bincount(factor.codes, values) / counts
        residuals = values - means[factor.codes]
        inflation = _inflation(factor, residuals[:_SERIAL_ROWS])
        squares = np.bincount(factor.codes, np.square(residuals, out=residuals))
        between = counts @ (means - values.mean()) ** 2 if np.ptp(values) else np.float64(0)
        freedom = max(len(values) - levels, 1)
        within = squares.sum() / freedom
        share = (between - (levels - 1) * within) / (between + squares.sum() + within)
        p_value = fdtrc(levels - 1, freedom, between / (levels - 1) / within / inflation)
    variances = squares / np.maximum(counts - 1, 1)
    return Contrast(
        factor,
        means,
        variances,
        float(np.nan_to_num(share)),
        float(np.nan_to_num(p_value, nan=1)),
        inflation,
    )


def _inflation(factor: Factor, residuals: FloatArray) -> float:
    """As for a first-order autoregression. Levels that are mingled do not feel the dependence."""
    serial = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    by_chance = 1 - np.sum((factor.counts / len(factor.codes)) ** 2)
    persistence = 1 - factor.changes / (len(factor.codes) - 1) / by_chance
    both = float(np.clip(np.nan_to_num(serial), 0, 0.999) * max(persistence, 0))
    return (1 + both) / (1 - both)


def rank_correlation(first: FloatArray, second: FloatArray) -> float:
    """Spearman's, with tied values at their lowest rank. One night among gaps does not sway it."""
    ranks = [np.searchsorted(np.sort(each), each) for each in (first, second)]
    return float(np.corrcoef(ranks[0], ranks[1])[0, 1]) if ranks[0].any() and ranks[1].any() else 0
