"""Which rows a figure is about."""

import pytest
from made_up import chart, joined, made_up, points

from randcs.report.analysis.points import NothingToDraw

ONE = ("n=100", "s=2", "methods=htp")
SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")


@pytest.mark.parametrize(
    "keys", [{"where": {"eta": 0.1}}, {"x": "eta"}, {"panels": "eta"}, {"methods": "gpsr"}]
)
def test_a_figure_for_a_method_that_has_not_run_has_nothing_to_draw(keys):
    with pytest.raises(NothingToDraw):
        chart(made_up(*ONE), **keys)


def test_where_keeps_the_methods_that_lack_the_setting():
    rows = made_up(*SMALL, "+method.gpsr._sweep_.eta=[0.1,0.2]")
    kept = [(p.place.method, p.place.x) for p in points(rows, where={"eta": 0.2, "s": [4, 9]})]
    assert kept == [("gpsr", 4), ("rand", 4)]


@pytest.mark.parametrize(
    ("ours", "of_sp", "drawn"),
    [
        ("s=2", "s=2", {"sp"}),
        ("s=[2,4]", "s=[2,4]", {"sp"}),
        ("s=[2,4]", "s=2", {"htp", "sp"}),
    ],
)
def test_a_method_is_omitted_only_if_those_beside_it_have_every_point(ours, of_sp, drawn):
    rows = joined(made_up(*ONE, ours), made_up(*ONE, of_sp, "methods=sp"))
    assert {point.place.method for point in points(rows, omit="htp", beside="sp")} == drawn


def test_a_method_is_not_omitted_beside_one_that_has_not_run():
    (point,) = points(made_up(*ONE), omit="htp", beside="sp")
    assert point.place.method == "htp"
