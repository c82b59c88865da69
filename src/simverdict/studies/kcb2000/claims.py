"""The conclusions that the paper states in words. It calls "not above alpha" acceptable."""

import numpy as np
import pandas as pd

from simverdict.stats.resamples import minimal_resamples
from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import one_row, select
from simverdict.studies.judging import criteria
from simverdict.studies.judging.criteria import (
    Verdict,
    gaps,
    steps_outward,
    valid_models,
    wrong_models,
)
from simverdict.studies.judging.findings import AGREEMENT, Claim
from simverdict.studies.judging.theorems import converges, nearer_with_replicates
from simverdict.studies.kcb2000.design import ALPHA, ALPHAS, CLASSIC, MINIMAL
from simverdict.studies.kcb2000.procedure import F_TABLE
from simverdict.validation.methods.bootstrap.resampling import Tails, tail_pvalues

CELL = ["jobs", "replicates", "model_load", "statistic"]


def claims(tables: Tables) -> list[Claim]:
    design = select(tables["kcb2000_design"], alpha=ALPHA)
    printed = select(design, load=1.0, runs=10)
    classic = select(printed, resamples=[F_TABLE, CLASSIC])
    return [
        *_headlines(valid_models(select(design, resamples=CLASSIC, replicates=[5, 10]))),
        *_sizes(valid_models(classic)),
        *_powers(select(classic, replicates=[5, 10])),
        _conditioning(classic, tables["kcb2000_unconditional"]),
        *_minimal_b(select(printed, resamples=MINIMAL), classic),
        *_other_systems(select(tables["kcb2000_systems"], resamples=CLASSIC, statistic="T4")),
        _zeros(one_row(tables["kcb2000_zeros"], load=1.0, jobs=10, runs=10)),
        *_asymptotics(tables),
    ]


def _headlines(sizes: pd.DataFrame) -> list[Claim]:
    return [
        Claim(
            "Abstract",
            "With more than two replicates, bootstrapping the mean difference gives the correct "
            "type I error probability.",
            "T4 is nowhere significantly above alpha 0.10 in the 2^3 design, for s = 5 and 10.",
            *criteria.none_above_alpha(select(sizes, statistic="T4")),
        ),
        Claim(
            "1",
            "With more than two replicates, any statistic gives an acceptable type I error.",
            "No statistic is significantly above alpha 0.10 in the 2^3 design, for s = 5 and 10.",
            *criteria.none_above_alpha(sizes),
        ),
    ]


def _sizes(sizes: pd.DataFrame) -> list[Claim]:
    one = select(sizes, replicates=1)
    f_table = select(one, statistic="T1")
    five, ten = select(sizes, replicates=5), select(sizes, replicates=10)
    table2 = "In Table 2's laboratories, "
    return [
        Claim(
            "6",
            "With one replicate, bootstrapping T4 or T5 rejects a valid model too often.",
            table2 + "every such rate is significantly above alpha.",
            *criteria.all_above_alpha(select(one, statistic=["T4", "T5"])),
        ),
        Claim(
            "6",
            "With one replicate and short runs, the F table on logarithms is worse than "
            "bootstrapping T4.",
            "With k = 10 it rejects a valid model significantly more often than T4.",
            *criteria.always_higher(gaps(f_table, select(one, statistic="T4", jobs=10), ["jobs"])),
        ),
        Claim(
            "6",
            "With one replicate and long runs, the F table on logarithms is acceptable.",
            "With k = 1,000 it is not significantly above alpha.",
            *criteria.none_above_alpha(select(f_table, jobs=1000)),
        ),
        Claim(
            "6",
            "With two replicates, T6 is acceptable and conservative.",
            table2 + "it is significantly below alpha.",
            *criteria.all_below_alpha(select(sizes, replicates=2, statistic="T6")),
        ),
        Claim(
            "6",
            "With five replicates, T4 is acceptable.",
            table2 + "it is not significantly above alpha.",
            *criteria.none_above_alpha(select(five, statistic="T4")),
        ),
        Claim(
            "6",
            "With ten replicates, every statistic but T2 and T3 is acceptable.",
            table2 + "none of the four is significantly above alpha.",
            *criteria.none_above_alpha(select(ten, statistic=["T1", "T4", "T5", "T6"])),
        ),
        Claim(
            "6",
            "With ten replicates and short runs, the tests are rather conservative.",
            "With k = 10, T1, T4, T5 and T6 are all significantly below alpha.",
            *criteria.all_below_alpha(select(ten, jobs=10, statistic=["T1", "T4", "T5", "T6"])),
        ),
        Claim(
            "6",
            "Ten replicates are more conservative than five.",
            table2 + "five reject a valid model more often, and never significantly less.",
            *criteria.mostly_higher(gaps(five, ten, ["jobs", "statistic"])),
        ),
    ]


