"""The 2^3 design, the other queues, the resampling schemes, and the alternative readings."""

from collections import defaultdict
from itertools import product

import pandas as pd

from simverdict.studies.engine.blocks import Block
from simverdict.studies.engine.bootstrap_trials import Trials, rejected
from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.laboratory import Laboratory, Responses
from simverdict.studies.engine.rates import Row
from simverdict.studies.kcb2000.design import (
    ALPHA,
    ALPHAS,
    CLASSIC,
    MODEL_LOADS,
    OTHER_SYSTEMS,
    REPLICATES,
    RUNS,
)
from simverdict.studies.kcb2000.procedure import as_written, bootstrap_rows
from simverdict.studies.kcb2000.readings import READINGS, Setting


def simulate(block: Block) -> Tables:
    trials = Trials(block)
    rows: dict[str, list[Row]] = defaultdict(list)
    for (load, jobs), loads in MODEL_LOADS.items():
        laboratory = Laboratory(load, loads, jobs, max(RUNS), max(REPLICATES))
        observed = laboratory.observe(block.size, block.rng(load, jobs))
        for runs in RUNS:
            labels = {"load": load, "jobs": jobs, "runs": runs}
            sojourn, waiting = (_first(observed[kind], runs) for kind in ("sojourn", "waiting"))
            rows["design"] += [labels | row for row in as_written(trials, sojourn, loads, ALPHAS)]
            with_zero = int((waiting.real == 0).any(axis=1).sum())
            rows["zeros"].append(labels | {"with_zero": with_zero, "replications": block.size})
            if (load, runs) == (1.0, 10):
                setting = Setting(trials, sojourn, waiting, loads)
                rows["unconditional"] += [labels | row for row in _unconditional(setting)]
                rows["readings"] += _readings(setting, jobs)
    for system, laboratory in OTHER_SYSTEMS.items():
        sojourn = laboratory.observe(block.size, block.rng(system))["sojourn"]
        counts = as_written(trials, sojourn, laboratory.model_loads, [ALPHA])
        rows["systems"] += [{"system": system, "load": laboratory.load} | row for row in counts]
    return {name: pd.DataFrame(table) for name, table in rows.items()}


def _first(responses: Responses, runs: int) -> Responses:
    """A trace of 10 runs is the start of the trace of 25."""
    return Responses(responses.real[:, :runs], responses.simulated[:, :, :runs])


def _unconditional(setting: Setting) -> list[Row]:
    rows = []
    for scheme, replicates in product(("unconditional_runs", "unconditional_table"), (5, 10)):
        tails = setting.trials.tails(setting.sojourn, replicates, [CLASSIC], scheme=scheme)
        verdicts = rejected(tails[CLASSIC], ALPHA)
        rows += bootstrap_rows(
            verdicts, setting.loads, replicates, CLASSIC, scheme=scheme, alpha=ALPHA
        )
    return rows


def _readings(setting: Setting, jobs: int) -> list[Row]:
    return [
        {"reading": reading.name, "jobs": jobs} | row
        for reading in READINGS
        if jobs in reading.jobs
        for row in reading.rows(setting)
    ]
