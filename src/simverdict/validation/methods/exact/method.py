"""The exact test as a method of ``validate``: its arrangements, and when it has no power."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simverdict._checks import MAX_RESAMPLES
from simverdict._messages import Caution, InputError
from simverdict._spelling import option
from simverdict.stats.resamples import minimal_resamples
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.data.samples import Samples
from simverdict.validation.methods.exact import randomization, two_samples
from simverdict.validation.methods.exact.arrangements import Arrangements, Relabellings
from simverdict.validation.methods.exact.tails import sided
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
    arrangements = Arrangements.choose(counts + 1, rng=rng, **_resamples(options))
    _check_enough(arrangements, options)
    family = len(responses) > 1 and options.by_max_statistic
    scores, units = _scores(responses)
    both = randomization.mean_and_spread_tests(
        scores, arrangements, options.alternative, family=family
    )
    ratios = scores.spread_ratio()
    weighted = [runs.weighted() for runs in responses]
    # Weights would make a constant bias look like scatter, so the spread test goes without.
    if weighted[0] is not responses[0] and statistic is MEAN_DIFFERENCE:
        scores, units = _scores(weighted)
        both = randomization.mean_and_spread_tests(
            scores, arrangements, options.alternative, family=family
        )._replace(spread_pvalue=both.spread_pvalue)
    for number, runs in enumerate(responses):
        if statistic is MEAN_DIFFERENCE:
            test, unit = both.mean.of(number), units[number]
        else:
            prepared, unit = for_statistic(runs, statistic)
            test = randomization.statistic_test(
                prepared, statistic, arrangements, options.alternative
            )
        spread = _spread(float(ratios[number]), float(both.spread_pvalue[number]), options)
        outcome = _outcome(test, unit, spread, arrangements, options)
        outcome.adjusted_pvalue = float(both.adjusted_pvalue[number]) if family else None
        least = randomization.least_pvalue(
            runs, options.alternative, ties=statistic is MEAN_DIFFERENCE
        )
        if _cannot_reject(least, options):
            untied = randomization.least_pvalue(runs, options.alternative, ties=False)
            outcome.warnings.append(_powerless(least, untied, "replicates", options))
        yield outcome


def run_unpaired(
    responses: Sequence[Samples], options: Options, rng: np.random.Generator
) -> Iterator[Outcome]:
    """The same without traces. All responses share the splits."""
    n, m = len(responses[0]), len(responses[0].simulated)
    if options.joint and n == 1:
        raise InputError(
            f"One real figure has no spread to test. Leave out {option('joint', True)}.",
            code="too_few_values",
            option="joint",
        )
    splits = two_samples.Splits.choose(n, m, rng=rng, **_resamples(options))
    _check_enough(splits, options)
    family = len(responses) > 1 and options.by_max_statistic
    scaled = [samples.rescaled(shift=True) for samples in responses]
    values = np.stack([samples.values for samples, _ in scaled], axis=-1)
    both = two_samples.mean_and_spread_tests(values, splits, options.alternative, family=family)
    chance = np.asarray(1 / two_samples.possible_splits(n, m))
    untied = float(sided(chance, chance, options.alternative))
    for number, (samples, unit) in enumerate(scaled):
        if options.statistic is MEAN_DIFFERENCE:
            test = both.mean.of(number)
            least = two_samples.least_pvalue(samples.values, n, options.alternative)
        else:
            given, unit, least = responses[number].values, 1.0, untied
            test = two_samples.statistic_test(given, options.statistic, splits, options.alternative)
        spread = None
        if n > 1:
            ratio = two_samples.spread_ratio(samples.real, samples.simulated)
            spread = _spread(ratio, float(both.spread_pvalue[number]), options)
        outcome = _outcome(test, unit, spread, splits, options)
        outcome.adjusted_pvalue = float(both.adjusted_pvalue[number]) if family else None
        if _cannot_reject(least, options):
            outcome.warnings.append(_powerless(least, untied, "replications", options))
        yield outcome


def _scores(responses: Sequence[RunTable]) -> tuple[randomization.Scores, list[float]]:
    scaled = [runs.rescaled(shift=True) for runs in responses]
    tables = np.stack([runs.table for runs, _ in scaled], axis=-1)
    return randomization.Scores(tables, responses[0].counts), [unit for _, unit in scaled]


def _spread(ratio: float, pvalue: float, options: Options) -> Spread:
    return Spread(ratio, pvalue, pvalue <= options.alpha)


def _outcome(
    test: randomization.ExactOutcome,
    unit: float,
    spread: Spread | None,
    used: Relabellings,
    options: Options,
) -> Outcome:
    pvalue = float(test.pvalue[0])
    joint = None
    if spread:
        joint = float(randomization.joint_pvalue(test.pvalue[0], np.asarray(spread.pvalue)))
    return Outcome(
        float(test.statistic[0]) * unit,
        options.statistic.name,
        joint if options.joint and joint is not None else pvalue,
        spread=spread,
        joint_pvalue=joint,
        n_resamples=used.count,
        enumerated=used.enumerated,
        resampled=test.null[:, 0] * unit,
    )


def _needed(options: Options) -> int:
    two_sided = options.alternative == "two-sided"
    return minimal_resamples(options.alpha, two_sided=two_sided, comparisons=options.multiplicity)


def _resamples(options: Options) -> dict[str, Any]:
    if options.n_resamples:
        return {"resamples": options.n_resamples}
    # Ten times the least number puts ten arrangements in the tail that decides.
    resamples = min(max(EXACT_RESAMPLES, 10 * _needed(options) + 9), MAX_RESAMPLES)
    return {"resamples": resamples, "list_up_to": _ENUMERATED_BY_DEFAULT}


def _check_enough(used: Relabellings, options: Options) -> None:
    if not used.enumerated and used.count < (needed := _needed(options)):
        raise InputError(
            f"With {used.count:,} resamples the test can never reject at alpha = "
            f"{options.alpha:g}. Use at least {needed:,} resamples, or a larger alpha.",
            code="too_few_resamples",
            option="n_resamples",
        )


def _cannot_reject(least: float, options: Options) -> bool:
    # The margin is for rounding: a least p-value that equals alpha can reject.
    return least * options.multiplicity > options.alpha * (1 + 1e-9)


def _powerless(least: float, untied: float, answers: str, options: Options) -> Caution:
    too_few = _cannot_reject(untied, options)
    cause = f"There are so few runs and {answers}" if too_few else "So many values are tied"
    return Caution(
        f"{cause} that the test can never reject at alpha = {options.alpha:g}: the smallest "
        f"possible p-value is {min(least * options.multiplicity, 1):.3g}. Add runs or {answers}.",
        code="cannot_reject",
        option="alpha",
    )
