"""Where success falls through 50%."""

import math

import numpy as np
import pytest
from drawn import values_of
from made_up import failing, made_up, points

GRID = ("n=200", "k=[100,120]", "s=[0.1,0.2,0.3,0.4]", "s_share_of=k")


def test_failing_does_not_lift_a_method_over_the_phase_transition():
    rows = made_up("experiment=phase", "k=0.3", "methods=htp", trials=8).assign(relative_error=0.0)
    rows = failing(rows, (rows["s"] > 0.2 * rows["k"]) & (rows["trial"] > 0))
    assert set(values_of(rows, kind="phase")) == {1, 1 / 8}
    assert 0.18 < values_of(rows, kind="transitions")[0] < 0.22


@pytest.fixture
def two_strips():
    """Of four trials, 4, 3, 0 and 0 succeed at the lower k, and nearly all at the higher."""
    rows = made_up(*GRID, "methods=htp", trials=4)
    successes = np.repeat([4, 3, 0, 0, 4, 4, 4, 3], 4)
    return rows.assign(relative_error=np.where(rows["trial"] < successes, 0, 1))


def test_the_contour_lies_where_success_falls_through_a_half(two_strips):
    found, _ = points(two_strips, kind="transitions")
    assert 0.2 < found.value < 0.25
    assert found.low < found.value < found.high


def test_a_strip_that_never_falls_to_a_half_is_above_the_grid(two_strips):
    _, point = points(two_strips, kind="transitions")
    assert math.isnan(point.value) and point.beyond == "above the grid"


def test_a_strip_that_never_rises_to_a_half_is_below_the_grid(two_strips):
    point, _ = points(two_strips.assign(relative_error=1.0), kind="transitions")
    assert math.isnan(point.value) and point.beyond == "below the grid"


def test_more_trials_do_not_shrink_a_bar_into_the_gap_of_a_coarse_grid():
    rows = made_up(*GRID, "methods=htp", trials=100)
    rows["relative_error"] = np.where(rows["s"] / rows["k"] < 0.215, 0.0, 1.0)
    point, _ = points(rows, kind="transitions")
    assert (point.low, point.high) == pytest.approx((0.2, 0.3), abs=0.002)
