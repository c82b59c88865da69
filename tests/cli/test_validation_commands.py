"""Blocks, segments and unpaired data on the command, against the one Python call."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simverdict as sv

COLUMNS = "--real real --simulated sim* --seed 1"


@pytest.fixture
def table(run):
    """runs.csv: sixty days from a Monday, at six sites in no order."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.gamma(20, size=(60, 3)).round(3), columns=["real", "sim1", "sim2"])
    table.insert(0, "date", pd.date_range("2024-01-01", periods=60))
    table["site"] = rng.choice(list("ABCDEF"), 60)
    table.to_csv("runs.csv", index=False)
    return table


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--dependence none", lambda table: {"dependence": "none"}),
        ("--blocks site", lambda table: {"blocks": table["site"]}),
        ("--blocks week", lambda table: {"blocks": 7}),
        ("--blocks month", lambda table: {"blocks": table["date"].dt.month}),
        ("--blocks auto", lambda table: {"blocks": "auto"}),
    ],
)
def test_blocks_and_dependence(run, table, flags, options):
    found = run("validate runs.csv", COLUMNS, flags, "--json").json
    expected = sv.validate(table["real"], table[["sim1", "sim2"]], rng=1, **options(table))
    assert found == expected.to_dict()


def test_segments_by_hour(run):
    stamps = pd.date_range("2024-01-01", periods=24 * 12, freq="h")
    stamps = stamps[stamps.hour.isin([8, 9, 10])]
    real, sim1, sim2 = np.random.default_rng(1).gamma(20, size=(3, 36)).round(3)
    real += 15 * (9 - stamps.hour.to_numpy())
    table = pd.DataFrame({"time": stamps, "real": real, "sim1": sim1, "sim2": sim2})
    table.to_csv("hours.csv", index=False)
    found = run("validate hours.csv --by hour --json --report out.html", COLUMNS).json
    assert [each["reject"] for each in found["responses"].values()] == [True, False, True]
    assert [int(name[:2]) for name in found["segments"]] == [8, 9, 10]
    assert "offset each other" in Path("out.html").read_text()


@pytest.mark.parametrize("periods", [1, 8])
def test_unpaired_files(run, periods):
    rng = np.random.default_rng(1)
    real, simulated = rng.gamma(20, size=periods).round(3), rng.gamma(20, size=40).round(3)
    for name, values in (("real.csv", real), ("model.csv", simulated)):
        pd.DataFrame({"wait": values}).to_csv(name, index=False)
    files = "real.csv model.csv --real wait --unpaired --seed 1 --json --report out.html"
    found = run("validate", files, "--tolerance 9").json
    assert found == sv.validate(real, simulated, paired=False, tolerance=9, rng=1).to_dict()
    assert "two samples" in Path("out.html").read_text()
    planned = run("plan", files, "--bias 15").json
    assert (planned["paired"], planned["n_runs"], planned["n_replicates"]) == (False, periods, 40)
    assert "real period" in Path("out.html").read_text()


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--unpaired --blocks 3", "--blocks needs runs that are paired"),
        ("--blocks 0", "--blocks must be at least 1"),
        ("--blocks plot", "plot"),
        ("--dependence ar", "--dependence must be one of"),
    ],
)
def test_bad_designs(run, table, flags, complaint):
    outcome = run("validate runs.csv", COLUMNS, flags)
    assert outcome.status == 2
    assert complaint in outcome.err
