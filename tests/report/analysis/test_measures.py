"""The measures, on rows whose answers can be worked out by hand."""

import math

import numpy as np
import pytest
from drawn import values_of
from made_up import failing, made_up, points

ONE = ("n=100", "s=2", "methods=htp")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"y": "success"}, 0.25),
        ({"y": "success", "success_below": 0.2}, 0.75),
        ({"y": "nmse_db"}, 10 * math.log10((1e-6 + 0.01 + 0.01 + 4) / 4)),
        ({"y": "relative_error"}, 2.201 / 4),
        ({"y": "relative_error", "average": "median"}, 0.1),
        ({"y": "nmse_db", "average": "median"}, -20),
        ({"y": "success", "average": "median"}, 0.25),
        ({"y": "iterations"}, 2.5),
        ({"y": "false_positives"}, 1),
        ({"y": "extras.rank"}, 3),
    ],
)
def test_a_measure_is_what_its_formula_gives(keys, expected):
    rows = made_up(*ONE, trials=4).assign(
        relative_error=[0.001, 0.1, 0.1, 2],
        iterations=[1, 2, 3, 100],
        extras=['{"rank": 2}', '{"rank": 4}', "{}", None],
    )
    assert values_of(rows, **keys) == pytest.approx([expected])


@pytest.fixture
def with_and_without_an_x():
    rows = made_up("n=100", "s=2", "methods=[rand,htp]", trials=4)
    rows.loc[rows["method"] == "rand", "jaccard"] = [1, 1, 0.9, 1]
    return failing(rows, (rows["method"] == "rand") & (rows["trial"] == 0))


def test_a_method_without_an_x_succeeds_where_R_is_1(with_and_without_an_x):
    assert values_of(with_and_without_an_x, y="success", methods="rand") == [0.5]


def test_a_method_without_an_x_has_no_error_even_where_it_failed(with_and_without_an_x):
    assert [point.place.method for point in points(with_and_without_an_x, y="nmse_db")] == ["htp"]


@pytest.mark.parametrize(
    ("y", "value", "trials"),
    [
        ("success", 1 / 8, 8),
        ("jaccard", 1 / 8, 8),
        ("relative_error", 7 / 8, 8),
        ("nmse_db", 10 * math.log10(7 / 8), 8),
        ("false_negatives", 14 / 8, 8),
        ("seconds", 2, 1),
    ],
)
def test_a_failed_trial_scores_as_the_answer_zero_and_has_no_time(y, value, trials):
    rows = made_up(*ONE, trials=8).assign(jaccard=1.0, relative_error=0.0)
    (point,) = points(failing(rows, rows["trial"] > 0), y=y)
    assert (point.value, point.trials, point.failed) == (pytest.approx(value), trials, 7)


def test_a_trial_that_was_stopped_marks_its_point_and_splits_no_curve():
    rows = made_up("n=100", "s=[2,4]", "methods=htp", trials=2)
    rows = failing(rows, rows.index > 0).assign(cpu=["CPU 1", None, None, None])
    assert [(p.place.variant, p.failed) for p in points(rows, y="seconds")] == [((), 1), ((), 2)]


def test_an_answer_that_overflows_is_counted():
    rows = made_up(*ONE, trials=12).assign(relative_error=[0.1] * 11 + [np.inf])
    (point,) = points(rows, y="nmse_db")
    assert point.trials == 12 and 100 < point.value <= point.high < np.inf


@pytest.mark.parametrize(("y", "usual", "rare"), [("jaccard", 1, 0), ("relative_error", 1e-6, 1)])
def test_a_bar_stays_among_the_values_that_are_possible(y, usual, rare):
    rows = made_up(*ONE).assign(**{y: [usual] * 11 + [rare]})
    (point,) = points(rows, y=y)
    assert 0 < point.low < point.value < point.high
    assert point.high <= 1 or y != "jaccard"
