"""The result is the same wherever the calls are made, or the user is told why it is not."""

import os
import random
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from random import gauss

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import simverdict as sv


def globally_seeded():
    """The book's recipe for Ciw. The pause lets any other thread reseed in between."""

    def model(trace, rng):
        random.seed(int(rng.integers(2**63)))
        time.sleep(0.002)
        return trace + random.random()

    return model


def table_of(model, **options):
    return sv.replay(model, range(4), n_replicates=3, rng=1, **options)


@pytest.mark.parametrize(
    "config",
    [
        {"backend": "threading"},
        {"backend": "multiprocessing"},
        {"backend": "sequential"},
        {"prefer": "threads"},
    ],
)
def test_global_seeds_under_any_backend(config):
    with joblib.parallel_config(**config):
        table = table_of(globally_seeded(), n_jobs=2)
    assert_frame_equal(table, table_of(globally_seeded()))


@pytest.mark.parametrize("outer", ["loky", "threading"])
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_global_seeds_inside_joblibs_workers(outer, n_jobs):
    inner = partial(sv.replay, globally_seeded(), range(4), n_replicates=3, rng=1, n_jobs=n_jobs)
    for table in joblib.Parallel(2, outer)(joblib.delayed(inner)() for _ in range(2)):
        assert_frame_equal(table, table_of(globally_seeded()))


def test_global_seeds_in_the_callers_own_threads():
    with ThreadPoolExecutor(3) as threads:
        for table in threads.map(table_of, [globally_seeded()] * 3):
            assert_frame_equal(table, table_of(globally_seeded()))


def test_threads_give_way_to_processes_unless_the_model_cannot_be_sent():
    lock = threading.Lock()
    with joblib.parallel_config(backend="threading"):
        sent = table_of(lambda trace, rng: os.getpid() + 0 * rng.random(), n_jobs=2)
        kept = table_of(lambda trace, rng: os.getpid() + lock.locked(), n_jobs=2)
    assert (sent != os.getpid()).all(axis=None)
    assert (kept == os.getpid()).all(axis=None)


def test_a_model_may_itself_replay_under_threads():
    inner = globally_seeded()

    def model(trace, rng):
        return sv.replay(inner, [trace], n_replicates=2, rng=rng, n_jobs=2).sum(axis=None).sum()

    with joblib.parallel_config(backend="threading"):
        assert_frame_equal(table_of(model), table_of(model))


def with_own_generator(form, new, draw):
    """A model of this form that holds the generator ``new()``, and returns ``draw(own, rng)``."""
    own = new()

    class Desk:
        def __init__(self, own):
            self.parts = {"source": [own]}

        def __call__(self, trace, rng):
            return draw(self.parts["source"][0], rng)

        def day(self, trace, rng):
            return self(trace, rng)

    class Lazy:
        own = None

        def __call__(self, trace, rng):
            self.own = self.own or new()
            return draw(self.own, rng)

    return {
        "closure": lambda trace, rng: draw(own, rng),
        "default": lambda trace, rng, source=own: draw(source, rng),
        "partial": partial(lambda source, trace, rng: draw(source, rng), own),
        "object": Desk(own),
        "method": Desk(own).day,
        "lazy": Lazy(),
    }[form]


NUMPY = partial(np.random.default_rng, 5)
OWN = [
    *(
        (form, NUMPY, lambda own, rng: own.random())
        for form in ("closure", "default", "partial", "object", "method", "lazy")
    ),
    ("object", partial(random.Random, 5), lambda own, rng: own.random()),
    ("object", partial(np.random.RandomState, 5), lambda own, rng: own.random()),
    ("closure", lambda: sv.queues.ParkMiller(5), lambda own, rng: own.random(1)[0]),
    ("closure", NUMPY, lambda own, rng: own.random() + rng.random()),
    ("closure", NUMPY, lambda own, rng: own.spawn(1)[0].random()),
    ("closure", NUMPY, lambda own, rng: (own.random() < 0.1) * rng.random()),
    ("object", list, lambda waits, rng: waits.append(rng.random()) or np.mean(waits)),
]


@pytest.mark.parametrize(("form", "new", "draw"), OWN)
def test_a_generator_of_its_own_is_reported_and_not_copied(form, new, draw):
    with warnings.catch_warnings(action="ignore"):
        serial = table_of(with_own_generator(form, new, draw))
    with pytest.warns(UserWarning, match="Draw from rng") as caught:
        assert_frame_equal(table_of(with_own_generator(form, new, draw), n_jobs=2), serial)
    assert [(each.message.code, each.filename) for each in caught] == [
        ("other_randomness", __file__)
    ]


