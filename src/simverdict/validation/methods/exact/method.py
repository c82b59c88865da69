"""The exact test as a method of ``validate``: its arrangements, and when it has no power."""

from collections.abc import Iterator, Sequence

import numpy as np

from simverdict._checks import MAX_RESAMPLES
from simverdict._messages import Caution, InputError
from simverdict.stats.resamples import minimal_resamples
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.methods.exact import randomization
from simverdict.validation.methods.exact.arrangements import Arrangements
from simverdict.validation.methods.options import MEAN_DIFFERENCE, Options
from simverdict.validation.methods.outcome import Outcome
from simverdict.validation.methods.scaling import for_statistic
from simverdict.validation.results import Spread

# As in SciPy's permutation_test: with the observed arrangement they make a round number.
EXACT_RESAMPLES = 9_999
# Listing so many takes a few milliseconds, and leaves no Monte Carlo error.
_ENUMERATED_BY_DEFAULT = 100_000


def run_exact(
    responses: Sequence[RunTable], options: Options, rng: np.random.Generator
) -> Iterator[Outcome]:
    """All responses share the arrangements, which keeps their dependence in the null."""
    counts, statistic = responses[0].counts, options.statistic
    arrangements = _arrangements(responses[0], options, rng)
    scaled = [runs.rescaled(shift=True) for runs in responses]
    scores = randomization.Scores(np.stack([runs.table for runs, _ in scaled], axis=-1), counts)
    family = len(responses) > 1 and options.by_max_statistic
    both = randomization.mean_and_spread_tests(
        scores, arrangements, options.alternative, family=family
    )
    ratios = scores.spread_ratio()
    for number, runs in enumerate(responses):
        if statistic is MEAN_DIFFERENCE:
            test, column, unit = both.mean, number, scaled[number][1]
        else:
            prepared, unit = for_statistic(runs, statistic)
            test = randomization.statistic_test(
                prepared, statistic, arrangements, options.alternative
            )
            column = 0
        spread = both.spread_pvalue[number]
        joint = float(randomization.joint_pvalue(test.pvalue[column], spread))
        yield Outcome(
            float(test.statistic[column]) * unit,
            statistic.name,
            joint if options.joint else float(test.pvalue[column]),
            adjusted_pvalue=float(both.adjusted_pvalue[number]) if family else None,
            spread=Spread(float(ratios[number]), float(spread), bool(spread <= options.alpha)),
            joint_pvalue=joint,
            n_resamples=arrangements.count,
            enumerated=arrangements.enumerated,
            resampled=test.null[:, column] * unit,
            warnings=list(_powerless(runs, options)),
        )


def _arrangements(runs: RunTable, options: Options, rng: np.random.Generator) -> Arrangements:
    two_sided = options.alternative == "two-sided"
    needed = minimal_resamples(options.alpha, two_sided=two_sided, comparisons=options.multiplicity)
    # Ten times the least number puts ten arrangements in the tail that decides.
    resamples = options.n_resamples or min(max(EXACT_RESAMPLES, 10 * needed + 9), MAX_RESAMPLES)
    limit = 0 if options.n_resamples else _ENUMERATED_BY_DEFAULT
    arrangements = Arrangements.choose(runs.counts + 1, resamples, rng, list_up_to=limit)
    if resamples < needed and not arrangements.enumerated:
        raise InputError(
            f"With {resamples:,} resamples the test can never reject at alpha = "
            f"{options.alpha:g}. Use at least {needed:,} resamples, or a larger alpha.",
            code=("too_few_resamples"),
            option=("n_resamples"),
        )
    return arrangements


def _powerless(runs: RunTable, options: Options) -> Iterator[Caution]:
    def least(*, ties: bool) -> float:
        return min(
            randomization.least_pvalue(runs, options.alternative, ties=ties) * options.multiplicity,
            1,
        )

    limit, smallest = options.alpha * (1 + 1e-9), least(ties=options.statistic is MEAN_DIFFERENCE)
    if smallest > limit:
        too_few = least(ties=False) > limit
        cause = "There are so few runs and replicates" if too_few else "So many values are tied"
        yield (
            Caution(
                f"{cause} that the test can never reject at alpha = {options.alpha:g}: the "
                f"smallest possible p-value is {smallest:.3g}. Add runs or replicates.",
                code=("cannot_reject"),
                option=("alpha"),
            )
        )
