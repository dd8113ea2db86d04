"""The 50% point and its bar, on curves whose true point is known."""

import math

import numpy as np
import pytest
from coverage_of import coverage
from scipy.optimize import minimize_scalar
from scipy.special import expit, ndtr

from randcs.report.analysis.contours import Beyond, half_point

GRID = [0.1, 0.2, 0.3, 0.4]

# The chance of success at a distance d past the true point. None of them is logistic.
CURVES = {
    "probit": lambda d: ndtr(-d / 0.02),
    "skewed": lambda d: 0.5 ** np.exp(d / 0.03),
    "lapsing": lambda d: 0.95 * ndtr(0.066 - d / 0.02),
}


def counted(successes, trials):
    return [np.arange(trials) < count for count in successes]


def covered(draw, step):
    """`draw(rng, d)` gives the trials at a distance d past the true point."""
    rng = np.random.default_rng(0)
    x = np.arange(0.12, 0.6, step)
    errors = []
    for truth in rng.uniform(0.25, 0.45, 100):
        found = half_point(x, [draw(rng, place - truth) for place in x])
        errors.append(np.array([found.value, found.low, found.high]) - truth)
    return coverage(errors, 0)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("step", [0.04, 0.1])
@pytest.mark.parametrize("trials", [10, 200])
def test_the_bar_holds_the_truth_on_coarse_grids(curve, step, trials):
    assert covered(lambda rng, d: rng.random(trials) < CURVES[curve](d), step) >= 0.9


@pytest.mark.parametrize("step", [0.04, 0.1])
@pytest.mark.parametrize("trials", [10, 200])
def test_the_bar_holds_the_truth_where_R_levels_off_above_zero(step, trials):
    def R(rng, d):
        exact = rng.random(trials) < expit(math.log(0.4) - d / 0.01)  # 2 in 7 at d = 0
        return np.where(exact, 1, rng.beta(9, 21, trials))  # whose mean is 0.3

    assert covered(R, step) >= 0.9


@pytest.mark.parametrize("trials", [10, 100, 10_000])
def test_a_jump_from_all_to_none_gives_the_whole_gap(trials):
    found = half_point(GRID, counted([trials, trials, 0, 0], trials))
    assert (found.value, found.low, found.high) == pytest.approx((0.25, 0.2, 0.3), abs=0.002)
    assert found.low <= 0.2 and found.high >= 0.3 and found.beyond is None


def test_near_a_half_the_bar_is_the_profile_likelihood_interval_of_a_logistic():
    x = np.array(GRID)
    successes = np.array([26, 22, 19, 14])

    def profile(centre):
        def misfit(slope):
            p = expit(slope * (centre - x))
            return -(successes @ np.log(p) + (40 - successes) @ np.log(1 - p))

        return -minimize_scalar(misfit, bounds=(0, 50)).fun

    found = half_point(x, counted(successes, 40))
    best = profile(found.value)
    assert found.value == pytest.approx(0.255, abs=0.01)
    assert [best - profile(found.low), best - profile(found.high)] == pytest.approx(
        [1.92, 1.92], abs=0.25
    )


def test_more_trials_shorten_the_bar_on_a_grid_that_follows_the_curve():
    x = np.arange(0.1, 0.5, 0.02)
    lengths = []
    for trials in (20, 320):
        found = half_point(x, counted(np.round(trials * expit((0.31 - x) / 0.04)), trials))
        lengths.append(found.high - found.low)
        assert found.value == pytest.approx(0.31, abs=0.003)
    assert lengths[1] < lengths[0] / 2 < 0.03


def test_a_method_that_always_succeeds_is_above_the_grid():
    found = half_point(GRID, counted([20] * 4, 20))
    assert (found.beyond, found.low, found.high) == (Beyond.ABOVE, 0.4, math.inf)
    assert math.isnan(found.value)


def test_a_method_that_always_fails_is_below_the_grid():
    found = half_point(GRID, counted([0] * 4, 20))
    assert (found.beyond, found.low, found.high) == (Beyond.BELOW, -math.inf, 0.1)
    assert math.isnan(found.value)


def test_a_crossing_that_may_be_chance_has_an_open_end():
    found = half_point(GRID, counted([10, 10, 9, 4], 10))
    assert 0.3 < found.value < 0.4 and found.high == math.inf and found.beyond is None


def test_the_grid_may_come_in_any_order_with_repeats_and_gaps():
    whole = half_point(GRID, counted([10, 8, 2, 0], 10))
    samples = [*counted([0, 4, 4], 5), np.array([]), *counted([10, 2], 10), np.zeros(5)]
    assert half_point([0.4, 0.2, 0.2, 0.25, 0.1, 0.3, 0.4], samples) == whole


def test_without_trials_nothing_is_known():
    found = half_point([0.1], [np.array([])])
    assert math.isnan(found.value) and (found.low, found.high) == (-math.inf, math.inf)


def test_any_counts_give_a_point_inside_its_bar_or_beyond_the_grid():
    rng = np.random.default_rng(0)
    for _ in range(200):
        points, trials = rng.integers(1, 6), rng.choice([1, 2, 50])
        found = half_point(range(points), counted(rng.integers(trials + 1, size=points), trials))
        assert found.low <= found.high
        assert found.beyond or found.low <= found.value <= found.high
