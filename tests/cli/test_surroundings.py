"""The command among a user's settings, caches and files."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import simverdict as sv

REPORT = "validate days.csv --real real --seed 1 --report page.html"


def in_new_process(*arguments, **variables):
    command = [sys.executable, *arguments]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_no_matplotlib_setting_changes_the_report(days, save):
    in_new_process("-m", "simverdict", *REPORT.split())
    plain = Path("page.html").read_bytes()
    save(
        "text.usetex: True\naxes.formatter.use_mathtext: True\naxes.facecolor: k\n", "matplotlibrc"
    )
    in_new_process("-m", "simverdict", *REPORT.split(), MPLBACKEND="not_installed")
    assert Path("page.html").read_bytes() == plain


def test_a_replaced_report_keeps_its_permissions(run, days):
    page = Path("page.html")
    page.touch(0o600)
    assert run(REPORT).status == 0
    assert page.stat().st_size
    assert page.stat().st_mode & 0o777 == 0o600


def test_a_damaged_or_unwritable_cache_only_costs_time(save):
    save("from simverdict._jit import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n", "k.py")
    call = "import k; print(k.twice(2), len(k.twice.stats.cache_hits))"

    def answer(before=""):
        return in_new_process("-c", before + call, NUMBA_CACHE_DIR="cache").split()

    full_disk = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (0, 0)); "
    assert answer(full_disk) == answer() == ["4", "0"]
    (index,) = Path("cache").rglob("*.nbi")
    index.write_bytes(b"")
    assert answer() == ["4", "0"]
    assert answer() == ["4", "1"]


def test_an_unexpected_end_of_file_is_no_failed_gate(run, days, monkeypatch):
    def end(*_, **__):
        raise EOFError

    monkeypatch.setattr(sv, "validate", end)
    assert run("validate days.csv --real real").status == 70


def test_a_pattern_is_not_expanded_on_windows(run, days, save, monkeypatch):
    import typer.core

    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    save("", "simulation.log")
    monkeypatch.setattr(typer.core, "os", Windows())
    words = ["validate", "days.csv", "--real", "real", "--simulated", "sim*"]
    monkeypatch.setattr(sys, "argv", ["simverdict", *words])
    from simverdict.cli import _run

    with pytest.raises(SystemExit) as stop:
        _run(None)
    assert stop.value.code == 0


def test_files_of_one_name_are_told_apart(run, save):
    for folder, wait in (("real", "1.5"), ("model", "oops")):
        Path(folder).mkdir()
        save(f"day,wait\n1,2.5\n2,3.5\n3,{wait}\n", f"{folder}/out.csv")
    assert "model/out.csv, line 4" in run("validate real/out.csv model/out.csv --real wait").err


def test_the_seed_is_offered_only_if_something_was_drawn(run, waits):
    assert "--seed" not in run("mean waits.csv").out
    assert "--seed" in run("mean waits.csv --method threshold_bootstrap").out


def test_a_response_named_like_an_option_keeps_its_name(run, save):
    save("power,wait,power_sim,wait_sim\n0,1.5,1.5,2\n2.5,3,1,4.5\n3,2.5,4,1\n")
    refused = run("validate data.csv --real power --real wait --transform log")
    assert refused.err.startswith("Error: power: ")
    assert "[method_unsuited]" in refused.err


def test_resamples_that_a_method_cannot_use_are_not_ignored():
    result = sv.mean_interval(np.random.default_rng(1).normal(size=500), n_resamples=5000)
    assert [(each.code, each.option) for each in result.warnings] == [
        ("unused_option", "n_resamples")
    ]
