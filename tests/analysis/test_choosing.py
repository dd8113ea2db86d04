"""Which rows a figure is about."""

import pytest
from made_up import chart, made_up, points

from randcs.analysis.points import NothingToDraw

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
