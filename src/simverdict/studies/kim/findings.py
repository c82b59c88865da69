"""Kim's twelve coverages and stated conclusions, beside our results."""

from collections.abc import Iterator

import pandas as pd
from scipy.special import ndtri, stdtr

from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import binomial_error, one_row, select
from simverdict.studies.judging.findings import AGREEMENT, Claim, PrintedNumber, rate_z
from simverdict.studies.kim.design import LEVEL, METHODS, RUN_LENGTHS, TRIALS

_ADEQUATE = "Adequate, as in the paper's verdicts, if the 90% margin for 50 trials reaches 0.90"
# For each queue and run length, the methods that the text calls adequate.
_SAID_ADEQUATE = {
    "M/M/1": ((), ("binary_bootstrap",), METHODS),
    "D/M/10": ((), METHODS, METHODS),
}
_IN_WORDS = ("neither method has", "only the binary bootstrap has", "both methods have")


def numbers(tables: Tables) -> list[PrintedNumber]:
    """Exhibits 1 and 3."""
    found = []
    for row in tables["kim"].itertuples():
        ours = one_row(tables["kim_coverage"], queue=row.queue, n=row.n, method=row.method)
        z = rate_z(row.published, TRIALS, ours["coverage"], ours["replications"])
        remark = "The paper gives no batch rule." if row.method == "batch_means" else ""
        figures = (row.published, ours["coverage"], ours["std_error"], z)
        found.append(PrintedNumber(str(row.table), row.cell, *figures, remark=remark))
    return found


def claims(tables: Tables) -> list[Claim]:
    """What the text concludes."""
    found = []
    for queue in _SAID_ADEQUATE:
        cells = select(tables["kim_coverage"], queue=queue)
        found += [
            _independent_runs(queue, select(tables["kim_run_lengths"], queue=queue)),
            _better_coverage(queue, cells),
            _improves_with_length(queue, cells),
            *_adequacy(queue, cells),
            *_half_widths(queue, one_row(tables["kim_half_widths"], queue=queue)),
        ]
    printed = one_row(tables["kim_paired_tests"], queue="D/M/10")
    return [*found, _superior(tables["kim_coverage"]), _printed_test(printed)]


def _independent_runs(queue: str, pairs: pd.DataFrame) -> Claim:
    z = (pairs["correlation"] / pairs["std_error"]).abs()
    worst = pairs.loc[z.idxmax()]
    stance = "verified" if queue == "M/M/1" else "assumed"
    return Claim(
        "3",
        f"{queue}: successive run lengths are independent ({stance}).",
        "All four correlations of neighbouring log lengths are within 3 standard errors of zero",
        f"The clearest ({worst['pair']}) is {_shown(worst['correlation'], worst['std_error'], 4)}",
        bool(z.max() <= AGREEMENT),
    )


def _better_coverage(queue: str, cells: pd.DataFrame) -> Claim:
    rows = select(cells, method="batch_means")
    gains = map(_shown, rows["shortfall"], rows["shortfall_error"])
    return Claim(
        "3",
        f"{queue}: the binary bootstrap covers better than batch means.",
        "Its paired gain over the lag-one rule is above 2 standard errors at every run length",
        f"Gains {', '.join(gains)}",
        bool((rows["shortfall"] > 2 * rows["shortfall_error"]).all()),
    )


def _improves_with_length(queue: str, cells: pd.DataFrame) -> Claim:
    coverages = [select(cells, method=method).sort_values("n")["coverage"] for method in METHODS]
    listed = (", ".join(f"{value:.3f}" for value in values) for values in coverages)
    return Claim(
        "3",
        f"{queue}: coverage improves with the run length.",
        "It rises at both steps for both methods",
        "Batch means {}; binary bootstrap {}".format(*listed),
        all(values.is_monotonic_increasing for values in coverages),
    )


def _adequacy(queue: str, cells: pd.DataFrame) -> Iterator[Claim]:
    for n, said in zip(RUN_LENGTHS, _SAID_ADEQUATE[queue], strict=True):
        rows = {method: one_row(cells, n=n, method=method) for method in METHODS}
        adequate = tuple(method for method, row in rows.items() if _is_adequate(row["coverage"]))
        shown = (_shown(row["coverage"], row["std_error"]) for row in rows.values())
        yield Claim(
            "3",
            f"{queue}: at {n:,}, {_IN_WORDS[len(said)]} adequate coverage.",
            _ADEQUATE,
            "Batch means {}; binary bootstrap {}".format(*shown),
            adequate == said,
        )


def _is_adequate(coverage: float) -> bool:
    return bool(coverage + ndtri(0.95) * binomial_error(coverage, TRIALS) >= LEVEL)


def _half_widths(queue: str, row: pd.Series) -> Iterator[Claim]:
    gap = row["difference"] / row["binary_bootstrap"]
    yield Claim(
        "3",
        f"{queue}: at 100,000, the mean half-widths are about the same.",
        "They differ by less than 5%",
        f"Batch means minus bootstrap, relative to the bootstrap: "
        f"{_shown(gap, row['difference_error'] / row['binary_bootstrap'])}",
        bool(abs(gap) < 0.05),
    )
    ratio, error = row["variance_ratio"], row["variance_ratio_error"]
    if queue == "M/M/1":
        claim, holds = "about equally stable", 0.8 <= ratio <= 1.25
        criterion = "The ratio of their variances is between 0.8 and 1.25"
    else:
        claim, holds = "more stable under the bootstrap (variance 33% less)", ratio + 2 * error < 1
        criterion = "The ratio of their variances is more than 2 standard errors below 1"
    evidence = f"Bootstrap over batch means: {_shown(ratio, error, 2)}"
    claim = f"{queue}: at 100,000, the half-widths are {claim}."
    yield Claim("3", claim, criterion, evidence, bool(holds))


def _superior(cells: pd.DataFrame) -> Claim:
    rules = cells[cells["method"] != "binary_bootstrap"]
    ahead = rules[rules["shortfall"] < -2 * rules["shortfall_error"]]
    names = f" ({', '.join(ahead['method'].unique())})" if len(ahead) else ""
    return Claim(
        "Abstract",
        "The binary bootstrap is superior to batch means for this problem.",
        "No batch rule covers better by more than 2 standard errors, in any cell",
        f"Batch means cover better in {len(ahead)} of {len(rules)} pairs of rule and cell{names}",
        ahead.empty,
    )


def _printed_test(printed: pd.Series) -> Claim:
    t = printed["t"]
    as_printed, a_tenth = (2 * stdtr(printed["df"], -abs(value)) for value in (t, t / 10))
    return Claim(
        "3",
        f"D/M/10: the paired test has t = {t:g} and p = {printed['pvalue']:g}.",
        "That t gives that p, to within 0.01",
        f"t = {t:g} gives p = {as_printed:.1g}; t = {t / 10:g} gives p = {a_tenth:.3f}",
        bool(abs(as_printed - printed["pvalue"]) < 0.01),
    )


def _shown(value: float, std_error: float, digits: int = 3) -> str:
    return f"{value:.{digits}f} ± {std_error:.{digits}f}"
