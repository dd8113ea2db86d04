"""Which panel, which curve and which place on the axis a row goes to."""

import pytest
from drawn import curves_of, values_of
from made_up import MINE, chart, joined, made_up, points

ONE = ("n=100", "s=2", "methods=htp")
SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")


@pytest.mark.parametrize(
    ("settings", "x"),
    [
        ("sigma_w=[0.01,0.1,1]", "sigma_w"),
        ("sigma_w=[0.01,0.1,1] s=[2,4]", "sigma_w"),
        ("sigma_w=[0.01,0.1] s=[2,4]", "s"),
        ("n=[100,200,400] s=0.05", "n"),
        ("n=[100,200,400] s=[0.02,0.05]", "s"),
        ("k=[20,40,60] s=0.25 s_share_of=k", "k"),
        ("signal=[binary,sign]", "signal"),
        ("signal=[binary,sign,wide] s=[2,4]", "s"),
        ("methods=[rand,peel] r0=[2,4]", "rounds"),
        ("methods=[rand,peel]", "s"),
        ("+method.htp._sweep_.max_iter=[1,2,5]", "max_iter"),
    ],
)
def test_x_is_what_was_swept(settings, x):
    (summary,) = chart(made_up(*ONE, *settings.split(), trials=1)).summaries
    assert summary.layout.x == x
    assert all(x not in dict(point.place.variant) for point in summary.points)


@pytest.mark.parametrize(
    "change",
    [
        "sigma_w=1",
        "signal=sign",
        "noise=plain",
        "k=50",
        "r0=3",
        "budget=2",
        "seed=1",
        "dtype=float32",
        "study=b",
    ],
)
def test_rows_that_differ_in_a_setting_are_never_averaged(change):
    one = ("n=100", "s=2", "methods=rand")
    found = points(joined(made_up(*one), made_up(*one, change).assign(jaccard=0.5)), x="s")
    assert sorted(point.value for point in found) == pytest.approx([0.5, 0.99])
    assert found[0].place.variant != found[1].place.variant


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        ("s", {(("mine.s", 7),): [2, 4], (("mine.s", 8),): [2, 4]}),
        ("method.mine.s", {(("s", 2),): [7, 8], (("s", 4),): [7, 8]}),
    ],
)
def test_a_methods_setting_may_have_the_name_of_a_problems(x, expected):
    rows = made_up("n=100", "s=[2,4]", "methods=mine", MINE, "+method.mine._sweep_.s=[7,8]")
    assert curves_of(rows, x=x) == expected


@pytest.fixture(params=[("cpu", "CPU 2"), ("threads", 2), ("kernels", "textbook")], ids=str)
def timed_twice(request):
    column, value = request.param
    rows = made_up(*SMALL)
    other = rows.assign(**{column: value}, case=rows["case"] + "'", seconds=rows["seconds"] ** 2)
    return joined(rows, other)


def test_times_under_other_conditions_are_kept_apart(timed_twice):
    assert len(points(timed_twice, y="seconds", x="s")) == 8


def test_a_speedup_is_of_times_under_the_same_conditions(timed_twice):
    assert sorted(values_of(timed_twice, y="speedup", x="s")) == [30, 30, 900, 900]


def test_a_speedup_leaves_out_the_trials_whose_two_times_are_from_two_cpus():
    rows = made_up(*SMALL)
    moved = (rows["method"] == "gpsr") & (rows["trial"] >= 5)
    rows.loc[moved, ["cpu", "seconds"]] = "CPU 2", 900.0
    found = points(rows, y="speedup", x="s")
    assert [(point.value, point.trials) for point in found] == [(30, 5), (30, 5)]


def test_accuracy_counts_a_trial_that_was_timed_twice_once(timed_twice):
    assert [point.trials for point in points(timed_twice)] == [12] * 4


def test_a_speedup_over_a_swept_method_says_which_value_it_is_over():
    rows = made_up(*SMALL, "+method.gpsr._sweep_.eta=[0.1,0.2]")
    rows.loc[rows["settings"].str.contains("0.2"), "seconds"] = 10.0
    found = {(p.place.variant, p.value) for p in points(rows, y="speedup", over="gpsr", x="s")}
    assert found == {((("gpsr.eta", 0.1),), 1 / 30), ((("gpsr.eta", 0.2),), 0.1)}


def test_against_time_a_methods_swept_values_are_one_curve():
    rows = made_up(*ONE, "+method.htp._sweep_.max_iter=[1,2,5]", trials=3)
    rows["seconds"] = [1, 2, 30, 4, 5, 6, 7, 8, 9]
    assert curves_of(rows, y="nmse_db", x="seconds") == {(): [2, 5, 8]}


def test_a_method_that_lacks_the_panels_setting_stands_in_each():
    rows = made_up(*SMALL, "+method.gpsr._sweep_.eta=[0.1,0.2]")
    of_rand = [
        point.place.panel for point in points(rows, panels="eta") if point.place.method == "rand"
    ]
    assert of_rand == [(("eta", 0.1),)] * 2 + [(("eta", 0.2),)] * 2


def test_the_phase_axes_count_every_measurement():
    rows = made_up("n=1000", "k=100", "s=30", "budget=3", "methods=amp")
    (point,) = points(rows, kind="phase")
    assert (point.place.x, point.place.s_over_k) == (0.3, 0.1)
