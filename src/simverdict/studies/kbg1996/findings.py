"""The paper's four chi-square values and its conclusions, against our results."""

import math

import pandas as pd

from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import binomial_error, one_row, select
from simverdict.studies.judging import criteria
from simverdict.studies.judging.criteria import Verdict, gaps, valid_models, wrong_models
from simverdict.studies.judging.findings import Claim, PrintedNumber

LABORATORY = ["load", "jobs", "runs"]
EXTREMES: dict[str, object] = {"load": [0.5, 1.0], "jobs": [10, 1000]}


def numbers(tables: Tables) -> list[PrintedNumber]:
    """Each printed value is one draw, so its Monte Carlo error is the statistic's deviation."""
    laws = select(tables["kbg1996_chi_square"], classes="equiprobable")
    return [
        PrintedNumber(
            row.table,
            row.cell,
            row.published,
            row.mean,
            row.std_error,
            z=(row.mean - row.published) / math.hypot(row.deviation, row.std_error),
            remark="The paper does not say which ten classes it uses.",
        )
        for row in tables["kbg1996"].merge(laws, on=["load", "jobs", "scale"]).itertuples()
    ]


def claims(tables: Tables) -> list[Claim]:
    return [
        _slope_claim(tables["kbg1996_fits"]),
        *_raw_claims(select(tables["kbg1996_rejections"], scale="raw")),
        *_normality_claims(select(tables["kbg1996_chi_square"], classes="equiprobable")),
        *_log_claims(select(tables["kbg1996_rejections"], scale="log", alpha=0.1)),
        *_erlang_claims(select(tables["kbg1996_erlang"], scale="log", alpha=0.1)),
    ]


def _slope_claim(fits: pd.DataFrame) -> Claim:
    inside = fits["slope"].between(0, 1) & fits["intercept"].between(0, fits["mean"])
    return Claim(
        "2.2",
        "For a valid model, the line of simulated on real responses has a slope between 0 and 1 "
        "and an intercept between 0 and the mean.",
        "The fitted line does so at all 12 combinations of load and run length.",
        f"slopes {fits['slope'].min():.3f} to {fits['slope'].max():.3f} (error at most "
        f"{fits['slope_std_error'].max():.3f}); {inside.sum()} of {len(fits)} lines comply",
        bool(inside.all()),
    )


def _naive_against_regression(rates: pd.DataFrame) -> Verdict:
    valid = valid_models(rates)
    naive, regression = select(valid, test="naive"), select(valid, test="regression")
    return criteria.always_higher(gaps(naive, regression, [*LABORATORY, "alpha"]))


def _wrong_against_valid(rates: pd.DataFrame) -> pd.DataFrame:
    return gaps(wrong_models(rates), valid_models(rates), LABORATORY)


def _raw_claims(rates: pd.DataFrame) -> list[Claim]:
    main = select(rates, alpha=0.1)
    regression = select(main, test="regression")
    errors = wrong_models(regression)
    longer = gaps(
        select(errors, jobs=1000), select(errors, jobs=10), ["load", "runs", "model_load"]
    )
    more_days = gaps(
        select(errors, runs=25), select(errors, runs=10), ["load", "jobs", "model_load"]
    )
    return [
        Claim(
            "3.2 (i)",
            "The naive test always rejects a valid model substantially more often than the "
            "regression test.",
            "Significantly more often in all 24 laboratories, at alpha 0.10.",
            *_naive_against_regression(main),
        ),
        Claim(
            "3.2",
            "The three values of alpha give the same conclusions.",
            "The comparison above holds at alpha 0.01 and 0.05 too.",
            *_naive_against_regression(select(rates, alpha=[0.01, 0.05])),
        ),
        Claim(
            "3.2 (ii)",
            "With 10 jobs a day the naive test is perverse: a worse model can be accepted more "
            "often.",
            "Some wrong model is rejected significantly less often than the valid one.",
            *criteria.sometimes_lower(_wrong_against_valid(select(main, test="naive", jobs=10))),
        ),
        Claim(
            "2.4",
            "The paired t test is not perverse.",
            "Wrong models are rejected more often than the valid one, and none significantly less.",
            *criteria.mostly_higher(_wrong_against_valid(select(main, test="paired_t"))),
        ),
        Claim(
            "3.2 (iii)",
            "Without logarithms, the regression test rejects a valid model more often than alpha.",
            "Significantly so in all 8 laboratories of Figure 1.",
            *criteria.all_above_alpha(valid_models(select(regression, **EXTREMES))),
        ),
        Claim(
            "3.2 (iv)",
            "Power improves with more jobs a day and with more days.",
            "From 10 to 1,000 jobs, and from 10 to 25 days, the regression test's power rises, and "
            "never falls significantly.",
            *criteria.mostly_higher(pd.concat([longer, more_days])),
        ),
    ]


