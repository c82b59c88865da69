"""What release 0.1.0 promised to callers. Additions pass; never edit a line to let a change pass.

Wording is not pinned, nor are estimates that a better method may correct.
"""

import inspect
import pkgutil
import subprocess
import sys

import pytest

import simverdict as sv

INTERVAL = (
    "method='auto', confidence_level=0.95, warmup=0, half_width=None, n_batches=None, "
    "n_resamples=None, rng=None"
)
SIGNATURES = {
    "validate": "real, simulated, *, method='exact', alpha=0.05, tolerance=None, "
    "relative_tolerance=None, transform=None, blocks=None, statistic=None, alternative=None, "
    "joint=False, n_resamples=None, scheme=None, one_replicate=False, rng=None",
    "plan": "real, simulated, *, bias, alpha=0.05, power=0.8, n_runs=None, n_replicates=None, "
    "alternative='two-sided', blocks=None, rng=None",
    "replay": "model, traces, *, n_replicates=10, rng=None, n_jobs=1",
    "exceedance": f"series, threshold, *, {INTERVAL}",
    "mean_interval": f"series, *, {INTERVAL}",
    "service_level": f"series, threshold, *, target, {INTERVAL}",
    "exceedance_curve": "series, thresholds=None, *, band='simultaneous', confidence_level=0.95, "
    "warmup=0",
    "read_runs": "file, simulated_file=None, *, real, simulated=(), value=(), run=(), "
    "simulated_run=(), replicate=None, summary=(), where=(), by_day=False, by_position=False, "
    "drop_missing=False, drop_unmatched=False, file_format=None, simulated_format=None",
    "read_series": "file, column=None, *, where=(), replicate=None, order_by=(), "
    "keep_order=False, drop_missing=False, file_format=None",
    "FileFormat": "*, sheet=None, encoding=None, delimiter=None, decimal=None, header_line=None, "
    "last_line=None, dates=None, durations=None, time_unit='seconds'",
    "ValidationResult.plot": "self, ax=None, kind='runs'",
    "MultiValidationResult.plot": "self, ax=None",
    "PlanResult.plot": "self, ax=None",
    "Interval.plot": "self, ax=None, *, kind='series'",
    "ServiceLevel.plot": "self, ax=None, *, kind='convergence'",
    "ExceedanceCurve.plot": "self, ax=None",
    "queues.waiting_times": "interarrivals, services, *, discipline='fifo', servers=1",
    "queues.sojourn_times": "interarrivals, services, *, discipline='fifo', servers=1",
    "queues.mean_responses": "interarrivals, services, *, scales=(1.0,), lengths=None, "
    "discipline='fifo', servers=1",
    "queues.Exponential": "mean=1.0",
    "queues.Deterministic": "mean=1.0",
    "queues.Erlang": "shape, mean=1.0",
    "queues.Gamma": "shape, mean=1.0",
    "queues.make_generator": "name='numpy', rng=None",
    "queues.MRG32k3a": "seed=(12345,) * 6, *, stream=0, substream=0",
    "queues.ParkMiller": "seed",
    "queues.TurboPascal": "seed",
    "queues.theory.WaitingTime": "probability_of_waiting, rate",
    "queues.theory.WaitingTime.exceedance": "self, threshold",
    "queues.theory.WaitingTime.quantile": "self, level",
    "queues.theory.mm1_wait": "load, *, arrival_rate=1.0",
    "queues.theory.dmc_wait": "load, servers, *, arrival_rate=1.0",
    "queues.theory.mg1_mean_wait": "service, *, arrival_rate=1.0",
}
for name in ("Exponential", "Deterministic", "Erlang", "Gamma"):
    SIGNATURES[f"queues.{name}.sample"] = "self, rng, size"
for name in ("MRG32k3a", "ParkMiller", "TurboPascal"):
    SIGNATURES[f"queues.{name}.random"] = "self, size"
    SIGNATURES[f"queues.{name}.standard_exponential"] = "self, size"
    SIGNATURES[f"queues.{name}.standard_gamma"] = "self, shape, size"


def described(parameters):
    """Keyword-only arguments have an order but no position, so new ones may stand among them."""
    return [
        (each.name, each.kind, repr(each.default), each.kind is each.KEYWORD_ONLY or str(place))
        for place, each in enumerate(parameters.values())
    ]


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_kind_position_and_default(name):
    released = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None")).parameters
    now = inspect.signature(pkgutil.resolve_name(f"simverdict.{name}")).parameters
    assert [each for each in described(now) if each[0] in released] == described(released)
    for added in (now[key] for key in now.keys() - released.keys()):
        assert added.default is not added.empty, f"{added.name} needs a default"


def test_names_are_exported():
    from simverdict import queues

    exported = {*sv.__all__, "queues", *(f"queues.{name}" for name in queues.__all__)}
    released = {".".join(name.split(".")[: 1 + name.startswith("queues.")]) for name in SIGNATURES}
    assert released | {"InputError", "Runs", "Series"} <= exported
    assert isinstance(sv.__version__, str)


def test_bad_input_raises_a_value_error_of_our_own():
    assert isinstance(sv.InputError("A message alone will do."), ValueError)
    with pytest.raises(sv.InputError):
        sv.validate([1, 2, 3], [1, 2])


def test_the_package_runs_as_a_command():
    output = subprocess.check_output([sys.executable, "-m", "simverdict", "--version"], text=True)
    assert output.split() == ["simverdict", sv.__version__]
