"""Table 1 beside the printed one, and the mean distances."""

from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import block_means, pool_rates


def summarise(outcomes: Tables) -> Tables:
    rates = pool_rates(outcomes["table1"], "rejections")
    printed = outcomes["kcb2001"][["jobs", "model_load", "published"]]
    return {
        "kcb2001_table1": rates.merge(printed, on=["jobs", "model_load"], how="left"),
        "kcb2001_convergence": block_means(
            outcomes["convergence"], ["runs", "scheme", "replicates"]
        ),
        "kcb2001_replicates": block_means(outcomes["replicates"], ["replicates"]),
    }
