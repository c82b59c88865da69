"""Each rate, and its distance from the rate under NumPy's generator."""

from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import pool_rates, select
from simverdict.studies.judging.criteria import gaps


def summarise(outcomes: Tables) -> Tables:
    rates = pool_rates(outcomes["rejections"], "rejections")
    compared = gaps(rates, select(rates, generators="numpy"), ["jobs", "test", "model_load"])
    return {"generators": compared[[*rates.columns, "z"]]}
