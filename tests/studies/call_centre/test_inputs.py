import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from simverdict.studies.call_centre.inputs import CarefulInputs, CrudeInputs, Trace, kaplan_meier
from simverdict.studies.call_centre.log import HOUR
from simverdict.studies.call_centre.model import Callers, Shift, run_day
from simverdict.studies.call_centre.staffing import agents_on_shift, average_roster, infer_shifts


def test_shifts_break_at_long_gaps_and_need_a_named_agent():
    calls = pd.DataFrame(
        [
            (0, 10, 100, "A", False),
            (50, 0, 20, "B", False),
            (1900, 10, 50, "A", False),
            (3761, 0, 39, "A", False),
            (5000, 0, 10, None, False),
            (6000, 30, 0, "B", True),
        ],
        columns=["arrival", "wait", "service", "agent", "hung_up"],
    ).assign(day=1)
    assert infer_shifts(calls) == [(10, 1960), (50, 70), (3761, 3800)]


def test_agents_on_shift_is_a_time_average():
    edges = np.array([0.0, 100, 200, 300])
    assert agents_on_shift([Shift(50, 200), Shift(0, 125)], edges).tolist() == [1.5, 1.25, 0]


def test_the_average_of_equal_days_keeps_their_staffing():
    day = [Shift(a * HOUR, b * HOUR) for a, b in [(7, 15), (9, 11), (13, 24)]]
    hours = [(a / HOUR, b / HOUR) for a, b in average_roster([day, day])]
    assert hours == [(7, 24), (9, 11), (13, 15)]


def test_kaplan_meier_matches_scipy():
    rng = np.random.default_rng(1)
    patience, offered = rng.exponential([[300], [100]], (2, 500)).round()
    times, observed = np.minimum(patience, offered), patience <= offered
    values = kaplan_meier(times, observed)
    oracle = stats.ecdf(stats.CensoredData.right_censored(times, ~observed)).cdf
    grid = np.arange(times.max())
    assert_allclose((values[:, None] <= grid).mean(axis=0), oracle.evaluate(grid), atol=3e-4)
    assert values.max() == times.max()


@pytest.fixture(scope="module")
def one_agent_log():
    """Days of a centre with known inputs. With one agent, the log's names are known too."""
    rng = np.random.default_rng(4)
    days = []
    for day in range(40):
        arrival = np.sort(rng.uniform(7 * HOUR, 24 * HOUR, 500))
        types = rng.choice(["PS", "NW"], 500)
        high = (types == "PS") & (rng.random(500) < 0.6)
        patience = rng.exponential(np.where(types == "NW", 200, 600))
        service = rng.exponential(np.where(types == "NW", 60, 150) * (1 + (arrival > 20 * HOUR)))
        pauses = rng.exponential([40, 40, 20, 10, 5], (500, 5))
        wait, hung_up, _ = run_day(
            Callers(arrival, 90.0 * high, patience, service, pauses), [Shift(0, np.inf)]
        )
        queued = wait > 1e-6
        columns = {"day": day, "arrival": arrival, "type": types, "agent": "A", "wait": wait}
        columns |= {"hung_up": hung_up, "service": service * ~hung_up, "queued": queued}
        days.append(pd.DataFrame(columns | {"high_priority": high & queued}))
    return pd.concat(days, ignore_index=True)


def test_fitting_recovers_known_inputs_through_the_censoring(one_agent_log):
    fitted = CarefulInputs.fit(one_agent_log)
    assert fitted.high_priority_share == pytest.approx({"NW": 0, "PS": 0.6}, abs=0.02)
    medians = [np.median(values) for values in fitted.patience_by_group]
    assert_allclose(medians, np.log(2) * np.array([200, 600, 600]), rtol=0.1)
    medians = [np.median(values) for values in fitted.pause_by_queue]
    assert_allclose(medians, np.log(2) * np.array([40, 40, 20, 10, 5]), rtol=0.15)
    pace = fitted.pace_by_hour
    assert pace[20:].mean() / pace[7:20].mean() == pytest.approx(2, rel=0.1)


def test_the_crude_patience_allows_for_censoring(one_agent_log):
    prospects = one_agent_log[one_agent_log["type"] == "NW"]
    assert CrudeInputs.fit(prospects).mean_patience == pytest.approx(200, rel=0.06)


def test_draws_follow_the_type_and_the_hour():
    inputs = CarefulInputs(
        high_priority_share={"NW": 0.0, "PS": 1.0, "TT": 0.0},
        service_by_type={"NW": np.array([10.0]), "PS": np.array([20.0]), "TT": np.array([5.0])},
        pace_by_hour=np.arange(24.0),
        patience_by_group=list(np.array([[1.0], [2.0], [3.0]])),
        pause_by_queue=list(np.array([[8.0], [9.0]])),
    )
    trace = Trace(HOUR * np.array([7.5, 8, 10]), np.array(["PS", "NW", "TT"]), [])
    drawn = inputs.draw(trace, np.random.default_rng(0))
    assert drawn.service.tolist() == [140, 80, 50]
    assert drawn.head_start.tolist() == [90, 0, 0]
    assert drawn.patience.tolist() == [3, 1, 2]
    assert drawn.pauses.tolist() == [[8, 9]] * 3
