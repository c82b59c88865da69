"""What the papers' proposals for cheaper resampling would save, as shares of b = 1,000.

The test is that of Table 1 on short runs. It asks whether a tail of the resampled mean difference
holds less than alpha / (2 s), so that is the probability which each technique must estimate.
"""

import numpy as np
from scipy.special import ndtri

from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.studies.engine.blocks import Block
from simverdict.studies.engine.laboratory import Laboratory
from simverdict.studies.engine.rates import Row
from simverdict.studies.kcb2001.convergence import RESAMPLES, resampled_means
from simverdict.validation.methods.schemes import draw_pairs

LABORATORY = Laboratory(1.0, (1.0, 1.4), jobs=10, runs=10, replicates=10)
TAIL = 0.10 / (2 * LABORATORY.replicates)
# Wald's test decides between half and twice the tail, and errs with at most about this chance.
_WALD_ERROR = 0.05
# A variance ratio varies little between tables, so a few of each block suffice.
_TILTED_TABLES = 5


def savings(block: Block) -> list[Row]:
    """For each model, the share of the resamples that each technique still has to draw."""
    real, simulated = LABORATORY.observe(block.size, block.rng("savings"))["sojourn"]
    rng, rows = block.rng("savings", "resamples"), []
    pairs = draw_pairs("conditional", LABORATORY.runs, LABORATORY.replicates, RESAMPLES, rng)
    for load, tables in zip(LABORATORY.model_loads, simulated, strict=True):
        resampled = resampled_means(tables, pairs)
        observed = np.mean(real[..., None] - tables, axis=1)
        above = resampled >= observed.max(axis=1, keepdims=True)
        below = resampled <= observed.min(axis=1, keepdims=True)
        drawn, changed = sequential(np.stack([above, below]))
        tilted = [importance(table, rng)[1] for table in tables[:_TILTED_TABLES]]
        rows.append(
            {
                "model_load": load,
                "sequential": drawn.mean() / RESAMPLES,
                "sequential_changed": changed.mean(),
                "antithetic": antithetic(resampled),
                "importance": np.mean(tilted),
            }
        )
    return rows


def sequential(beyond: BoolArray) -> tuple[IntArray, BoolArray]:
    """The resamples that Wald's test draws, and whether its verdict differs from that of all.

    ``beyond`` is shaped (2 tails, experiments, resamples). Drawing stops when either tail is
    found small, or both large. A tail that is undecided at the end follows the usual rule.
    """
    total = beyond.shape[-1]
    steps = np.where(beyond, np.log(4), np.log((1 - 2 * TAIL) / (1 - TAIL / 2)))
    evidence = np.cumsum(steps, axis=-1)
    decided = np.abs(evidence) >= np.log((1 - _WALD_ERROR) / _WALD_ERROR)
    stop = np.where(decided.any(axis=-1), decided.argmax(axis=-1), total - 1)
    usual = (beyond.sum(axis=-1) + 1) / (total + 1) <= TAIL
    at_stop = np.take_along_axis(evidence, stop[..., None], axis=-1)[..., 0]
    small = np.where(decided.any(axis=-1), at_stop < 0, usual)
    rejects = small.any(axis=0)
    drawn = 1 + np.where(rejects, np.where(small, stop, total).min(axis=0), stop.max(axis=0))
    return drawn, rejects != usual.any(axis=0)


def antithetic(resampled: FloatArray) -> float:
    """The variance of a tail's estimate when each resample also counts with its pairs swapped.

    It is relative to that of plain resampling. Swapping only changes the sign of the mean.
    """
    critical = ndtri(1 - TAIL) * resampled.std(axis=1, keepdims=True)
    plain, swapped = resampled >= critical, -resampled >= critical
    return float(np.var((1.0 * plain + swapped) / 2) / np.var(plain))


def importance(table: FloatArray, rng: np.random.Generator) -> tuple[float, float]:
    """A tail's probability by exponential tilting, and its variance relative to plain resampling.

    The tail starts where that of a normal distribution would, and the tilt moves the mean there.
    """
    runs, replicates = table.shape
    terms = (table[:, :, None] - table[:, None, :])[:, ~np.eye(replicates, dtype=bool)] / runs
    variance = np.sum(np.mean(terms**2, axis=1))
    critical = ndtri(1 - TAIL) * np.sqrt(variance)
    tilt = critical / variance
    odds = np.exp(tilt * terms)
    draws = zip(terms, odds / odds.sum(axis=1, keepdims=True), strict=True)
    means = np.sum([rng.choice(values, RESAMPLES, p=chances) for values, chances in draws], axis=0)
    estimates = (means >= critical) * np.prod(odds.mean(axis=1)) * np.exp(-tilt * means)
    tail = estimates.mean()
    return float(tail), float(estimates.var() / (tail * (1 - tail)))
