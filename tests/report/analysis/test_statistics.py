"""Each interval against what it promises, in seeded simulations."""

import math

import numpy as np
import pandas as pd
import pytest
from coverage_of import coverage
from problems import ROOT
from scipy import stats

from randcs.report.analysis.statistics import (
    FLOOR_DB,
    NoBar,
    at_floor,
    decibel_interval,
    few_carry_mean,
    mean_interval,
    median_decibel_interval,
    median_interval,
    variance_interval,
    why_no_bar,
    wilson_interval,
)

LAWS = {"normal": stats.norm(), "exponential": stats.expon(), "lognormal": stats.lognorm(1)}
NORMAL = np.random.default_rng(1).normal(size=2000)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("trials", "repeats"), [(10, 1500), (30, 600), (1200, 400)])
def test_a_means_interval_covers_nine_times_in_ten(law, trials, repeats):
    samples = LAWS[law].rvs((repeats, trials), random_state=0)
    bounds = LAWS[law].support()
    intervals = (mean_interval(sample, within=bounds) for sample in samples)
    assert 0.9 <= coverage(intervals, LAWS[law].mean()) <= 0.98


@pytest.fixture(scope="module")
def reference_run():
    columns = ["method", "n", "s", "kernels", "jaccard"]
    rows = pd.read_parquet(ROOT / "results/paper/trials/n2000.parquet", columns=columns)
    return rows[rows["kernels"] == "tuned"]


@pytest.mark.parametrize("method", ["rand", "gpsr", "biht", "nbiht"])
@pytest.mark.parametrize("trials", [10, 30])
def test_a_means_interval_covers_on_the_reference_run(reference_run, method, trials):
    rng = np.random.default_rng(0)
    errors = []
    for _, cell in reference_run[reference_run["method"] == method].groupby("s"):
        R = cell["jaccard"].to_numpy()
        for sample in rng.choice(R, (40, trials)):
            errors.append(np.array(mean_interval(sample, within=(0, 1))) - R.mean())
    assert coverage(errors, 0) >= 0.9


@pytest.mark.parametrize("trials", [400, 2000])
def test_on_many_normal_values_a_means_interval_is_students(trials):
    sample = NORMAL[:trials]
    expected = stats.ttest_1samp(sample, 0).confidence_interval()
    assert mean_interval(sample)[1:] == pytest.approx(expected, abs=0.15 * stats.sem(sample))


@pytest.mark.parametrize("interval", [mean_interval, median_interval])
def test_an_interval_is_the_same_in_any_order(interval):
    assert interval(NORMAL[:50]) == interval(NORMAL[:50][::-1])


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_a_means_interval_is_the_same_in_any_units(unit):
    scaled = np.array(mean_interval(NORMAL[:20] * unit)) / unit
    np.testing.assert_allclose(scaled, mean_interval(NORMAL[:20]))


@pytest.mark.parametrize("interval", [mean_interval, median_interval])
@pytest.mark.parametrize(
    ("values", "value", "reason"),
    [
        ([0.8], 0.8, NoBar.FEW_TRIALS),
        (range(9), 4, NoBar.FEW_TRIALS),
        ([0.1] * 30, 0.1, NoBar.ALL_AGREE),
    ],
)
def test_few_or_equal_values_have_no_bar(interval, values, value, reason):
    values = np.array(values)
    np.testing.assert_equal(tuple(interval(values)), (value, math.nan, math.nan))
    assert why_no_bar(values) is reason


def test_a_share_with_one_bad_trial_keeps_its_bar_between_0_and_1():
    value, low, high = mean_interval(np.array([0.0] + [1.0] * 9), within=(0, 1))
    assert 0 <= low < value == 0.9 < high <= 1


def test_one_large_error_does_not_send_the_bar_to_the_floor():
    errors = np.array([1e-4] * 9 + [0.3])
    value, low, high = decibel_interval(errors)
    assert -44 < low < value < high and value == pytest.approx(10 * math.log10(errors.mean()))


@pytest.mark.parametrize("interval", [decibel_interval, median_decibel_interval])
def test_exact_answers_lie_at_the_floor_without_a_bar(interval):
    np.testing.assert_equal(tuple(interval(np.zeros(12))), (FLOOR_DB, math.nan, math.nan))


@pytest.mark.parametrize(
    ("db", "dtype", "expected"),
    [
        (FLOOR_DB, "float64", True),
        (-300, "complex128", True),
        (-130, "float64", False),
        (-130, "float32", True),
        (-80, "float32", False),
        (math.nan, "float64", False),
    ],
)
def test_the_floor_is_the_rounding_of_the_trials_type(db, dtype, expected):
    assert at_floor(db, dtype) is expected


@pytest.mark.parametrize("trials", [10, 17, 100])
def test_a_medians_interval_is_scipys(trials):
    expected = stats.quantile_test(NORMAL[:trials]).confidence_interval()
    assert median_interval(NORMAL[:trials]) == (np.median(NORMAL[:trials]), *expected)


def test_a_medians_interval_covers_where_there_is_no_mean():
    samples = stats.cauchy.rvs(size=(600, 20), random_state=0)
    assert coverage(map(median_interval, samples), 0) >= 0.94


def test_a_variances_interval_covers_nine_times_in_ten():
    samples = stats.beta(5, 2).rvs((600, 30), random_state=0)
    assert variance_interval(samples[0]).value == pytest.approx(samples[0].var(ddof=1))
    assert coverage(map(variance_interval, samples), stats.beta(5, 2).var()) >= 0.9


@pytest.mark.parametrize(("successes", "trials"), [(0, 10), (1, 8), (50, 100), (20, 20)])
def test_the_wilson_interval_is_scipys(successes, trials):
    expected = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    ends = wilson_interval(np.arange(trials) < successes)[1:]
    assert ends == pytest.approx(tuple(expected), abs=1e-6)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1e-4] * 49 + [0.3], True),
        ([1e-4] * 45 + [0.3] * 5, True),
        ([0, 0, -5], True),
        ([1e-4] * 25 + [0.3] * 25, False),
        ([1, 2], False),
        ([3], False),
        ([0] * 20, False),
        (NORMAL**2 + 1, False),
    ],
)
def test_few_trials_carry_a_mean_only_if_they_dwarf_the_rest(values, expected):
    assert few_carry_mean(np.array(values)) is expected
