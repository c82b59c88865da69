"""What the papers' words mean, as ranges for quantities made from tables of rejection rates.

Two rates are compared as if they were independent. Rates that share their random numbers differ
by less, so this errs towards an inconclusive verdict.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from simverdict.studies.engine.rates import binomial_error
from simverdict.studies.judging.evidence import Judgement, Measured, every

ALPHA = 0.10
# The 2000 paper's own margins (section 6): what its 1,000 trials cannot tell from alpha at 5%.
ACCEPTABLE = ALPHA + 1.645 * binomial_error(ALPHA, 1000)
AT_ALPHA = ALPHA - 1.96 * binomial_error(ALPHA, 1000), ALPHA + 1.96 * binomial_error(ALPHA, 1000)
# Our margin for "similar", "good" and "substantially", for which no paper gives one.
SIMILAR = 0.8, 1.25
# A rate beyond this has no room to rise.
_CERTAIN = 0.99


def measured_rates(rates: pd.DataFrame) -> Measured:
    return Measured("Rate" + "s" * (len(rates) > 1), rates["rate"], rates["std_error"])


def measured_gaps(pairs: pd.DataFrame) -> Measured:
    return Measured("Gap" + "s" * (len(pairs) > 1), pairs["gap"], pairs["gap_error"])


def measured_ratios(pairs: pd.DataFrame) -> Measured:
    """The first rate of each pair over the second, with its error by the delta method."""
    ratios = pairs["rate"] / pairs["rate_other"]
    errors = np.hypot(pairs["std_error"], ratios * pairs["std_error_other"]) / pairs["rate_other"]
    return Measured("Ratio" + "s" * (len(pairs) > 1), ratios, errors)


def acceptable(rates: pd.DataFrame) -> Judgement:
    return every(measured_rates(rates), high=ACCEPTABLE)


def at_alpha(rates: pd.DataFrame) -> Judgement:
    return every(measured_rates(rates), *AT_ALPHA)


def above_alpha(rates: pd.DataFrame) -> Judgement:
    return every(measured_rates(rates), low=ALPHA)


def below_alpha(rates: pd.DataFrame) -> Judgement:
    return every(measured_rates(rates), high=ALPHA)


def higher(pairs: pd.DataFrame) -> Judgement:
    """The first rate is the higher in every pair, leaving out those where both are all but 1."""
    return every(measured_gaps(pairs[pairs[["rate", "rate_other"]].min(axis=1) < _CERTAIN]), low=0)


def gaps(first: pd.DataFrame, second: pd.DataFrame, on: Sequence[str]) -> pd.DataFrame:
    """``gap``, the first rate minus the second, and its ``z``, for rows that match ``on``."""
    pairs = first.merge(second, on=list(on), suffixes=("", "_other"))
    pairs["gap"] = pairs["rate"] - pairs["rate_other"]
    pairs["gap_error"] = np.hypot(pairs["std_error"], pairs["std_error_other"])
    pairs["z"] = (pairs["gap"] / pairs["gap_error"]).fillna(0.0)
    return pairs


def steps_outward(rates: pd.DataFrame, curve: Sequence[str]) -> pd.DataFrame:
    """:func:`gaps` between each wrong model load and its neighbour towards the real ``load``."""
    ranked = rates.sort_values("model_load")
    groups = ranked.groupby(list(curve))["model_load"]
    inner = groups.shift(1).where(ranked["model_load"] > ranked["load"], groups.shift(-1))
    wrong = ranked.assign(model_load=inner)[ranked["model_load"] != ranked["load"]]
    return gaps(wrong, ranked, [*curve, "model_load"])


def mean_power(wrong: pd.DataFrame, curve: Sequence[str]) -> pd.DataFrame:
    """Each curve's mean rate. The mean of the errors bounds its error, however they correlate."""
    return wrong.groupby(list(curve))[["rate", "std_error"]].mean().reset_index()


def valid_models(rates: pd.DataFrame) -> pd.DataFrame:
    return rates[rates["model_load"] == rates["load"]]


def wrong_models(rates: pd.DataFrame) -> pd.DataFrame:
    return rates[rates["model_load"] != rates["load"]]
