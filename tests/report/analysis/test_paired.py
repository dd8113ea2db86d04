"""The paired tests against SciPy's, and against what they promise."""

import math

import numpy as np
import pytest
from coverage_of import coverage
from scipy import stats

from randcs.report.analysis.paired import (
    LEVEL,
    decibel_difference,
    holm,
    log_difference,
    mean_difference,
    median_difference,
    rate_difference,
)

COMPARISONS = [
    rate_difference,
    mean_difference,
    log_difference,
    median_difference,
    decibel_difference,
]


def ends(difference):
    return difference.value, difference.low, difference.high


def errors(repeats, trials):
    """Two methods' skewed errors of one law, on problems whose difficulty varies."""
    difficulty, ours, theirs = np.random.default_rng(0).lognormal(0, 0.7, (3, repeats, trials))
    return difficulty * ours, difficulty * theirs


@pytest.mark.parametrize(("wins", "losses"), [(1, 0), (6, 0), (3, 12), (7, 7)])
def test_a_rate_gets_the_exact_sign_test_on_the_trials_that_differ(wins, losses):
    ours = np.repeat([1, 0, 1], [wins, losses, 40 - wins - losses])
    theirs = np.repeat([0, 1, 1], [wins, losses, 40 - wins - losses])
    found = rate_difference(ours, theirs)
    assert found.p == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)
    assert (found.value, found.trials) == ((wins - losses) / 40, 40)


@pytest.mark.parametrize(("trials", "error"), [(3, 1e-12), (11, 1e-12), (40, 0.04), (1100, 0.04)])
def test_the_sign_flip_test_is_scipys(trials, error):
    differences = np.random.default_rng(2).normal(size=trials).round(1) + 0.1  # with ties
    expected = stats.permutation_test(
        [differences], np.sum, permutation_type="samples", n_resamples=2048, rng=0
    )
    found = mean_difference(differences, np.zeros(trials))
    assert found.p == pytest.approx(expected.pvalue, abs=error)


def test_a_clear_lead_survives_the_correction_of_a_large_table():
    ours, theirs = errors(1, 50)
    assert log_difference(ours[0], 20 * theirs[0]).p * 10_000 < LEVEL


@pytest.mark.parametrize("compare", COMPARISONS[1:])
@pytest.mark.parametrize("trials", [10, 30])
def test_interchangeable_methods_are_seldom_told_apart(compare, trials):
    p = [compare(ours, theirs).p for ours, theirs in zip(*errors(200, trials), strict=True)]
    assert np.mean(np.array(p) < LEVEL) <= 0.08


def test_pairing_finds_a_lead_that_the_problems_own_spread_would_hide():
    ours = errors(1, 20)[0][0]
    assert log_difference(ours, 1.05 * ours).p < LEVEL < stats.ttest_ind(ours, 1.05 * ours).pvalue


@pytest.mark.parametrize(
    ("compare", "truth"),
    [
        (mean_difference, math.exp(0.49)),  # the mean of each method's errors
        (log_difference, math.log(2)),
        (decibel_difference, 10 * math.log10(2)),
    ],
)
def test_the_interval_of_a_doubled_error_covers_nine_times_in_ten(compare, truth):
    pairs = zip(*errors(300, 20), strict=True)
    assert coverage((ends(compare(2 * ours, theirs)) for ours, theirs in pairs), truth) >= 0.9


@pytest.mark.parametrize(
    ("trials", "rate", "rival"), [(10, 0.9, 0.5), (40, 0.05, 0), (5, 0.5, 0.5)]
)
def test_the_interval_of_a_difference_of_rates_covers_nine_times_in_ten(trials, rate, rival):
    difficulty, luck = np.random.default_rng(0).random((2, 500, trials))
    pairs = zip(difficulty < rate, (difficulty + luck / 4) % 1 < rival, strict=True)
    assert coverage((ends(rate_difference(*pair)) for pair in pairs), rate - rival) >= 0.9


def test_a_median_difference_ignores_one_wild_trial():
    found = median_difference(np.r_[np.arange(1, 12), -1e9], np.zeros(12))
    assert ends(found) == (5.5, 2, 9) and found.p == pytest.approx(2 * 13 / 2**12)


def test_a_rival_that_is_always_exact_leaves_the_difference_a_bar():
    found = decibel_difference(errors(1, 20)[0][0], np.zeros(20))
    assert 310 < found.low < found.value < found.high < 335 and found.p == 2 / 2**20


@pytest.mark.parametrize("compare", COMPARISONS)
def test_swapping_the_methods_mirrors_the_difference(compare):
    ours, theirs = (values[0] for values in errors(1, 30))
    if compare is rate_difference:
        ours, theirs = ours > 1, theirs > 2
    found, swapped = compare(ours, theirs), compare(theirs, ours)
    assert (swapped.value, swapped.p) == pytest.approx((-found.value, found.p))
    assert swapped.low == pytest.approx(-found.high, abs=0.1 * (found.high - found.low))


@pytest.mark.parametrize("compare", COMPARISONS)
def test_equal_answers_do_not_differ(compare):
    same = np.arange(12.0) % 2
    found = compare(same, same)
    assert (found.value, found.p) == (0, 1)


@pytest.mark.parametrize("compare", COMPARISONS)
def test_without_trials_there_is_no_difference(compare):
    found = compare(np.array([]), np.array([]))
    assert np.isnan(ends(found)).all() and (found.p, found.trials) == (1, 0)


@pytest.mark.parametrize("compare", COMPARISONS[1:])
def test_nine_trials_give_a_test_and_no_interval(compare):
    found = compare(np.arange(2.0, 11), np.ones(9))
    assert math.isnan(found.low) and math.isnan(found.high) and found.p == pytest.approx(2 / 2**9)


def test_holms_correction_is_that_worked_out_by_hand():
    corrected = holm(np.array([0.04, 0.005, 0.6, 0.035, 0.7]))
    assert corrected == pytest.approx([4 * 0.035, 5 * 0.005, 1, 4 * 0.035, 1])
