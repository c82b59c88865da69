"""The results of release 0.1.0, in Python and as JSON. Additions pass; changes must not."""

import io
import json
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import simverdict as sv
from simverdict.cli import main

NULL = type(None)
RANDOM = np.random.default_rng(1)
DAYS = RANDOM.uniform(5, 15, (12, 1)) + RANDOM.normal(size=(12, 4))
REAL, SIMULATED, WAITS = DAYS[:, 0], DAYS[:, 1:], RANDOM.exponential(size=2000)


def keys(**names_by_type):
    """Each key with its type. A list stands for a sequence of its item."""
    types = {"floats": float, "ints": int, "texts": str, "flags": bool, "nulls": NULL}
    return {name: types[kind] for kind, names in names_by_type.items() for name in names.split()}


WARNINGS = {"warnings": [str]}
BIAS = keys(floats="estimate low high confidence_level")
VALIDATION = WARNINGS | keys(
    floats="pvalue statistic alpha joint_pvalue real_mean simulated_mean",
    ints="n_runs n_replicates min_replicates n_resamples",
    texts="method statistic_name alternative",
    flags="reject joint blocked enumerated one_replicate",
    nulls="transform relative_bias tolerance relative_tolerance tolerance_verdict scheme",
)
VALIDATION |= {"bias": BIAS, "spread": keys(floats="ratio pvalue", flags="reject")}
RELATIVE = VALIDATION | {"relative_bias": BIAS}
RELATIVE |= keys(floats="relative_tolerance", texts="tolerance_verdict transform")
BOOTSTRAP = VALIDATION | keys(
    floats="tolerance", texts="scheme tolerance_verdict", nulls="spread joint_pvalue"
)
CLASSICAL = VALIDATION | keys(nulls="spread joint_pvalue n_resamples")
SEVERAL = WARNINGS | keys(
    floats="pvalue alpha",
    ints="n_runs n_replicates",
    texts="method adjustment",
    flags="reject",
    nulls="tolerance_verdict",
)
SEVERAL |= {"responses": dict.fromkeys("ab", VALIDATION), "unadjusted_pvalues": keys(floats="a b")}
PLAN = WARNINGS | keys(
    floats="power bias alpha target_power",
    ints="runs_needed n_runs n_replicates",
    texts="alternative",
)
PLAN |= {"replicates_needed": int | None, "runs_by_replicates": {1: int, 3: int}}
MEAN = WARNINGS | BIAS | {"n_batches": int | None}
MEAN |= keys(
    floats="effective_sample_size wanted_half_width",
    ints="n_values warmup n_runs needed_length",
    texts="method",
    nulls="threshold n_resamples",
)
EXCEEDANCE = MEAN | {"threshold": float}
SERVICE = WARNINGS | BIAS | keys(floats="target threshold", texts="verdict")
SERVICE |= {"needed_length": int | None, "exceedance": EXCEEDANCE}
CURVE = WARNINGS | keys(floats="confidence_level", ints="n_values warmup", texts="band")
CURVE |= {name: [float] for name in ("thresholds", "estimate", "low", "high")}
CURVE |= {"reliable": [bool]}
ACROSS = WARNINGS | BIAS
ACROSS |= keys(
    ints="n_replications n_values warmup", texts="method", nulls="threshold target verdict"
)

RESULTS = {
    "ValidationResult": (lambda: sv.validate(REAL, SIMULATED, rng=1), VALIDATION),
    "MultiValidationResult": (
        lambda: sv.validate({"a": REAL, "b": -REAL}, {"a": SIMULATED, "b": -SIMULATED}, rng=1),
        SEVERAL,
    ),
    "PlanResult": (lambda: sv.plan(REAL, SIMULATED, bias=2.0, rng=1), PLAN),
    "Interval": (lambda: sv.exceedance(WAITS, 1.0), EXCEEDANCE),
    "ServiceLevel": (lambda: sv.service_level(WAITS, 1.0, target=0.5), SERVICE),
    "ExceedanceCurve": (lambda: sv.exceedance_curve(WAITS, [1, 2], band="pointwise"), CURVE),
}
PLOT_KINDS = {
    "ValidationResult": ("runs", "differences", "null", "bias"),
    "Interval": ("series", "run_lengths", "convergence"),
    "ServiceLevel": ("series", "run_lengths", "convergence"),
}
COMMANDS = {
    "validate days.csv --real real": VALIDATION,
    "validate days.csv --real real --tolerance 10% --transform log": RELATIVE,
    "validate days.csv --real real --tolerance 1 --method bootstrap": BOOTSTRAP,
    "validate days.csv --real real --method paired_t": CLASSICAL,
    "validate both.csv --real a --real b --simulated a_sim* --simulated b_sim*": SEVERAL,
    "plan days.csv --real real --bias 2": PLAN,
    "mean run.csv": MEAN,
    "mean run.csv --method batch_means": MEAN | {"n_batches": int},
    "mean run.csv --method threshold_bootstrap": MEAN | {"n_resamples": int},
    "exceedance run.csv --threshold 1": EXCEEDANCE,
    "exceedance run.csv --threshold 1 --target 0.635": SERVICE | {"needed_length": int},
    "mean runs.csv": ACROSS,
    "exceedance runs.csv --threshold 1": ACROSS | {"threshold": float},
    "exceedance runs.csv --threshold 1 --target 0.5": ACROSS
    | keys(floats="threshold target", texts="verdict"),
}


