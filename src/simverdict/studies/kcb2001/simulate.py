"""Table 1, and the convergence that the appendix states."""

import pandas as pd

from simverdict.studies.engine.blocks import Block
from simverdict.studies.engine.bootstrap_trials import NAMES, Trials, rejected, rejected_by_majority
from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.laboratory import Laboratory
from simverdict.studies.engine.rates import tally
from simverdict.studies.kcb2001.convergence import in_replicates, in_runs

ALPHA, RESAMPLES, RUNS, REPLICATES = 0.10, 1000, 10, 10
# Table 1 prints 1.01 where the 2000 paper has 1.02, so both are run.
MODEL_LOADS = {10: (0.8, 0.9, 1.0, 1.2, 1.4), 1000: (0.96, 0.98, 1.0, 1.01, 1.02, 1.04)}


def simulate(block: Block) -> Tables:
    trials, rows = Trials(block), []
    for jobs, loads in MODEL_LOADS.items():
        laboratory = Laboratory(1.0, loads, jobs, RUNS, REPLICATES)
        observed = laboratory.observe(block.size, block.rng(jobs))
        for reading, response, rule in (
            ("as_written", "sojourn", rejected),
            ("majority", "waiting", rejected_by_majority),
        ):
            tails = trials.tails(observed[response], REPLICATES, [RESAMPLES])[RESAMPLES]
            verdicts = rule(tails, ALPHA)[..., NAMES.index("T4")]
            labels = {"reading": reading, "load": 1.0, "jobs": jobs, "alpha": ALPHA}
            rows += tally(verdicts, {"model_load": loads}, **labels)
    return {
        "table1": pd.DataFrame(rows),
        "convergence": pd.DataFrame(in_runs(block)),
        "replicates": pd.DataFrame(in_replicates(block)),
    }