@pytest.mark.parametrize("also_rng", [False, True])
@pytest.mark.parametrize("new", [NUMPY, partial(random.Random, 5)])
def test_a_generator_of_its_own_that_the_first_runs_do_not_need(new, also_rng, tmp_path):
    def desk(own):
        return lambda trace, rng: (trace > 1 and own.random()) + (also_rng and rng.random())

    with warnings.catch_warnings(action="ignore"):
        serial = table_of(desk(new()))
        with pytest.warns(UserWarning, match="Draw from rng"):
            assert_frame_equal(table_of(desk(new()), n_jobs=2, checkpoint=tmp_path), serial)
        assert_frame_equal(table_of(desk(new()), checkpoint=tmp_path), serial)


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """A module with a generator at its top, and a model that notes its calls."""
    (tmp_path / "own_desk.py").write_text(
        "import numpy as np\n"
        "own, calls = np.random.default_rng(1), []\n"
        "def model(trace, rng): return calls.append(1) or own.random() + rng.random()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    yield import_module("own_desk")
    del sys.modules["own_desk"]


def test_a_generator_at_the_top_of_a_module_is_reported_on_a_rerun(imported, tmp_path):
    sv.replay(imported.model, [0], rng=1, checkpoint=tmp_path)
    assert len(imported.calls) == 10
    with pytest.warns(UserWarning, match="generator|afresh") as caught:
        sv.replay(imported.model, [0, 1], rng=1, checkpoint=tmp_path)
    assert [each.message.code for each in caught] == ["other_randomness", "copied_replicates"]


@pytest.mark.parametrize("resumes", [False, True])
def test_in_one_process_a_model_is_called_once_for_each_cell(tmp_path, resumes):
    seen, log = [], tmp_path / "log"

    def model(trace, rng):
        seen.append(trace)
        with log.open("a") as file:
            file.write(".")
        return random.random() + 0 * rng.random()

    random.seed(1)
    folder = tmp_path if resumes else None
    if resumes:
        sv.replay(model, range(2), n_replicates=3, rng=1, checkpoint=folder)
    table, expected = table_of(model, checkpoint=folder), random.Random(1)
    assert table.to_numpy().ravel().tolist() == [expected.random() for _ in range(12)]
    assert len(log.read_text()) == 12


def test_a_model_that_reseeds_its_generator_is_tried_only_at_first(tmp_path):
    own, log = random.Random(), tmp_path / "log"

    def model(trace, rng):
        own.seed(int(rng.integers(2**63)))
        with log.open("a") as file:
            file.write(".")
        return time.sleep(0.06) or own.random()

    sv.replay(model, range(3), rng=1, n_jobs=2)
    assert 30 < len(log.read_text()) < 50


def harmless_models():
    own, calls, service = random.Random(), [], stats.expon()

    class Desk:
        def __call__(self, trace, rng):
            self.rng = np.random.default_rng(rng.integers(2**63))
            return self.rng.random()

    class Quiet:
        def __call__(self, trace, rng):
            self.rng = rng
            return self.rng.random(trace).sum()

    def seeds_scipy(trace, rng):
        np.random.seed(rng.integers(2**32))  # noqa: NPY002
        return service.rvs()

    imported = gauss
    return {
        "reseeded": lambda trace, rng: own.seed(int(rng.integers(2**63))) or own.random(),
        "counts its calls": lambda trace, rng: calls.append(1) or rng.random(),
        "deterministic": lambda trace, rng: calls.append(1) or trace,
        "keeps a stream": Desk(),
        "keeps rng, which the first run does not need": Quiet(),
        "seeds scipy": seeds_scipy,
        "imports gauss": lambda trace, rng: random.seed(int(rng.integers(2**63))) or imported(),
    }


@pytest.mark.parametrize("name", harmless_models())
def test_harmless_state_is_left_in_peace(name):
    with warnings.catch_warnings(action="error"):
        assert_frame_equal(*(table_of(harmless_models()[name], n_jobs=n) for n in (1, 2)))


def test_the_first_failure_in_order_is_reported_though_a_later_one_comes_sooner():
    def model(trace, rng):
        time.sleep(0.3 if trace == 0 else 0)
        raise KeyError(trace)

    with pytest.raises(sv.InputError, match='run "0", replicate 0'):
        sv.replay(model, range(4), n_replicates=1, n_jobs=2)


def test_a_failure_does_not_wait_for_slow_calls_after_it(tmp_path):
    def model(trace, rng):
        return (time.sleep(30) or (tmp_path / "ended").touch()) if trace else 1 / 0

    with pytest.raises(sv.InputError, match="ZeroDivisionError"):
        sv.replay(model, range(2), n_replicates=1, n_jobs=2)
    assert not (tmp_path / "ended").exists()


def test_a_batch_that_runs_out_of_time_hands_back_its_calls():
    def model(trace, rng):
        time.sleep(0.25 if trace in (150, 151, 199) else 0)
        return rng.random()

    table = sv.replay(model, range(200), n_replicates=1, rng=1, n_jobs=2)
    quick = sv.replay(lambda trace, rng: rng.random(), range(200), n_replicates=1, rng=1)
    assert_frame_equal(table, quick)


def test_a_trace_that_cannot_reach_a_worker():
    with pytest.raises(sv.InputError, match="n_jobs=1"):
        sv.replay(lambda trace, rng: 1, [*range(50), threading.Lock()], n_jobs=2)
