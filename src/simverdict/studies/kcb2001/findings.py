"""The paper's Table 1, conclusions and theorems against our results."""

from typing import Any

import pandas as pd

from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import one_row, select
from simverdict.studies.judging import criteria
from simverdict.studies.judging.criteria import steps_outward, valid_models, wrong_models
from simverdict.studies.judging.findings import AGREEMENT, Claim, PrintedNumber, rate_z
from simverdict.studies.judging.theorems import converges, converges_as_printed
from simverdict.studies.kcb2000.design import TRIALS


def numbers(tables: Tables) -> list[PrintedNumber]:
    rates, numbers = tables["kcb2001_table1"], []
    for cell in tables["kcb2001"].itertuples():
        printed_load = float(cell.cell.rpartition("=")[2])
        ours = one_row(rates, reading="as_written", jobs=cell.jobs, model_load=printed_load)
        if printed_load == cell.model_load:
            explanation = _majority(select(rates, reading="majority", jobs=cell.jobs), cell)
        else:
            explanation = _misprinted_load(rates, tables["kcb2000"], cell)
        numbers.append(
            PrintedNumber(
                str(cell.table),
                cell.cell,
                cell.published,
                ours["rate"],
                ours["std_error"],
                _z(cell.published, ours),
                explanation,
                remark="No alternative reading fits the block.",
            )
        )
    return numbers


def _z(published: float, ours: pd.Series) -> float:
    return rate_z(published, TRIALS, ours["rate"], ours["replications"])


def _majority(block: pd.DataFrame, cell: Any) -> str:
    block = block.dropna(subset="published")
    if any(abs(_z(row["published"], row)) > AGREEMENT for _, row in block.iterrows()):
        return ""
    return (
        "Reading majority: waiting times; reject when more than half of the s statistics leave the "
        f"1 - alpha interval. It gives {one_row(block, model_load=cell.model_load)['rate']:.3f} "
        f"and agrees with all {len(block)} cells of this block."
    )


def _misprinted_load(rates: pd.DataFrame, earlier_paper: pd.DataFrame, cell: Any) -> str:
    place = {"jobs": cell.jobs, "model_load": cell.model_load}
    earlier = one_row(earlier_paper, table=3, replicates=10, statistic="T4", **place)
    ours = one_row(rates, reading="as_written", **place)
    if earlier["published"] != cell.published or abs(_z(cell.published, ours)) > AGREEMENT:
        return ""
    return (
        f"Misprint: Table 3 of kcb2000 has this value at load {cell.model_load:g}, "
        f"where we get {ours['rate']:.3f}."
    )


def claims(tables: Tables) -> list[Claim]:
    rates = select(tables["kcb2001_table1"], reading="as_written")
    return [*_table_claims(rates), *_theorem_claims(tables["kcb2001_convergence"])]


def _table_claims(rates: pd.DataFrame) -> list[Claim]:
    sizes, short = valid_models(rates), wrong_models(select(rates, jobs=10))
    four_percent = select(rates, jobs=1000, model_load=[0.96, 1.04])
    return [
        Claim(
            "6",
            "With ten replicates, the bootstrap has an acceptable type I error probability.",
            "Not significantly above alpha for k = 10 or 1,000.",
            *criteria.none_above_alpha(sizes),
        ),
        Claim(
            "7",
            "It is conservative.",
            "The mean of the two independent rates, for k = 10 and 1,000, is significantly below "
            "alpha.",
            criteria.span(sizes),
            bool(criteria.excess(sizes).sum() / len(sizes) ** 0.5 < -AGREEMENT),
        ),
        Claim(
            "6",
            "Power grows as the model's load deviates more.",
            "Every step away from the real load raises the rate significantly.",
            *criteria.always_higher(steps_outward(rates, ["jobs"])),
        ),
        Claim(
            "6",
            "With short runs, tossing a coin has more power, even when the load is 40% wrong.",
            "With k = 10, no rate is significantly above one half.",
            criteria.span(short),
            bool((short["rate"] - AGREEMENT * short["std_error"] <= 0.5).all()),
        ),
        Claim(
            "6",
            "Long runs detect a load that is 4% wrong with probability above 0.8.",
            "With k = 1,000, neither rate is significantly below 0.8.",
            criteria.span(four_percent),
            bool((four_percent["rate"] + AGREEMENT * four_percent["std_error"] >= 0.8).all()),
        ),
    ]


def _theorem_claims(distances: pd.DataFrame) -> list[Claim]:
    shrinks = (
        "With the printed centring, the distance beyond that of a perfect bootstrap falls by three "
        "quarters from the least n to the largest."
    )
    as_printed = [
        ("Theorem 1: with one replicate, the bootstrap distribution converges.", "paired", 1),
        ("So it does with two replicates.", "paired", 2),
        ("Theorem 1, centred at T4, applies to unconditional resampling.", "unconditional_runs", 5),
        ("Theorem 2: centred at T4, the conditional bootstrap converges.", "conditional", 5),
    ]
    return [
        *(
            Claim("Appendix", claim, shrinks, *converges_as_printed(distances, scheme, replicates))
            for claim, scheme, replicates in as_printed
        ),
        Claim(
            "Appendix",
            "The conditional and the unconditional bootstrap have the same variance, which tends "
            "to the true one.",
            "Neither variance differs significantly from the true one at the largest n.",
            *converges(distances, ["conditional", "unconditional_runs"]),
        ),
    ]
