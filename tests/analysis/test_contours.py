"""Where success falls through 50%."""

import math

import numpy as np
import pytest
from drawn import values_of
from made_up import failing, made_up, points


def test_failing_does_not_lift_a_method_over_the_phase_transition():
    rows = made_up("experiment=phase", "k=0.3", "methods=htp", trials=8).assign(relative_error=0.0)
    rows = failing(rows, (rows["s"] > 0.2 * rows["k"]) & (rows["trial"] > 0))
    assert set(values_of(rows, kind="phase")) == {1, 1 / 8}
    assert 0.18 < values_of(rows, kind="transitions")[0] < 0.22


@pytest.fixture
def two_strips():
    """Of four trials, 4, 3, 0 and 0 succeed at the lower k, and nearly all at the higher."""
    grid = ("n=200", "k=[100,120]", "s=[0.1,0.2,0.3,0.4]", "s_share_of=k")
    rows = made_up(*grid, "methods=htp", trials=4)
    successes = np.repeat([4, 3, 0, 0, 4, 4, 4, 3], 4)
    return rows.assign(relative_error=np.where(rows["trial"] < successes, 0, 1))


def test_the_contour_lies_where_success_falls_through_a_half(two_strips):
    found, _ = points(two_strips, kind="transitions")
    assert found.value == pytest.approx(0.2 + 0.1 / 3)
    assert found.low < found.value < found.high


def test_a_strip_that_never_falls_to_a_half_has_no_value(two_strips):
    _, beyond = points(two_strips, kind="transitions")
    assert math.isnan(beyond.value)


def test_too_few_trials_give_a_value_without_a_bar(two_strips):
    thin, _ = points(two_strips[two_strips["trial"] < 2], kind="transitions")
    assert thin.value == pytest.approx(0.25)
    assert math.isnan(thin.low) and math.isnan(thin.high)
