"""The papers' bootstrap on a whole block of replications, for all six statistics at once."""

from collections.abc import Sequence

import numpy as np

from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.studies.engine.blocks import Block
from simverdict.studies.engine.laboratory import Responses
from simverdict.validation.methods.bootstrap.resampling import (
    Tails,
    bonferroni,
    count_tails,
    default_scheme,
    resampled_statistics,
    table_to_resample,
    tail_pvalues,
)
from simverdict.validation.methods.schemes import Pairs, draw_pairs
from simverdict.validation.methods.statistics import PAPER_STATISTICS, Statistic

NAMES = [str(statistic.paper_name) for statistic in PAPER_STATISTICS]
# The library tests a distance in its upper tail alone. The 2000 paper's text uses both for all.
TWO_SIDED = [statistic.two_sided for statistic in PAPER_STATISTICS]


class Trials:
    """A block's resampling. Each replication has its own picks, and uses them in every scenario."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._pairs: dict[tuple[str, int, int, int], list[Pairs]] = {}

    def tails(
        self,
        responses: Responses,
        replicates: int,
        sizes: Sequence[int],
        *,
        scheme: str | None = None,
        skip: int = 0,
        statistics: Sequence[Statistic] = PAPER_STATISTICS,
    ) -> dict[int, Tails]:
        """For each number of resamples, counts shaped (replications, loads, statistics, s).

        The resamples of a smaller size are the first of a larger. Resampling leaves out the first
        ``skip`` replicates.
        """
        real, simulated = responses.real, responses.simulated[..., :replicates].swapaxes(0, 1)
        observed = _observed(real, simulated, statistics)
        beside = np.broadcast_to(real[:, None], simulated.shape[:-1])
        tables = table_to_resample(beside, simulated[..., skip:])
        runs, columns = tables.shape[2:]
        picks = self._picks(scheme or default_scheme(replicates), runs, columns, max(sizes))
        # All models of a replication are counted in one call, as so many more statistics.
        stacked = np.ascontiguousarray(observed).reshape(len(tables), -1, observed.shape[-1])
        counts = np.empty((len(sizes), 2, *stacked.shape), dtype=np.int64)
        for replication, (models, pairs) in enumerate(zip(tables, picks, strict=True)):
            resampled = np.concatenate(
                [resampled_statistics(table, pairs, statistics) for table in models]
            )
            for place, size in enumerate(sizes):
                counts[place, :, replication] = count_tails(
                    np.ascontiguousarray(resampled[:, :size]), stacked[replication]
                )[:2]
        return {
            size: Tails(below.reshape(observed.shape), above.reshape(observed.shape), size)
            for (below, above), size in zip(counts, sizes, strict=True)
        }

    def one_replicate(self, tails: Tails, *, skip: int = 0) -> Tails:
        """Keep one random comparison a replication (section 4.5), none of the first ``skip``."""
        replications, *_, replicates = tails.below.shape
        rng = self._block.rng("one replicate", replicates, skip)
        chosen: IntArray = rng.integers(skip, replicates, size=(replications, 1, 1, 1))
        below, above = (np.take_along_axis(side, chosen, axis=-1) for side in tails[:2])
        return Tails(below, above, tails.total)

    def _picks(self, scheme: str, runs: int, columns: int, resamples: int) -> list[Pairs]:
        key = scheme, runs, columns, resamples
        if key not in self._pairs:
            rng = self._block.rng("pairs", *key)
            self._pairs[key] = [draw_pairs(*key, rng) for _ in range(self._block.size)]
        return self._pairs[key]


def rejected(tails: Tails, alpha: float, two_sided: bool | Sequence[bool] = TWO_SIDED) -> BoolArray:
    """The library's verdicts, shaped (replications, loads, statistics)."""
    return bonferroni(tail_pvalues(tails, two_sided)) <= alpha


def _observed(
    real: FloatArray, simulated: FloatArray, statistics: Sequence[Statistic]
) -> FloatArray:
    """What each replicate's comparison places among the resamples; with one replicate, a target."""
    if simulated.shape[-1] == 1:
        targets = [[np.nan if each.target is None else each.target] for each in statistics]
        return np.tile(targets, (*simulated.shape[:2], 1, 1))
    by_replicate = np.ascontiguousarray(simulated.swapaxes(-1, -2))
    beside = np.broadcast_to(real[:, None, None], by_replicate.shape)
    with np.errstate(divide="ignore", invalid="ignore"):  # T5 of waiting times, which nobody uses
        return np.stack([each.function(beside, by_replicate) for each in statistics], axis=-2)
