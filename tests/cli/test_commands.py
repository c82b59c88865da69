"""Each command gives the library's answer, and says how it came by it."""

import gzip
import inspect
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simverdict as sv


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("", {}),
        ("--simulated sim1 --simulated sim2 --simulated sim3 --alpha 0.1", {"alpha": 0.1}),
        ("--tolerance 2 --alternative less", {"tolerance": 2, "alternative": "less"}),
        ("--tolerance 10% --transform log", {"relative_tolerance": 0.1, "transform": "log"}),
        ("--joint --blocks 2 --n-resamples 999", {"joint": True, "blocks": 2, "n_resamples": 999}),
        ("--method paired_t", {"method": "paired_t"}),
        (
            "--method bootstrap --statistic T2 --scheme unconditional_runs --one-replicate",
            {
                "method": "bootstrap",
                "statistic": "T2",
                "scheme": "unconditional_runs",
                "one_replicate": True,
            },
        ),
    ],
)
def test_validate(run, days, options, arguments):
    expected = sv.validate(days[:, 0], days[:, 1:], rng=7, **arguments).to_dict()
    assert run("validate days.csv --real real --seed 7 --json", options).json == expected


@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("validate", "validate"),
        ("plan", "plan"),
        ("exceedance", "service_level"),
        ("mean", "mean_interval"),
    ],
)
def test_every_argument_of_the_library_is_an_option(run, command, function):
    names = set(inspect.signature(getattr(sv, function)).parameters)
    names -= {"series", "rng", "relative_tolerance", "times", "paired"}
    options = re.findall(r"^  --([a-z-]+)", run(command, "--help").out, re.MULTILINE)
    assert names <= {option.replace("-", "_") for option in options}


def test_plan(run, days):
    expected = sv.plan(days[:, 0], days[:, 1:], bias=-5, power=0.9, n_runs=12, rng=7).to_dict()
    command = "plan days.csv --real real --bias -5 --power 0.9 --n-runs 12 --seed 7 --json"
    assert run(command).json == expected


@pytest.mark.parametrize(
    ("command", "function", "arguments"),
    [
        ("exceedance --threshold 9", "exceedance", {"threshold": 9}),
        (
            "exceedance --threshold 9 --method binary_bootstrap --confidence-level 0.9 --warmup 50",
            "exceedance",
            {"threshold": 9, "method": "binary_bootstrap", "confidence_level": 0.9, "warmup": 50},
        ),
        ("exceedance --threshold 0 --target 0.8", "service_level", {"threshold": 0, "target": 0.8}),
        ("mean --warmup auto --half-width 1", "mean_interval", {"warmup": "auto", "half_width": 1}),
        (
            "mean --method batch_means --n-batches 20",
            "mean_interval",
            {"method": "batch_means", "n_batches": 20},
        ),
    ],
)
def test_intervals(run, waits, command, function, arguments):
    expected = getattr(sv, function)(waits, rng=7, **arguments).to_dict()
    assert run(command, "waits.csv --column wait --seed 7 --json").json == expected


def test_several_responses_with_unequal_replicates_and_their_own_tolerances(run, save):
    save("day,wait,lost\n1,5,0.1\n2,7,0.3\n3,4,0.2\n", "real.csv")
    save("day,rep,wait,lost\n1,1,4,0.2\n1,2,6,0.1\n2,1,8,0.2\n3,1,3,0.1\n3,2,6,0.4\n", "model.csv")
    expected = sv.validate(
        {"wait": [5, 7, 4], "lost": [0.1, 0.3, 0.2]},
        {"wait": [[4, 6], [8], [3, 6]], "lost": [[0.2, 0.1], [0.2], [0.1, 0.4]]},
        tolerance={"lost": 0.05},
        relative_tolerance={"wait": 0.2},
    )
    options = "--real wait --real lost --tolerance 20% --tolerance 0.05 --json"
    assert run("validate real.csv model.csv", options).json == expected.to_dict()


