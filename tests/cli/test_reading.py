"""The reader's questions and doubts, as the command's user meets them."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def suggested(message, flag):
    return [flag, shlex.split(re.search(rf"{flag} ('[^']*'|[^ ,.]+)", message)[1])[0]]


def test_each_suggestion_can_be_pasted(run, save, rng):
    table = pd.DataFrame({"rep": np.repeat(range(10), 2), "the metric": ["a b", "c"] * 10})
    table["y"] = np.tile([10, 1], 10) + rng.normal(0, 0.1, 20)
    save(table.to_csv(index=False))
    asked = run("mean data.csv --column y")
    assert asked.status == 2
    answer = "mean data.csv --column y --json"
    one, both = (run(answer, suggested(asked.err, flag)).json for flag in ("--where", "--pool"))
    assert (one["estimate"], both["estimate"]) == pytest.approx(
        (table.y[::2].mean(), table.y.mean())
    )
    assert run(answer, suggested(asked.err, "--by")).status == 0


def test_a_doubt_reaches_the_json_and_the_report(run, save, rng):
    is_lost = rng.random(200) < 0.2
    waits = np.where(is_lost, 12, rng.exponential(2, 200))
    save(pd.DataFrame({"record_type": np.where(is_lost, "renege", "ok"), "y": waits}).to_csv())
    assert "unlike_classes" in run("mean data.csv --json --report a.html").json["warning_codes"]
    assert "renege" in Path("a.html").read_text()


def test_a_state_log_names_the_option_that_gives_its_other_mean(run, save, rng):
    busy = np.arange(1, 201) % 2
    held = rng.exponential(np.where(busy, 1, 3))
    save(pd.DataFrame({"time": held.cumsum() - held, "busy": busy}).to_csv(index=False))
    warning = run("mean data.csv --json").json["warnings"][0]
    weighted = run("mean data.csv --json", suggested(warning, "--time-weighted")).json
    assert f"{weighted['estimate']:.3g} over the time" in warning


def test_a_negative_code_for_missing_values(run, save, rng):
    table = pd.DataFrame(rng.gamma(9, size=(20, 2)).round(2), columns=["obs", "sim"])
    table.loc[4, "obs"] = -9999
    save(table.to_csv(index=False))
    asked = run("validate data.csv --real obs")
    assert asked.status == 2
    found = run("validate data.csv --real obs --json", suggested(asked.err, "--missing")).json
    assert found["bias"]["estimate"] == pytest.approx((table.obs - table.sim).drop(4).mean())


def test_a_file_for_each_chain(run, save, rng):
    chains = rng.normal(size=(2, 50)).round(3)
    for name, draws in zip("ab", chains, strict=True):
        save(
            "# model\nlp,theta\n# adapted\n" + "".join(f"-7,{x}\n" for x in draws) + "# 1 s\n", name
        )
    found = run("mean a b --column theta --json").json
    assert (found["estimate"], found["n_replications"]) == (pytest.approx(chains.mean()), 2)


def test_simmers_own_columns_give_the_wait(run, real_data):
    path = real_data / "tool_exports" / "simmer_arrivals.csv"
    served = pd.read_csv(path).dropna(subset="end_time")
    column = ["--column", "end_time - start_time - activity_time"]
    found = run("mean --drop-missing --json", [path, *column]).json
    assert found["estimate"] == pytest.approx(served.groupby("replication").wait_time.mean().mean())
