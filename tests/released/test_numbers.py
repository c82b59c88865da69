"""What a seed gave in release 0.1.0, it gives for good. So do the queues and their theory."""

import numpy as np
import pytest

import simverdict as sv
from simverdict import queues
from simverdict.queues import theory

RANDOM = np.random.default_rng(1)
DAYS = RANDOM.uniform(5, 15, (12, 1)) + RANDOM.normal(size=(12, 4))
REAL, SIMULATED = DAYS[:, 0], DAYS[:, 1:]


def draw(trace, rng):
    return trace + int(rng.integers(10**6))


def test_replay_keeps_its_streams():
    listed = sv.replay(draw, [0, 1], n_replicates=2, rng=1)
    assert listed.to_numpy().tolist() == [[907284, 512599], [852245, 155585]]
    assert list(listed.index) == list(listed.columns) == [0, 1]
    named = sv.replay(
        lambda trace, rng: {"wait": draw(trace, rng)},
        {"Mon": 0, "Tue": 0},
        n_replicates=2,
        rng=np.random.default_rng(2),
    )
    assert named["wait"].T.to_dict("list") == {"Mon": [942663, 442043], "Tue": [153374, 51226]}


@pytest.mark.parametrize(
    ("options", "pvalue"),
    [
        ({}, 0.4938),
        ({"alternative": "greater"}, 0.7532),
        ({"alternative": "less"}, 0.2469),
        ({"joint": True}, 0.9876),
        ({"transform": "log"}, 0.5572),
        ({"blocks": 2}, 0.5561523438),
        ({"n_resamples": 999}, 0.458),
    ],
)
def test_the_exact_test_keeps_its_pvalues(options, pvalue):
    assert sv.validate(REAL, SIMULATED, rng=1, **options).pvalue == pytest.approx(pvalue)


@pytest.mark.parametrize(
    ("symbol", "name", "pvalue"),
    [
        ("T1", "regression_f", 0.754),
        ("T2", "mean_absolute_difference", 0.53),
        ("T3", "mean_squared_difference", 0.552),
        ("T4", "mean_difference", 0.458),
        ("T5", "mean_ratio", 0.564),
        ("T6", "distribution_distance", 0.654),
    ],
)
def test_each_statistic_keeps_its_names_and_pvalue(symbol, name, pvalue):
    for statistic in (symbol, name):
        result = sv.validate(REAL, SIMULATED, statistic=statistic, n_resamples=999, rng=1)
        assert (result.statistic_name, result.pvalue) == (name, pytest.approx(pvalue))


def test_several_responses_keep_their_pvalues():
    result = sv.validate({"a": REAL, "b": REAL**3}, {"a": SIMULATED, "b": SIMULATED**3}, rng=1)
    assert result.adjustment == "max_statistic"
    assert [each.pvalue for each in result.responses.values()] == pytest.approx([0.6032, 0.6032])


@pytest.mark.parametrize(
    ("name", "uniform", "exponential", "gamma"),
    [
        ("numpy", 0.1441596127, 0.1153620391, 1.7036295557),
        ("mrg32k3a", 0.8875301247, 0.5061556689, 0.4148838094),
        ("park_miller", 0.4278680395, 0.9274812426, 0.6042213326),
        ("turbo_pascal", 0.5113039394, 0.2366078818, 2.5097502765),
    ],
)
def test_generators_keep_their_streams(name, uniform, exponential, gamma):
    rng = queues.make_generator(name, 1)
    drawn = rng.random(3)[-1], rng.standard_exponential(3)[-1], rng.standard_gamma(2, 3)[-1]
    assert drawn == pytest.approx((uniform, exponential, gamma), abs=1e-9)


def test_generators_keep_the_meaning_of_their_seeds():
    assert queues.MRG32k3a(stream=1, substream=2).state == (
        1733816004,
        3043886646,
        3574814213,
        784915529,
        3823812490,
        2217573309,
    )
    for rng, state in (queues.ParkMiller(1), 16807), (queues.TurboPascal(1), 134775814):
        rng.random(1)
        assert rng.state == state


@pytest.mark.parametrize(
    ("distribution", "variance", "drawn"),
    [
        (queues.Exponential(2), 4, 0.76699895),
        (queues.Erlang(4, 2), 1.0, 1.42348242),
        (queues.Gamma(0.5, 2), 8.0, 0.33694611),
        (queues.Deterministic(2), 0.0, 2.0),
    ],
)
def test_distributions_keep_their_moments_and_samples(distribution, variance, drawn):
    assert (distribution.mean, distribution.variance) == (2, variance)
    assert distribution.sample(queues.MRG32k3a(), 2)[-1] == pytest.approx(drawn)


def test_queues_keep_their_answers():
    gaps, services = [0, 1, 1], [4, 3, 1]
    assert queues.waiting_times(gaps, services).tolist() == [0, 3, 5]
    assert queues.waiting_times(gaps, services, discipline="spt").tolist() == [0, 4, 2]
    assert queues.sojourn_times(gaps, services, servers=2).tolist() == [4, 3, 3]
    assert queues.waiting_times(gaps, services, discipline="lpt").tolist() == [0, 3, 5]
    waiting, sojourn = means = queues.mean_responses(np.ones((3, 1)), np.full((3, 1, 1), 2))
    assert waiting.tolist() == means.waiting.tolist() == [[[1]]]
    assert sojourn.tolist() == means.sojourn.tolist() == [[[3]]]


def test_theory_keeps_its_answers():
    wait = theory.mm1_wait(0.5)
    assert isinstance(wait, theory.WaitingTime)
    assert (wait.probability_of_waiting, wait.rate, wait.mean) == pytest.approx((0.5, 1, 0.5))
    assert (wait.exceedance(1), wait.quantile(0.9)) == pytest.approx((0.5 / np.e, np.log(5)))
    assert theory.dmc_wait(0.8, 2).mean == pytest.approx(1.13778373)
    assert theory.mg1_mean_wait(queues.Deterministic(0.5)) == pytest.approx(0.25)
