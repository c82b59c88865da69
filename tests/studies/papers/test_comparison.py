from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportions_ztest

from simverdict.studies.comparison.summarise import summarise
from simverdict.studies.engine.files import read_tables, write_table
from simverdict.studies.engine.rates import select
from simverdict.studies.judging import criteria
from simverdict.studies.judging.findings import PrintedNumber, rate_z
from simverdict.studies.kbg1996.normality import chi_square
from simverdict.studies.kcb2000 import findings as kcb2000
from simverdict.studies.kcb2001.convergence import _resampled_means, distance
from simverdict.validation.methods.bootstrap.resampling import resampled_statistics
from simverdict.validation.methods.schemes import draw_pairs
from simverdict.validation.methods.statistics import named_statistic

DATA = Path(__file__).parents[3] / "data"


@pytest.fixture
def tables():
    return dict(read_tables(DATA.glob("*/*.csv")))


@pytest.mark.parametrize("name", ["comparison", "claims"])
def test_the_committed_verdicts_follow_from_the_committed_results(tables, name, tmp_path):
    write_table(summarise(tables)[name], tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text() == (DATA / "results" / f"{name}.csv").read_text()


def test_every_printed_number_has_one_row(tables):
    comparison = tables["comparison"]
    counts = {"kbg1996": 4, "kcb2000": 162, "kcb2001": 10, "kim": 12}
    assert comparison["paper"].value_counts().to_dict() == counts
    assert not comparison.duplicated(["paper", "table", "cell"]).any()
    assert comparison.drop(columns="cause").notna().all(axis=None)
    assert (comparison["cause"].isna() == (comparison["status"] == "agrees")).all()


def test_the_procedure_as_written_agrees_with_most_of_kcb2000(tables):
    assert len(select(tables["comparison"], paper="kcb2000", status="agrees")) >= 85


def test_one_miss_in_a_block_voids_a_reading_for_all_of_it(tables):
    def status():
        (number,) = (
            number
            for number in kcb2000.numbers(tables)
            if (number.table, number.cell) == ("2", "k=10;s=10;load=1.0;statistic=T4")
        )
        return number.status

    readings = tables["kcb2000_readings"]
    readings["z"] = 0.0
    assert status() == "explained"
    readings.loc[readings["cell"] == "k=10;s=10;load=1.4;statistic=T1", "z"] = 3.1
    assert status() == "unexplained"


@pytest.mark.parametrize(
    ("z", "explanation", "status"),
    [(-3.0, "why", "agrees"), (3.01, "why", "explained"), (-3.01, "", "unexplained")],
)
def test_status(z, explanation, status):
    assert PrintedNumber("1", "cell", 0.1, 0.2, 0.01, z, explanation).status == status


def test_z_is_the_two_sample_test_of_proportions():
    assert rate_z(0.028, 1000, 0.08, 2000) == pytest.approx(
        proportions_ztest([160, 28], [2000, 1000])[0]
    )
    assert rate_z(0.0, 1000, 0.0, 2000) == 0


def test_steps_outward_compare_each_load_with_its_inner_neighbour():
    rates = pd.DataFrame(
        {"model_load": [0.8, 0.9, 1, 1.2, 1.4], "rate": [0.5, 0.2, 0.1, 0.05, 0.4]}
    )
    steps = criteria.steps_outward(rates.assign(load=1.0, std_error=0.01), ["load"])
    assert steps["gap"].tolist() == pytest.approx([0.3, 0.1, -0.05, 0.35])
    assert criteria.sometimes_lower(steps)[1]
    assert not criteria.mostly_higher(steps)[1]


def test_chi_square_matches_scipy():
    sample = np.random.default_rng(1).gamma(9, size=1000)
    normal = stats.norm(sample.mean(), sample.std(ddof=1))
    even = np.linspace(sample.min(), sample.max(), 11)
    even[[0, -1]] = -np.inf, np.inf
    for rule, edges in {
        "equiprobable": normal.ppf(np.linspace(0, 1, 11)),
        "equal_width": even,
    }.items():
        expected = stats.chisquare(
            np.histogram(sample, edges)[0], 1000 * np.diff(normal.cdf(edges))
        )
        assert chi_square(sample[None], rule)[0] == pytest.approx(expected.statistic)


def test_the_convergence_study_measures_the_librarys_bootstrap():
    rng = np.random.default_rng(2)
    table, truth = rng.exponential(size=(7, 4)), rng.normal(0, 0.5, size=300)
    pairs = draw_pairs("unconditional_runs", 7, 4, 200, rng)
    means = _resampled_means(table[None], pairs)
    assert means == pytest.approx(resampled_statistics(table, pairs, [named_statistic("T4")]))
    assert distance(means, truth)[0] == pytest.approx(stats.ks_2samp(means[0], truth).statistic)
