"""Counts that follow a formula are one curve, and counts that were changed are not."""

import pytest
from drawn import curves_of
from made_up import joined, made_up

from randcs.report.analysis.setups import Formula


def test_two_values_of_k_are_two_curves():
    first, second = ("k=64", "s=[10,30]"), ("k=200", "s=[40,50]")
    rows = joined(*(made_up("n=256", "methods=htp", *run) for run in (first, second)))
    assert curves_of(rows) == {(("k", 64),): [10, 30], (("k", 200),): [40, 50]}


def test_the_usual_k_along_s_is_one_curve_beside_a_fixed_one():
    rows = joined(*(made_up("n=256", "s=[5,10,20]", "methods=htp", k) for k in ("k=null", "k=90")))
    assert curves_of(rows) == {
        (("k", 90),): [5, 10, 20],
        (("k", Formula("⌈2s ln n⌉")),): [5, 10, 20],
    }


@pytest.mark.parametrize(
    ("settings", "panels"),
    [
        ("s=0.05", [(("s", Formula("5% of n")),)]),
        ("s=0.05 k=0.4", [(("s", Formula("5% of n")),)]),
        ("s=[0.05,0.125]", [(("s", Formula("5% of n")),), (("s", Formula("12.5% of n")),)]),
        ("s=[4,8]", [(("s", 4),), (("s", 8),)]),
        ("s=[9,0.05]", [(("s", 9),), (("s", Formula("5% of n")),)]),
    ],
)
def test_a_share_of_n_is_one_curve_along_n(settings, panels):
    rows = made_up("n=[64,128,256,512]", "methods=rand", *settings.split(), trials=1)
    drawn = curves_of(rows, x="n")
    assert drawn == {panel: [64, 128, 256, 512] for panel in panels}
