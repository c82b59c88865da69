import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pandas.testing import assert_frame_equal

import simverdict as sv
from simverdict.studies.call_centre.__main__ import main
from simverdict.studies.call_centre.figures import FIGURES
from simverdict.studies.call_centre.leakage import summarise_twins
from simverdict.studies.call_centre.protocol import LOG_FILES, TOLERANCES
from simverdict.studies.call_centre.simulate import simulate
from simverdict.studies.call_centre.summarise import ratios_by_group, summarise
from simverdict.studies.engine.files import concatenate, read_shards, read_tables
from simverdict.studies.engine.rates import one_row, select

RESULTS = Path(__file__).parents[3] / "data" / "results"


@pytest.fixture(scope="module")
def outcomes(invented_bank):
    return simulate(invented_bank, seed=1, replicates=2)


@pytest.fixture(scope="module")
def tables(outcomes):
    return summarise(outcomes)


@pytest.fixture(scope="module")
def committed():
    return read_tables(RESULTS.glob("call_centre_*.csv"))


def run_command(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["", "--seed=1", "--replicates=2", *map(str, arguments)])
    main()


def test_the_split_into_shards_changes_nothing(invented_bank, tables, tmp_path, monkeypatch):
    run_command(monkeypatch, invented_bank, "--part=1", "--parts=2", "--output", tmp_path / "shard")
    first = simulate(invented_bank, seed=1, replicates=2, part=0, parts=2)
    split = summarise(concatenate([read_shards([tmp_path / "shard"]), first]))
    for name, table in tables.items():
        assert_frame_equal(split[name], table, check_exact=True)


def test_later_waits_and_priorities_reach_no_fit_and_no_roster_run(
    invented_bank, outcomes, tmp_path
):
    folder = shutil.copytree(invented_bank, tmp_path / "bank")
    for name in LOG_FILES[1:]:
        log = pd.read_csv(folder / name, sep="\t")
        log = log.assign(q_time=log["q_time"] * 3, ser_time=log["ser_time"] * 2, priority=2)
        log.to_csv(folder / name, sep="\t", index=False)
    changed = simulate(folder, seed=1, replicates=2, parts=5)
    assert_frame_equal(changed["inputs"], outcomes["inputs"])
    keys = ["model", "response", "hour", "day", "replicate"]
    both = changed["simulated"].merge(outcomes["simulated"], on=keys)
    unchanged = (both["total_x"] == both["total_y"]).groupby(both["model"]).all()
    assert unchanged.to_dict() == {"careful": False, "crude": False, "roster": True}


def test_a_missing_log_leaves_no_shard(tmp_path, monkeypatch, capsys):
    with pytest.raises(SystemExit, match="2"):
        run_command(monkeypatch, tmp_path, "--output", tmp_path / "shard")
    assert "january.txt" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_weeks_start_on_sunday_and_average_their_days(tables):
    days = select(tables["call_centre_days"], model="crude", response="hang_ups")
    week = days[days["day"].between("1999-02-07", "1999-02-13")]
    assert len(week) == 5
    row = one_row(
        tables["call_centre_weeks"],
        model="crude",
        response="hang_ups",
        week=pd.Timestamp("1999-02-07"),
    )
    assert row["real"] == pytest.approx(week["real"].mean())
    assert row.filter(like="replicate").mean() == pytest.approx(week["simulated"].mean())


def test_the_breakdowns_each_cover_every_validation_call(tables):
    days = select(tables["call_centre_days"], period="validation", model="crude")
    calls = tables["call_centre_breakdown"].groupby(["by", "model", "response"])["calls"].sum()
    assert set(calls) == {select(days, response="hang_ups")["calls"].sum()}