def _normality_claims(laws: pd.DataFrame) -> list[Claim]:
    def verdict(expected: bool, **labels: object) -> Verdict:
        law = one_row(laws, **labels)
        share = law["share_significant"]
        error = binomial_error(share, law["replications"])
        return f"significant in {share:.3f} of samples (error {error:.3f})", (
            share > 0.5
        ) == expected

    usually = "The chi-square is {} at 0.05 in most samples of 1,000 days."
    cases = [
        ("With load 1 and 10 jobs, the response is not normal.", True, 10, "raw"),
        ("Its logarithm is not significantly non-normal.", False, 10, "log"),
        ("With load 0.5 and 1,000 jobs, it is not significantly non-normal.", False, 1000, "raw"),
        ("Nor is its logarithm with load 0.5 and 1,000 jobs.", False, 1000, "log"),
    ]
    return [
        Claim(
            "3.2",
            claim,
            usually.format("significant" if expected else "not significant"),
            *verdict(expected, jobs=jobs, scale=scale),
        )
        for claim, expected, jobs, scale in cases
    ]


def _log_claims(rates: pd.DataFrame) -> list[Claim]:
    sizes = valid_models(select(rates, test="regression"))
    return [
        Claim(
            "4 (iii)",
            "After logarithms, the regression test does not reject a valid model too often.",
            "In none of the 24 laboratories significantly above alpha 0.10.",
            *criteria.none_above_alpha(sizes),
        ),
        Claim(
            "1 (iii)",
            "After logarithms, its type I error probability equals alpha.",
            "In none of the 4 laboratories of Figure 2 significantly off alpha 0.10.",
            *criteria.all_at_alpha(select(sizes, runs=10, **EXTREMES)),
        ),
        Claim(
            "3.2",
            "After logarithms, the naive test is still inferior.",
            "It rejects a valid model significantly more often in all 4 laboratories of Figure 2.",
            *_naive_against_regression(select(rates, runs=10, **EXTREMES)),
        ),
    ]


def _erlang_claims(rates: pd.DataFrame) -> list[Claim]:
    regression = select(rates, test="regression")
    long_days = select(regression, jobs=1000)
    too_fast = long_days[long_days["model_load"] < long_days["load"]]
    hiding = gaps(too_fast.nsmallest(1, "rate"), valid_models(long_days), ["jobs"])
    return [
        Claim(
            "3.2",
            "A model with exponential instead of Erlang service is always rejected more often "
            "than alpha.",
            "By the regression test, significantly so at all 10 points of Figure 3.",
            *criteria.all_above_alpha(regression),
        ),
        Claim(
            "3.2",
            "With the wrong service distribution the naive test remains inferior.",
            "As for Figures 1 and 2: it rejects the model with the right mean significantly more "
            "often than the regression test, in both laboratories.",
            *_naive_against_regression(rates),
        ),
        Claim(
            "4 (iv)",
            "Too low a mean service time can hide too high a coefficient of variation.",
            "With 1,000 jobs, some model that is too fast is rejected significantly less often "
            "than the one with the right mean.",
            *criteria.sometimes_lower(hiding),
        ),
    ]
