"""The studies' known answers and rivals are right, and the studies run on one block."""

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import StationaryBootstrap
from scipy import stats

import simverdict as sv
from simverdict.queues import Erlang, theory
from simverdict.studies.engine.blocks import Block
from simverdict.studies.engine.files import concatenate
from simverdict.studies.engine.rates import one_row
from simverdict.studies.output_analysis import charts, design
from simverdict.studies.output_analysis import models as output_models
from simverdict.studies.output_analysis.figures import FIGURES
from simverdict.studies.output_analysis.simulate import simulate as simulate_output
from simverdict.studies.output_analysis.summarise import summarise as summarise_output
from simverdict.studies.single_run import models, rivals
from simverdict.studies.single_run.processes import PROCESSES
from simverdict.studies.single_run.simulate import simulate


@pytest.mark.parametrize("process", PROCESSES, ids=lambda process: process.name)
def test_known_answers(process):
    model, rng = process.model, np.random.default_rng(1)
    runs = [model.draw(rng, 10_000) for _ in range(150)]
    shares = [np.mean(run > model.threshold) for run in runs]
    assert stats.ttest_1samp(shares, model.probability).pvalue > 1e-4
    assert stats.ttest_1samp(np.mean(runs, axis=1), model.mean).pvalue > 1e-4


def test_phase_type_mean_is_pollaczek_khinchine():
    assert models.erlang_queue(0.7, 1).mean == pytest.approx(theory.mg1_mean_wait(Erlang(2, 0.7)))


@pytest.mark.parametrize("block", [1.0, 2.5, 60.0])
def test_stationary_means_are_distributed_as_archs(block):
    values = np.exp(models.ar1(0.9)(np.random.default_rng(1), 400))
    theirs = StationaryBootstrap(block, values, seed=2).apply(np.mean, 6000).ravel()
    ours = rivals.stationary_means(values, block, 20_000, np.random.default_rng(3))
    assert stats.ks_2samp(ours, theirs).pvalue > 0.001


def test_the_study_measures_what_users_get():
    block, process = Block("single_run", 1, 0, 1), PROCESSES[5]
    rows = simulate(block)["intervals"]
    series = process.model.draw(block.rng(process.name), 10_000)
    for method in ("auto", "binary_bootstrap", "batch_means"):
        rng = block.rng(process.name, method)
        result = sv.exceedance(
            series, process.model.threshold, method=method, confidence_level=0.9, rng=rng
        )
        row = one_row(rows, process=process.name, target="exceedance", method=method)
        assert row["width"] == pytest.approx(result.high - result.low)
        assert row["warned"] == bool(result.warnings)


@pytest.mark.parametrize("start", design.STARTS, ids=lambda start: start.name)
def test_each_start_settles_at_its_stated_mean(start):
    rng = np.random.default_rng(1)
    ends = [start.draw(rng, 10_000)[-500:].mean() for _ in range(150)]
    assert np.mean(ends) == pytest.approx(start.mean, abs=4 * stats.sem(ends) + 0.01)


def test_the_stationary_queue_is_steady_from_its_first_job():
    rng, wait = np.random.default_rng(1), theory.mm1_wait(0.7)
    firsts = [output_models.mm1_from(0.7, None)(rng, 1)[0] for _ in range(3000)]
    together = output_models.mean_waits(0.7, rng.standard_exponential((2, 20_000, 4)))
    for waits in (firsts, together):
        assert stats.ttest_1samp(waits, wait.mean).pvalue > 1e-3


@pytest.mark.parametrize("log", design.LOGS, ids=lambda log: log.name)
def test_known_time_averages(log):
    rng = np.random.default_rng(1)
    logs = [log.draw(rng) for _ in range(60)]
    for truth, summary in ((log.mean, np.asarray), (log.share, lambda x: x >= log.level)):
        averages = [np.average(summary(x[:-1]), weights=np.diff(t)) for x, t in logs]
        assert stats.ttest_1samp(averages, truth).pvalue > 1e-3


@pytest.mark.parametrize("run", design.RUNS[2:], ids=lambda run: run.name)
def test_known_quantiles(run):
    values = np.concatenate([run.draw(np.random.default_rng(seed), 20_000) for seed in range(50)])
    assert np.quantile(values, 0.9) == pytest.approx(run.quantile(0.9), rel=0.08)


def test_false_alarms_are_judged_on_the_other_blocks_windows():
    shares = {0: [0.1, 0.7, 0.2], 50: [0.3, 0.3, 0.4]}
    windows = [(block, *pair) for block, own in shares.items() for pair in enumerate(own)]
    outcomes = {
        "chart_windows": pd.DataFrame(windows, columns=["block", "count", "share"]),
        "chart_limits": pd.DataFrame({"block": [0, 50], "least": [0, 1], "most": [1, 2]}),
    }
    named = {
        name: table.assign(process="Independent", method="auto") for name, table in outcomes.items()
    }
    row = charts.summarise(named).iloc[0]
    assert (row["below"], row["above"]) == pytest.approx((0.1 / 2, 0.4 / 2))
    assert row["upper_ratio"] == pytest.approx(1.5 / 2)


def test_the_output_study_runs_from_blocks_to_figures():
    blocks = (Block("output_analysis", 1, first, 2) for first in (0, 50))
    tables = summarise_output(concatenate(map(simulate_output, blocks)))
    assert (
        one_row(tables["output_replications"], results="Normal", runs=5, method="t").replications
        == 4
    )
    assert all(draw(tables).axes for draw in FIGURES.values())