def test_the_breakdown_error_is_the_cluster_robust_one():
    rng = np.random.default_rng(0)
    week, difference = rng.integers(6, size=200), rng.normal(size=200)
    calls = pd.DataFrame({"week": week, "real": difference, "simulated": 0.0, "calls": 1})
    row = ratios_by_group(calls.assign(model="m", response="r", group="g")).iloc[0]
    oracle = sm.OLS(difference, np.ones(200)).fit(cov_type="cluster", cov_kwds={"groups": week})
    assert (row["bias"], row["std_error"]) == pytest.approx((oracle.params[0], oracle.bse[0]))


def test_the_leakage_summary_finds_a_planted_leak():
    rng = np.random.default_rng(0)
    levels = [list(TOLERANCES), range(200), range(4)]
    twins = pd.MultiIndex.from_product(levels, names=["response", "day", "replicate"]).to_frame(
        index=False
    )
    luck, noise = rng.normal(size=(2, len(twins)))
    twins["original"] = twins["day"] + luck
    twins["replayed"] = twins["day"] - 2 + 0.6 * luck + 0.8 * noise
    found = summarise_twins(twins)
    assert found["bias_std_error"].tolist() == pytest.approx([np.sqrt(0.8 / 800)] * 3, rel=0.15)
    assert (abs(found["bias"] - 2) < 4 * found["bias_std_error"]).all()
    assert found["correlation"].tolist() == pytest.approx([0.6] * 3, abs=0.1)


@pytest.mark.parametrize("name", FIGURES)
def test_figures_draw_from_the_committed_tables(committed, name):
    assert all(ax.lines for ax in FIGURES[name](committed).axes)


def test_the_committed_verdicts_follow_from_the_committed_weeks(committed):
    for model, weeks in committed["call_centre_weeks"].groupby("model"):
        runs = {name: select(weeks, response=name).set_index("week") for name in TOLERANCES}
        result = sv.validate(
            {name: table["real"] for name, table in runs.items()},
            {name: table.filter(like="replicate") for name, table in runs.items()},
            tolerance=TOLERANCES,
            rng=0,
        )
        verdicts = select(committed["call_centre_verdicts"], period="validation", unit="week")
        for name, response in result.responses.items():
            row = one_row(verdicts, model=model, response=name)
            bounds = [response.bias.low, response.bias.high]
            assert row[["low", "high"]].tolist() == pytest.approx(bounds, rel=2e-3, abs=1e-5)


def test_the_chapters_conclusions_hold_in_the_committed_tables(committed):
    verdicts = select(committed["call_centre_verdicts"], period="validation", unit="week")
    crude, careful, roster = (select(verdicts, model=m) for m in ("crude", "careful", "roster"))
    assert (crude["tolerance_verdict"] == "outside").all()
    assert careful["reject"].any()
    assert (careful["tolerance_verdict"] == "undecided").all()
    assert (careful["bias"].abs() < careful["tolerance"]).all()
    assert ((careful["low"] < 0) & (careful["high"] > 0)).all()
    assert careful["difference_lag_one_z"].max() < 1.645 < roster["difference_lag_one_z"].min()
    leakage = committed["call_centre_leakage"]
    for name in ("bias", "correlation"):
        assert (leakage[name].abs() < 2 * leakage[f"{name}_std_error"]).all()


def test_the_committed_real_responses_are_the_logs(committed, real_data):
    log = pd.read_csv(real_data / "anonymous_bank" / "march.txt", sep=r"\s+")
    log = log[
        (log["date"] == 990324)
        & (pd.to_timedelta(log["vru_exit"]) >= "7h")
        & (log["type"] != "IN")
        & ((log["outcome"] == "AGENT") | (log["outcome"] == "HANG") & (log["q_start"] != "0:00:00"))
    ]
    day = select(committed["call_centre_days"], model="crude", day="1999-03-24")
    expected = {
        "mean_wait": log["q_time"].mean(),
        "long_waits": (log["q_time"] > 60).mean(),
        "hang_ups": (log["outcome"] == "HANG").mean(),
    }
    assert day.set_index("response")["real"].to_dict() == pytest.approx(expected, rel=1e-5)
