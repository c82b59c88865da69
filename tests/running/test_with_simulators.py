"""What the SimPy and Ciw guides promise."""

from functools import partial

import ciw
import joblib
import numpy as np
import pandas as pd
import pytest
import simpy
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import simverdict as sv
from simverdict.queues import waiting_times

GAPS = {f"day {day}": np.random.default_rng(day).exponential(size=15) for day in range(6)}


def ciw_queue(seed_from):
    """A model that seeds Ciw with ``seed_from(rng)``, or not at all if that is None."""

    def model(gaps, rng):
        if (seed := seed_from(rng)) is not None:
            ciw.seed(seed)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential([*gaps.tolist(), float("inf")])],
            service_distributions=[ciw.dists.Exponential(1.1)],
            number_of_servers=[1],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_customers(len(gaps), method="Finish")
        return np.mean([record.waiting_time for record in simulation.get_all_records()])

    return model


def test_ciw_seeded_from_rng_gives_the_same_in_workers():
    model = ciw_queue(lambda rng: int(rng.integers(2**63)))
    table = sv.replay(model, GAPS, n_replicates=3, rng=1)
    assert len(np.unique(table)) == table.size
    assert_frame_equal(sv.replay(model, GAPS, n_replicates=3, rng=1, n_jobs=2), table)


def test_ciw_seeded_from_rng_gives_the_same_under_threads():
    model = ciw_queue(lambda rng: int(rng.integers(2**63)))
    replay = partial(sv.replay, model, GAPS, n_replicates=2, rng=1)
    for table in joblib.Parallel(2, "threading")(joblib.delayed(replay)(n_jobs=n) for n in (1, 2)):
        assert_frame_equal(table, replay())


def test_ciw_seeded_outside_the_model_is_warned_of():
    ciw.seed(1)
    with pytest.warns(UserWarning, match="no seed can repeat"):
        sv.replay(ciw_queue(lambda rng: None), GAPS, n_replicates=2, rng=1)


def test_ciw_seeded_with_a_constant_is_warned_of():
    copies = sv.replay(ciw_queue(lambda rng: 1), GAPS, n_replicates=3, rng=1)
    result = sv.validate(pd.Series(range(6), index=list(GAPS)), copies, rng=1)
    assert any("same seed" in warning for warning in result.warnings)


def test_simpy_and_the_librarys_queue_agree_on_the_same_streams():
    def with_simpy(gaps, rng):
        env, waits = simpy.Environment(), []
        server = simpy.Resource(env)

        def job(arrival, service):
            yield env.timeout(arrival)
            with server.request() as turn:
                yield turn
                waits.append(env.now - arrival)
                yield env.timeout(service)

        for times in zip(gaps.cumsum(), rng.exponential(size=len(gaps)), strict=True):
            env.process(job(*times))
        env.run()
        return np.mean(waits)

    def with_lindley(gaps, rng):
        return waiting_times(gaps, rng.exponential(size=len(gaps))).mean()

    assert_allclose(sv.replay(with_simpy, GAPS, rng=1), sv.replay(with_lindley, GAPS, rng=1))


def test_a_valid_replayed_model_is_rejected_at_the_nominal_rate():
    def model(gaps, rng):
        work = rng.exponential(gaps)
        return {"total": work.sum(), "longest": work.max()}

    source, trials, rejections = np.random.default_rng(0), 300, 0
    for _ in range(trials):
        real = pd.DataFrame({day: model(gaps, source) for day, gaps in GAPS.items()}).T
        simulated = sv.replay(model, GAPS, n_replicates=2, rng=source)
        rejections += sv.validate(real[::-1], simulated, alpha=0.2).reject
    assert stats.binomtest(rejections, trials, 0.2).pvalue > 0.001
