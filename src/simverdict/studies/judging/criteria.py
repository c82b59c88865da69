"""The tests that turn tables of rejection rates into verdicts on the papers' claims.

Each returns the evidence in words, and whether the claim holds. "Significantly" means by more than
three standard errors, taken as if the two rates were independent. Rates that share their random
numbers differ by less, so this errs towards finding no difference.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from simverdict.studies.engine.rates import binomial_error
from simverdict.studies.judging.findings import AGREEMENT

Verdict = tuple[str, bool]


def span(rates: pd.DataFrame) -> str:
    """The range of some rates, with the largest Monte Carlo error among them."""
    low, high, error = rates["rate"].min(), rates["rate"].max(), rates["std_error"].max()
    if len(rates) == 1:
        return f"{low:.3f} (error {error:.3f})"
    return f"{low:.3f} to {high:.3f} (error at most {error:.3f})"


def excess(rates: pd.DataFrame) -> pd.Series:
    """Each rate minus its ``alpha``, in standard errors of a rate that equals alpha."""
    alpha = rates["alpha"]
    return (rates["rate"] - alpha) / binomial_error(alpha, rates["replications"])


def none_above_alpha(rates: pd.DataFrame) -> Verdict:
    above = int((excess(rates) > AGREEMENT).sum())
    return f"{span(rates)}; {above} of {len(rates)} significantly above alpha", above == 0


def all_above_alpha(rates: pd.DataFrame) -> Verdict:
    above = int((excess(rates) > AGREEMENT).sum())
    return f"{span(rates)}; {above} of {len(rates)} significantly above alpha", above == len(rates)


def all_below_alpha(rates: pd.DataFrame) -> Verdict:
    below = int((excess(rates) < -AGREEMENT).sum())
    return f"{span(rates)}; {below} of {len(rates)} significantly below alpha", below == len(rates)


def all_at_alpha(rates: pd.DataFrame) -> Verdict:
    off = int((excess(rates).abs() > AGREEMENT).sum())
    return f"{span(rates)}; {off} of {len(rates)} significantly off alpha", off == 0


def gaps(first: pd.DataFrame, second: pd.DataFrame, on: Sequence[str]) -> pd.DataFrame:
    """``gap``, the first rate minus the second, and its ``z``, for rows that match ``on``."""
    pairs = first.merge(second, on=list(on), suffixes=("", "_other"))
    pairs["gap"] = pairs["rate"] - pairs["rate_other"]
    error = np.hypot(pairs["std_error"], pairs["std_error_other"])
    pairs["z"] = (pairs["gap"] / error).fillna(0.0)
    return pairs


def always_higher(pairs: pd.DataFrame) -> Verdict:
    """Significantly higher in every pair."""
    return _tally_gaps(pairs), bool((pairs["z"] > AGREEMENT).all())


def mostly_higher(pairs: pd.DataFrame) -> Verdict:
    """Significantly higher in some pair, and significantly lower in none."""
    holds = (pairs["z"] > AGREEMENT).any() and not (pairs["z"] < -AGREEMENT).any()
    return _tally_gaps(pairs), bool(holds)


def sometimes_lower(pairs: pd.DataFrame) -> Verdict:
    """Significantly lower in some pair."""
    return _tally_gaps(pairs), bool((pairs["z"] < -AGREEMENT).any())


def steps_outward(rates: pd.DataFrame, curve: Sequence[str]) -> pd.DataFrame:
    """:func:`gaps` between each wrong model load and its neighbour towards the real ``load``."""
    ranked = rates.sort_values("model_load")
    groups = ranked.groupby(list(curve))["model_load"]
    inner = groups.shift(1).where(ranked["model_load"] > ranked["load"], groups.shift(-1))
    wrong = ranked.assign(model_load=inner)[ranked["model_load"] != ranked["load"]]
    return gaps(wrong, ranked, [*curve, "model_load"])


def valid_models(rates: pd.DataFrame) -> pd.DataFrame:
    return rates[rates["model_load"] == rates["load"]]


def wrong_models(rates: pd.DataFrame) -> pd.DataFrame:
    return rates[rates["model_load"] != rates["load"]]


def _tally_gaps(pairs: pd.DataFrame) -> str:
    higher, lower = (pairs["z"] > AGREEMENT).sum(), (pairs["z"] < -AGREEMENT).sum()
    return (
        f"gaps {pairs['gap'].min():+.3f} to {pairs['gap'].max():+.3f}; of {len(pairs)}, "
        f"{higher} significantly higher and {lower} significantly lower"
    )
