"""The commands on simulated output give what one Python call gives."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simverdict as sv


@pytest.fixture
def log(save):
    """log.csv: two scenarios of four replications, with a clock."""
    rng = np.random.default_rng(1)
    index = pd.MultiIndex.from_product([["now", "plan"], range(4), range(100)])
    table = index.to_frame(index=False, name=["scenario", "replication", "time"])
    table["time"] = rng.integers(1, 4, (8, 100)).cumsum(axis=1).ravel()
    table["queue"] = rng.poisson(np.repeat([3, 2], 400))
    return save(table.to_csv(index=False), "log.csv")


@pytest.mark.parametrize(
    ("command", "function", "arguments"),
    [
        (
            "mean --warmup mser5 --half-width 0.1",
            "mean_interval",
            {"warmup": "mser5", "half_width": 0.1},
        ),
        ("mean --method t --warmup-time 20", "mean_interval", {"method": "t", "warmup_time": 20}),
        (
            "exceedance --threshold 3 --at-least --end-time 400",
            "exceedance",
            {"threshold": 3, "at_least": True, "end_time": 400},
        ),
        (
            "quantile --quantile 0.8 --warmup auto",
            "quantile_interval",
            {"quantile": 0.8, "warmup": "auto"},
        ),
        (
            "curve --threshold 1 --threshold 4 --band pointwise",
            "exceedance_curve",
            {"thresholds": [1, 4], "band": "pointwise"},
        ),
        ("compare", "compare", {}),
        ("compare --quantile 0.8", "compare", {"quantile": 0.8}),
        (
            "compare --baseline plan --unpaired --threshold 2 --confidence-level 0.9",
            "compare",
            {"baseline": "plan", "paired": False, "threshold": 2, "confidence_level": 0.9},
        ),
    ],
)
def test_each_command_is_one_call(run, log, command, function, arguments):
    groups = sv.read_series(log, "queue", by="scenario", times="time")
    expected = getattr(sv, function)(groups, **arguments).to_dict()
    data = "log.csv --column queue --by scenario --time-weighted time --json"
    assert run(command, data).json == expected


def test_a_time_average_across_replications(run, log):
    rows = pd.read_csv(log).query("scenario == 'now'").groupby("replication")
    expected = np.mean([np.average(x.queue[:-1], weights=np.diff(x.time)) for _, x in rows])
    command = "mean log.csv --column queue --where scenario=now --time-weighted time --json"
    assert run(command).json["estimate"] == pytest.approx(expected)


def test_the_gate_needs_every_group_to_meet_the_target(run, log):
    command = "exceedance log.csv --column queue --by scenario --threshold 3 --fail-unless-met"
    assert [run(command, ["--target", x]).status for x in (0.4, 0.75)] == [0, 1]


def test_compare_pairs_by_the_replications_labels(run, log):
    result = run("compare log.csv --column queue --by scenario --json --report page.html").json
    assert result["paired"]
    assert result["differences"]["plan"]["high"] < 0
    assert "SHA-256" in Path("page.html").read_text()


def test_the_chart_judges_what_follows_its_baseline(run, waits, save):
    values = np.append(waits, 3 * waits[:150])
    save("wait\n" + "\n".join(map(str, values)), "waits.csv")
    command = "chart waits.csv --threshold 8 --subgroup-size 100 --warmup 100 --baseline"
    expected = sv.p_chart(values[:1600], 8, subgroup_size=100, warmup=100, monitor=values[1600:])
    assert run(command, "15 --json").json == expected.to_dict()
    assert 4 in expected.signals
    assert run(command, "15 --fail-on-signal").status == 1
    assert "give --baseline 15" in run(command, "1500").err


def test_messages_spell_the_flags(run, waits):
    assert "--time-weighted" in run("mean waits.csv --end-time 5").err
    assert "--warmup-time" in run("mean waits.csv --warmup 2.5").err
    assert "--quantile must" in run("quantile waits.csv --quantile 95").err


@pytest.mark.parametrize("command", ["quantile", "curve", "compare", "chart"])
def test_help_has_an_example(run, command):
    assert f"Example: simverdict {command}" in run(command, "--help").out
