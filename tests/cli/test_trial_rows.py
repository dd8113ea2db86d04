"""Which rows a replay of several methods takes."""

import pytest
from made_up import made_up

from randcs.cli.row_filters import rows_of_one_trial
from randcs.core.errors import InputError

SWEPT = ("n=60", "s=[3,4]", "methods=[gpsr,htp]", "+method.gpsr._sweep_.eta=[0.1,0.2]")


@pytest.fixture(scope="module")
def rows():
    return made_up(*SWEPT, trials=2)


def picked(rows, methods, *filters, trial=None):
    found = rows_of_one_trial(rows, methods, trial, list(filters))
    return [(row["method"], row["s"], row["trial"]) for row in found]


def test_a_methods_own_setting_picks_among_its_rows_alone(rows):
    assert picked(rows, "htp,gpsr", "s=4", "eta=0.2", trial=1) == [("htp", 4, 1), ("gpsr", 4, 1)]


def test_the_others_follow_the_one_that_failed(rows):
    has_failed = (rows["method"] == "gpsr") & (rows["s"] == 4) & (rows["trial"] == 1)
    rows = rows.assign(status=rows["status"].mask(has_failed, "error"))
    assert picked(rows, "htp,gpsr") == [("htp", 4, 1), ("gpsr", 4, 1)]


def test_a_method_with_several_cases_on_the_problem_asks_for_one(rows):
    with pytest.raises(InputError, match=r"gpsr has 2 cases here; pick one, such as eta=0\.1"):
        picked(rows, "htp,gpsr", "s=3")


def test_a_method_that_never_met_the_problem_is_refused(rows):
    apart = rows[(rows["method"] == "htp") == (rows["s"] == 3)]
    with pytest.raises(InputError, match="gpsr has no row for htp's trial 0 of n=60, s=3"):
        picked(apart, "htp,gpsr")


def test_rows_of_another_parameter_are_another_problem():
    rows = made_up("n=60", "s=3", "methods=[sp,htp]", "matrix=correlated", trials=1)
    other = rows["parameters"].mask(rows["method"] == "sp", '{"rho": 0.1}')
    with pytest.raises(InputError, match="sp has no row for htp's"):
        picked(rows.assign(parameters=other), "htp,sp")