def check(value, shape, place="result", is_json=False):
    if isinstance(shape, dict):
        for key, inner in shape.items():
            if is_json:
                item = value[str(key)]
            else:
                item = value[key] if isinstance(value, Mapping) else getattr(value, key)
            check(item, inner, f"{place}.{key}", is_json)
    elif isinstance(shape, list):
        assert isinstance(value, list if is_json else tuple | np.ndarray), place
        for item in value:
            check(item, shape[0], place, is_json)
    else:
        assert isinstance(value, shape), place
        assert isinstance(value, bool) == (shape is bool), place


@pytest.mark.parametrize("name", RESULTS)
def test_results_keep_their_attributes_methods_and_plots(name):
    make, shape = RESULTS[name]
    result = make()
    assert isinstance(result, getattr(sv, name))
    check(result, shape)
    check(json.loads(json.dumps(result.to_dict(), allow_nan=False)), shape, is_json=True)
    assert str(result) != repr(result)
    assert result._repr_html_().startswith("<")
    with pytest.raises(AttributeError):
        result.warnings = ()
    for options in [{"kind": kind} for kind in PLOT_KINDS.get(name, ())] or [{}]:
        axes = Figure().subplots()
        assert result.plot(axes, **options) is axes


@pytest.mark.parametrize("command", COMMANDS)
def test_json_keeps_its_keys_and_their_types(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(DAYS, columns=["real", "sim1", "sim2", "sim3"]).to_csv("days.csv", index=False)
    headings = [name + end for name in "ab" for end in ("", "_sim1", "_sim2", "_sim3")]
    pd.DataFrame(np.hstack([DAYS, DAYS**2]), columns=headings).to_csv("both.csv", index=False)
    log = pd.DataFrame({"replication": np.repeat([1, 2, 3, 4], 500), "wait": WAITS})
    log.to_csv("runs.csv", index=False)
    log["wait"].to_csv("run.csv", index=False)
    with pytest.raises(SystemExit) as stop:
        main([*command.split(), "--seed", "1", "--json"])
    output, errors = capsys.readouterr()
    assert not stop.value.code, errors
    check(json.loads(output, parse_constant=pytest.fail), COMMANDS[command], is_json=True)


def test_a_warning_is_text_and_infinity_is_null():
    result = sv.validate([1, 2, 3, 4], [2, 4, 6, 8], method="regression")
    assert (result.statistic, result.to_dict()["statistic"]) == (np.inf, None)
    assert isinstance(sv.validate([1, 2, 4], [2, 3, 3]).warnings[0], str)


def test_the_readers_keep_their_attributes():
    runs = sv.read_runs(io.StringIO("day,real,sim1,sim2\n1,5,4,6\n2,7,8,9\n"), real="real")
    assert isinstance(runs, sv.Runs)
    assert (runs.real.tolist(), runs.simulated.tolist()) == ([5, 7], [[4, 6], [8, 9]])
    assert runs.keys == ("1", "2")
    series = sv.read_series(io.StringIO("wait\n3\n1.5\n"))
    assert isinstance(series, sv.Series)
    assert series.values.tolist() == series.replications[""].tolist() == [3, 1.5]
    check(runs, {"notes": [str]})
    check(series, {"notes": [str]})
    options = {"sheet": 2, "encoding": "cp1251", "delimiter": ";", "decimal": ",", "last_line": 9}
    options |= {"header_line": 2, "dates": "day-first", "durations": "h:m", "time_unit": "days"}
    assert {name: getattr(sv.FileFormat(**options), name) for name in options} == options