def test_each_file_can_have_its_own_format(run, save):
    save('run,real\n1,"1,250"\n2,"2,500"\n3,"4,000"\n', "real.csv")
    save('run,sim\n1,"1,000"\n2,"3,000"\n3,"2,000"\n', "model.csv")
    result = run("validate real.csv model.csv --real real --decimal , --decimal . --json").json
    assert (result["real_mean"], result["simulated_mean"]) == pytest.approx((7.75 / 3, 2000))


def test_the_drawn_seed_is_printed_and_repeats_the_result(run, days):
    for options, stream in (("", "out"), ("--json", "err")):
        first = run("validate days.csv --real real", options)
        seed = re.search(r"--seed (\d+)", getattr(first, stream))[1]
        again = run("validate days.csv --real real --seed", seed, options)
        assert first.out.startswith(again.out)
        assert '"sim1", "sim2", "sim3"' in getattr(again, stream)


def test_standard_input(run, days):
    options = "--real real --seed 1 --json"
    piped = run("validate -", options, stdin=gzip.compress(Path("days.csv").read_bytes()))
    assert piped.json == run("validate days.csv", options).json


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("validate days.csv --real real --fail-on-reject", 0),
        ("validate far.csv --real real", 0),
        ("validate far.csv --real real --fail-on-reject", 1),
        ("validate days.csv --real real --tolerance 10 --fail-unless-within", 0),
        ("validate days.csv --real real --tolerance 0.1 --fail-unless-within", 1),
        ("exceedance waits.csv --threshold 9 --target 0.5 --fail-unless-met", 0),
        ("exceedance waits.csv --threshold 9 --target 0.95 --fail-unless-met", 1),
    ],
)
def test_only_a_gate_exits_with_one(run, days, waits, save, command, status):
    save("real,sim\n" + "".join(f"{real},{sim + 30}\n" for real, sim in days[:, :2]), "far.csv")
    outcome = run(command, "--seed 1")
    assert outcome.status == status
    assert outcome.out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("validate nowhere.csv --real real", "Cannot read nowhere.csv"),
        ("validate days.csv", "--real"),
        ("validate days.csv --real rael", 'Did you mean "real"'),
        ("validate - - --real real", "standard input"),
        ("validate days.csv --real real --alpha 5", "--alpha must"),
        ("validate days.csv --real real --alpha nan", "--alpha must"),
        ("validate days.csv --real real --method t", "--method must"),
        ("validate days.csv --real real --tolerance -1", "--tolerance must"),
        ("validate days.csv --real real --tolerance 1 --tolerance 2", "--tolerance once"),
        ("validate days.csv --real real --seed -1", "--seed must"),
        ("validate days.csv --real real --fail-unless-within", "needs a --tolerance"),
        ("validate days.csv --real real --n-resamples 10000001", "--n-resamples must be at most"),
        ("validate days.csv --real real --sheet a --sheet b --sheet c", "--sheet once"),
        ("validate days.csv --real real --last-line x", "--last-line must"),
        ("plan days.csv --real real --bias 0", "--bias must"),
        ("mean waits.csv --warmup 1.5", "--warmup must"),
        ("mean waits.csv --warmup 5000", "warm-up"),
        ("mean waits.csv --n-batches 5", "--method batch_means"),
        ("mean days.csv", "--column"),
        ("exceedance waits.csv --threshold inf", "--threshold must"),
    ],
)
def test_bad_input_exits_with_two(run, days, waits, command, message):
    status, out, err = run(command, "--json")
    assert (status, out) == (2, "")
    assert message in err


def test_a_bad_value_is_named_by_its_run(run, save):
    save("day,real,sim\nMon,1,2\nTue,0,3\nWed,2,2.5\n")
    assert "Tue" in run("validate data.csv --real real --run day --transform log").err