def _powers(rates: pd.DataFrame) -> list[Claim]:
    wrong = wrong_models(rates)
    t4 = select(wrong, statistic="T4")
    mean_power = wrong.groupby(["jobs", "replicates", "statistic"])["rate"].mean().unstack()
    shortfall = (mean_power.max(axis=1) - mean_power["T4"]).max()
    four_percent = select(t4, jobs=1000, model_load=[0.96, 1.04])
    ten_percent = select(t4, jobs=10, model_load=0.9)
    return [
        Claim(
            "6",
            "Every statistic has more power the more the model's load deviates.",
            "For s = 5 and 10, no step away from the real load lowers a rate significantly.",
            *criteria.mostly_higher(steps_outward(rates, ["jobs", "replicates", "statistic"])),
        ),
        Claim(
            "6",
            "Longer runs detect smaller deviations.",
            "T4 detects an error of 4% with k = 1,000 significantly more often than one of 10% "
            "with k = 10.",
            *criteria.always_higher(gaps(four_percent, ten_percent, ["replicates"])),
        ),
        Claim(
            "7",
            "With more than two replicates, T4 has good power compared with the other statistics.",
            "Averaged over the four wrong loads, it is within 0.05 of the best, for each s and k.",
            f"at most {shortfall:.3f} below the best (error at most {t4['std_error'].max():.3f})",
            bool(shortfall <= 0.05),
        ),
    ]


def _conditioning(conditional: pd.DataFrame, unconditional: pd.DataFrame) -> Claim:
    powers = wrong_models(select(conditional, statistic="T4"))
    whole_table = select(unconditional, scheme="unconditional_table")
    return Claim(
        "4.3",
        "Conditioning on the trace gives more power than resampling the whole table.",
        "T4's power is significantly higher at some wrong load, and lower at none.",
        *criteria.mostly_higher(gaps(powers, whole_table, CELL)),
    )


def _minimal_b(minimal: pd.DataFrame, classic: pd.DataFrame) -> list[Claim]:
    several = select(minimal, replicates=[5, 10], statistic="T4")
    return [
        Claim(
            "4.5",
            "The least number of resamples is 2 / alpha - 1.",
            "At each alpha, a value beyond all resamples is rejected with that b, not with fewer.",
            *_least_b_is_sharp(),
        ),
        Claim(
            "6",
            "With b = 19 the type I errors are similar to those with b = 1,000.",
            "For T4 with s = 5 and 10, they differ by at most 0.04.",
            *_within(gaps(valid_models(several), classic, CELL), 0.04),
        ),
        Claim(
            "6",
            "With b = 19 the tests are less conservative for short runs.",
            "With k = 10 and s = 10, some rate rises significantly and none falls significantly.",
            *criteria.mostly_higher(
                gaps(valid_models(select(minimal, jobs=10, replicates=10)), classic, CELL)
            ),
        ),
        Claim(
            "6",
            "With b = 19 the power is smaller.",
            "For T4 with s = 5 and 10, b = 1,000 has more power, and never significantly less.",
            *criteria.mostly_higher(gaps(wrong_models(classic), several, CELL)),
        ),
    ]


def _least_b_is_sharp() -> Verdict:
    def rejects(resamples: int, alpha: float) -> bool:
        beyond_all = Tails(np.array([[resamples]]), np.array([[0]]), resamples)
        return bool(tail_pvalues(beyond_all, True).item() <= alpha)

    least = {alpha: minimal_resamples(alpha, two_sided=True) for alpha in ALPHAS}
    sharp = all(rejects(b, alpha) and not rejects(b - 1, alpha) for alpha, b in least.items())
    return ", ".join(f"{b} at {alpha:g}" for alpha, b in least.items()), sharp


def _within(pairs: pd.DataFrame, margin: float) -> Verdict:
    largest = pairs["gap"].abs().max()
    error = np.hypot(pairs["std_error"], pairs["std_error_other"]).max()
    return f"largest difference {largest:.3f} (error at most {error:.3f})", bool(largest <= margin)


def _other_systems(t4: pd.DataFrame) -> list[Claim]:
    several = select(t4, replicates=[5, 10])
    gamma = select(several, system=["gamma 0.5", "gamma 2"])
    return [
        Claim(
            "6",
            "The conclusions on T4 also hold under SPT and LPT.",
            "With s = 5 and 10, a valid model is not rejected significantly more often than alpha.",
            *criteria.none_above_alpha(valid_models(select(several, system=["spt", "lpt"]))),
        ),
        Claim(
            "6",
            "They also hold for a model with gamma service times.",
            "The real system is M/M/1, so every such model is wrong: with s = 5 and 10, T4 rejects "
            "each significantly more often than alpha.",
            *criteria.all_above_alpha(gamma),
        ),
    ]


def _zeros(zeros: pd.Series) -> Claim:
    return Claim(
        "6",
        "With short runs, T5 meets a real response of zero with high probability.",
        "More than alpha of the replications hold one. A sojourn time is never zero, so this "
        "counts mean waiting times.",
        f"{zeros['rate']:.3f} (error {zeros['std_error']:.3f})",
        bool(zeros["rate"] - AGREEMENT * zeros["std_error"] > ALPHA),
    )


def _asymptotics(tables: Tables) -> list[Claim]:
    schemes = ["paired", "conditional", "unconditional_table"]
    return [
        Claim(
            "4.4",
            "As n grows, the bootstrap distribution of T4 tends to the true one for all four "
            "bootstrap methods.",
            "Centred at its own mean, each has the true variance at the largest n.",
            *converges(tables["kcb2001_convergence"], schemes),
        ),
        Claim(
            "6",
            "As s grows for fixed n, the bootstrap distribution approaches the true one.",
            "Its distance from the true distribution given the traces falls at each step of s.",
            *nearer_with_replicates(tables["kcb2001_replicates"]),
        ),
    ]
