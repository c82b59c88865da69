"""Without traces, against SciPy's permutation test and the book's formulas."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import simverdict as sv
from simverdict.stats.skewed_mean import mean_bounds
from simverdict.validation import bias
from simverdict.validation.results import PLOT_KINDS


def samples(n, m, seed=1):
    rng = np.random.default_rng(seed)
    return rng.gamma(2, size=n) + 0.5, rng.gamma(2, size=m)


def unpaired(*data, **options):
    return sv.validate(*data, paired=False, rng=1, **options)


def gap(real, simulated, axis=-1):
    return real.mean(axis) - simulated.mean(axis)


def scipys(data, statistic=gap, **options):
    return stats.permutation_test(data, statistic, n_resamples=np.inf, **options).pvalue


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize(("n", "m"), [(3, 9), (8, 4), (2, 2)])
@pytest.mark.parametrize("decimals", [0, 9])
def test_the_pvalue_is_scipys(n, m, alternative, decimals):
    data = [side.round(decimals) for side in samples(n, m)]
    result = unpaired(*data, alternative=alternative)
    assert result.pvalue == pytest.approx(scipys(data, alternative=alternative))
    assert (result.statistic, result.enumerated) == (pytest.approx(gap(*data)), True)


@pytest.mark.parametrize(("n", "m"), [(4, 7), (7, 4)])
def test_spread_and_custom_statistics_are_scipys(n, m):
    def medians(real, simulated, axis):
        return np.median(real, axis) - np.median(simulated, axis)

    def variances(real, simulated, axis):
        return real.var(axis, ddof=1) / simulated.var(axis, ddof=1)

    data = samples(n, m)
    result = unpaired(*data, statistic=medians, joint=True)
    assert result.spread.pvalue == pytest.approx(scipys(data, variances))
    assert result.spread.ratio == pytest.approx(variances(*data, -1) ** 0.5)
    least = min(scipys(data, medians), result.spread.pvalue)
    assert result.pvalue == pytest.approx(min(2 * least, 1))


@pytest.mark.parametrize("m", [40, 600])
def test_random_splits_approach_the_listed_ones(m):
    data = samples(2, m)
    drawn, listed = unpaired(*data, n_resamples=700), unpaired(*data, n_resamples=10**6)
    assert (drawn.enumerated, listed.enumerated) == (False, True)
    assert drawn.pvalue == pytest.approx(listed.pvalue, abs=0.1)


def test_a_large_bias_is_not_taken_for_spread():
    real, simulated = samples(4, 60)
    result = unpaired(real + 100, simulated)
    assert (result.reject, result.spread.reject) == (True, False)


def test_a_copy_of_a_response_costs_nothing():
    real, simulated = samples(4, 12)
    both = unpaired(*(pd.DataFrame({"a": side, "b": 3 * side}) for side in (real, simulated)))
    assert (both.adjustment, both.pvalue) == ("max_statistic", unpaired(real, simulated).pvalue)


def test_logarithms_change_the_test_and_not_the_bias():
    data = samples(4, 8)
    result = unpaired(*data, transform="log")
    assert result.pvalue == pytest.approx(scipys([np.log(side) for side in data]))
    assert result.bias == unpaired(*data).bias


def test_the_arms_of_the_two_means_add_as_squares():
    real, simulated = samples(9, 30)
    own, model = mean_bounds(real, 0.05, stats.skew(simulated)), mean_bounds(simulated, 0.05)
    below = np.hypot(own.estimate - own.low, model.high - model.estimate)
    above = np.hypot(own.high - own.estimate, model.estimate - model.low)
    found = unpaired(real, simulated, dependence="none").bias
    assert [found.low, found.high] == pytest.approx(
        gap(real, simulated) + np.array([-below, above])
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_a_relative_bias_has_the_delta_methods_error(sign):
    real, simulated = sign * (20 + np.linspace(-2, 2, 11)), sign * (10 + np.linspace(-3, 3, 11))
    found = unpaired(real, simulated, relative_tolerance=0.1, dependence="none").relative_bias
    error = np.hypot(stats.sem(real) * 10 / 20**2, stats.sem(simulated) / 20)
    assert (found.low, found.high) == pytest.approx(stats.t.interval(0.95, 10, sign / 2, error))


@pytest.mark.parametrize("factor", [0.25, 4])
def test_coverage_with_skew_and_a_wrong_variance(factor):
    noise = np.random.default_rng(1).exponential(size=(2000, 30)) - 1
    bounds = bias.unpaired_estimate(noise[:, :10], factor * noise[:, 10:], 0.1).bounds
    assert 0.88 < np.mean((bounds.low < 0) & (bounds.high > 0)) < 0.98


@pytest.mark.parametrize("real", [37.5, [37.5], np.array(37.5)])
def test_one_figure_is_placed_and_proves_nothing(real):
    result = unpaired(real, np.arange(39), tolerance=1000)
    assert (result.share_below, result.pvalue) == pytest.approx((38 / 39, 2 * 2 / 40))
    assert (result.tolerance_verdict, result.spread) == ("undecided", None)
    assert "lies above 38 of the 39 replications and below 1" in str(result)
    assert [warning.code for warning in result.warnings] == ["small_sample"]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["bias"]["high"] is None
    assert unpaired(2, [1, 2, 3, 4]).share_below == 1.5 / 4


@pytest.mark.parametrize(
    ("real", "simulated", "code"),
    [
        ([1], np.arange(38), "cannot_reject"),
        ([0, 0, 1], [0] * 50, "cannot_reject"),
        ([1, 2, 4], [3] * 50, "copied_replicates"),
        ([1] * 9, np.arange(50), "no_variation"),
        (np.arange(30), np.arange(50), "autocorrelated_runs"),
    ],
)
def test_warnings(real, simulated, code):
    assert code in [warning.code for warning in unpaired(real, simulated).warnings]


@pytest.mark.parametrize(
    ("data", "options", "code"),
    [
        (([], [1, 2]), {}, "too_few_values"),
        (([1, 2], [1]), {}, "too_few_values"),
        (([1], [1, 2]), {"joint": True}, "too_few_values"),
        (([1, np.nan], [1, 2]), {}, "not_finite"),
        (([1, 2], [0, 2]), {"transform": "log"}, "method_unsuited"),
        (([1, 2], [1, 2]), {"method": "paired_t"}, "conflicting_options"),
        (([1, 2], [1, 2]), {"statistic": "T2"}, "conflicting_options"),
        (([1, 2], [1, 2]), {"blocks": 2}, "conflicting_options"),
        (([1, 2], [1, 2]), {"by": [1, 1]}, "conflicting_options"),
        (({"a": [1], "b": [1, 2]}, {"a": [1, 2], "b": [1, 2]}), {}, "unequal_replicates"),
    ],
)
def test_bad_input(data, options, code):
    with pytest.raises(sv.InputError) as caught:
        unpaired(*data, **options)
    assert caught.value.code == code


@pytest.mark.parametrize(("n", "factor"), [(1, 1), (6, 1e-250), (6, 1e200)])
def test_units_do_not_matter_and_all_views_draw(n, factor):
    data = samples(n, 10)
    result = unpaired(*(factor * side for side in data), relative_tolerance=0.5)
    assert result.pvalue == unpaired(*data).pvalue
    assert "nan" not in str(result)
    for kind in PLOT_KINDS:
        ax = result.plot(Figure().subplots(), kind=kind)
        assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()