class TestReplications:
    @pytest.fixture
    def log(self, save):
        rng = np.random.default_rng(1)
        log = pd.DataFrame({"run": rng.integers(6, size=600), "wait": rng.exponential(5, 600)})
        save(log.to_csv(index=False))
        return log

    def test_the_interval_is_students_on_one_result_a_replication(self, run, log):
        kept = log[log.groupby("run").cumcount() >= 10]
        for command, values in (("mean", kept.wait), ("exceedance --threshold 4", kept.wait > 4)):
            result = run(command, "data.csv --warmup 10 --method t --json").json
            expected = stats.ttest_1samp(values.groupby(kept.run).mean(), 0).confidence_interval()
            assert (result["low"], result["high"]) == pytest.approx(expected)
            assert (result["method"], result["n_replications"]) == ("t", 6)

    def test_no_exceedance_gives_an_exact_binomial_interval(self, run, log):
        result = run("exceedance data.csv --threshold 1000 --json").json
        assert (result["low"], result["high"]) == pytest.approx(
            stats.binomtest(0, 6).proportion_ci()
        )

    def test_service_levels(self, run, log):
        command = "exceedance data.csv --threshold 5 --json --target"
        verdicts = [run(command, [target]).json["verdict"] for target in (0.3, 1 - 1 / np.e, 0.9)]
        assert verdicts == ["met", "undecided", "not met"]

    def test_a_transient_in_every_replication_is_cut(self, run, log, save):
        save(
            log.assign(wait=log.wait + 50 * (log.groupby("run").cumcount() < 20)).to_csv(
                index=False
            )
        )
        assert 20 <= run("mean data.csv --warmup auto --json").json["warmup"] < 50

    def test_a_single_run_method_names_the_option_that_picks_one(self, run, log):
        assert "--where run=0" in run("mean data.csv --method batch_means").err
        result = run("mean data.csv --method batch_means --where run=0 --json").json
        assert result["estimate"] == pytest.approx(log.wait[log.run == 0].mean())


def test_the_examples_suggest_commands_that_work(run):
    commands = re.findall(r"^  simverdict (.*)", run("example samples").out, re.MULTILINE)
    assert [run(command).status for command in commands] == [0, 0, 0]
    assert run("example samples").status == 0


def test_version_and_help(run):
    assert run("--version") == (0, f"simverdict {sv.__version__}\n", "")
    for command in ("validate", "plan", "exceedance", "mean"):
        assert f"Example: simverdict {command}" in run(command, "--help").out


def test_wheat(run, real_data):
    options = "--real obs --simulated pred --method regression --json"
    result = run("validate", [real_data / "apsim" / "wheat.csv"], options).json
    assert result["statistic"] == pytest.approx(3.719755, abs=5e-7)


@pytest.mark.parametrize(
    ("file", "column", "expected"),
    [
        (
            "tool_exports/arena_summary_stats.csv",
            "Entity 1.WaitTime",
            lambda table: table.set_index("Statistic Name").filter(like="Rep ").T,
        ),
        (
            "tool_exports/simmer_arrivals.csv",
            "wait_time",
            lambda table: table.groupby("replication").mean(numeric_only=True),
        ),
        ("tool_exports/simpy_patients.csv", "q_time_nurse", lambda t: t.groupby("run").mean()),
        ("travel_time/TravelTime_387.csv", "value", lambda table: table),
    ],
)
def test_real_exports_need_no_editing(run, real_data, file, column, expected):
    data = [real_data / file, "--column", column, "--json"]
    mean = expected(pd.read_csv(real_data / file))[column].mean()
    assert run("mean", data).json["estimate"] == pytest.approx(mean)
    assert 0 < run("exceedance", data, ["--threshold", mean]).json["estimate"] < 1


def test_two_sheets_of_one_workbook(run, days):
    table = pd.read_csv("days.csv")
    with pd.ExcelWriter("book.xlsx") as book:
        table[["date", "real"]].to_excel(book, sheet_name="Real")
        table.drop(columns="real").to_excel(book, sheet_name="Model")
    options = "--real real --seed 1 --json"
    sheets = run("validate book.xlsx --sheet Real --sheet Model", options)
    assert sheets.json == run("validate days.csv", options).json


def test_skewed_replications_get_a_warning_and_no_negative_limit(run, save):
    save("wait\n0.1\n0.2\n0.05\n9\n0.3\n0.4\n", "means.csv")
    result = run("mean means.csv --replicate rows --json").json
    assert result["low"] == 0
    assert "skewed" in result["warnings"][0]
    save("gain\n0.1\n0.2\n-0.05\n9\n0.3\n0.4\n", "means.csv")
    assert run("mean means.csv --replicate rows --json").json["low"] < 0
