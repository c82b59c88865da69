"""The bootstrap as a method of ``validate``: its defaults, its tails and its warning.

References
----------
Efron (1979), Bootstrap methods: another look at the jackknife. Annals of Statistics 7, 1-26.
Kleijnen, Cheng and Bettonvil (2001), Validation of trace-driven simulation models: bootstrap
tests. Management Science 47, 1533-1538.
"""

from dataclasses import replace

import numpy as np

from simverdict._checks import MAX_RESAMPLES
from simverdict._messages import Caution, InputError
from simverdict._spelling import named
from simverdict.stats.resamples import minimal_resamples
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.methods.options import MEAN_DIFFERENCE, Options
from simverdict.validation.methods.outcome import Outcome
from simverdict.validation.methods.scaling import for_statistic
from simverdict.validation.methods.statistics import Statistic

# The papers' number.
BOOTSTRAP_RESAMPLES = 1_000


def run_bootstrap(runs: RunTable, options: Options, rng: np.random.Generator) -> Outcome:
    # Only the bootstrap needs numba, which takes a second to load.
    from simverdict.validation.methods.bootstrap import resampling

    if runs.ragged:
        raise InputError(
            "The bootstrap needs equally many replicates in every run, and these runs have "
            f"{runs.counts.min()} to {runs.counts.max()}. Use the exact test.",
            code="unequal_replicates",
            option="method",
        )
    replicates = runs.simulated.shape[1]
    if options.statistic is MEAN_DIFFERENCE:
        runs = runs.weighted()
    prepared, unit = for_statistic(runs, options.statistic)
    statistic = _bootstrap_statistic(prepared, options)
    comparisons = 1 if options.one_replicate else replicates
    alpha = options.alpha / options.multiplicity
    needed = minimal_resamples(alpha, two_sided=statistic.two_sided, comparisons=comparisons)
    resamples = options.n_resamples or min(max(BOOTSTRAP_RESAMPLES, needed), MAX_RESAMPLES)
    scheme = options.scheme or resampling.default_scheme(replicates)
    test = resampling.bootstrap_test(
        prepared.real,
        prepared.simulated,
        statistic,
        alpha=alpha,
        n_resamples=resamples,
        scheme=scheme,
        one_replicate=options.one_replicate,
        rng=rng,
    )
    unit *= -1 if options.alternative == "less" else 1
    outcome = Outcome(test.statistic * unit, statistic.name, test.pvalue, scheme=scheme)
    outcome.n_resamples, outcome.resampled = resamples, test.resampled * unit
    outcome.located = statistic.target if replicates == 1 else None
    if replicates <= 2:
        outcome.warnings.append(
            Caution(
                f"With {('one replicate', 'two replicates')[replicates - 1]} the bootstrap can "
                "reject a valid model far more often than alpha. The exact test holds its level.",
                code="method_misses_level",
                option="method",
            )
        )
    return outcome


def _bootstrap_statistic(runs: RunTable, options: Options) -> Statistic:
    """The statistic with the tails that were asked for, and a target where one is needed."""
    statistic, function = options.statistic, options.statistic.function
    if runs.simulated.shape[1] == 1:
        if statistic.paper_name is None:
            statistic = replace(statistic, target=_target(runs, statistic))
        if statistic.target is not None and options.alternative != "two-sided":
            raise InputError(
                "With one replicate the bootstrap is two-sided. Leave out "
                f"{named('alternative')}, or use the exact test.",
                code="conflicting_options",
                option="alternative",
            )
    if options.alternative == "less":
        statistic = replace(statistic, function=lambda real, model: -function(real, model))
    return replace(statistic, two_sided=options.alternative == "two-sided")


def _target(runs: RunTable, statistic: Statistic) -> float | None:
    """A user's statistic for a perfect model. A distance has none: resamples never straddle it."""
    real, model = runs.table.T
    # Any small step will do that differs from run to run.
    nudge = 1e-3 * (np.abs(real - model).mean() + np.abs(real - model))
    perfect, up, down = statistic.function(np.array([real] * 3), real + np.outer([0, 1, -1], nudge))
    return float(perfect) if min(up, down) < perfect < max(up, down) else None
