"""From rows to numbers, on rows whose answers can be worked out by hand."""

import math

import numpy as np
import pytest
from made_up import MINE, chart, failing, joined, made_up, points
from scipy.stats import binomtest

from randcs.analysis.points import NothingToDraw
from randcs.analysis.statistics import mean_interval, wilson_interval

ONE = ("n=100", "s=2", "methods=htp")
SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")


def values(rows, **keys):
    return [point.value for point in points(rows, **keys)]


def curves(rows, **keys):
    """The x values of each curve, by its panel and its variant."""
    found = {}
    for place in (point.place for point in points(rows, **keys)):
        found.setdefault(place.panel + place.variant, []).append(place.x)
    return found


@pytest.mark.parametrize(("successes", "trials"), [(0, 10), (1, 8), (50, 100), (20, 20)])
def test_the_wilson_interval_is_scipys(successes, trials):
    expected = binomtest(successes, trials).proportion_ci(method="wilson")
    ends = wilson_interval(np.arange(trials) < successes)[1:]
    assert ends == pytest.approx(tuple(expected), abs=1e-6)


def test_the_bootstrap_interval_agrees_with_the_normal_one_in_any_order():
    sample = np.random.default_rng(1).normal(size=400)
    half = 1.96 * sample.std() / 20
    expected = sample.mean() + np.array([0, -half, half])
    assert mean_interval(sample) == pytest.approx(expected, abs=0.01)
    assert mean_interval(sample) == mean_interval(sample[::-1])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"y": "success"}, 0.25),
        ({"y": "success", "success_below": 0.2}, 0.75),
        ({"y": "nmse_db"}, 10 * math.log10((1e-6 + 0.01 + 0.01 + 4) / 4)),
        ({"y": "relative_error"}, 2.201 / 4),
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
    assert values(rows, **keys) == pytest.approx([expected])


def test_a_method_without_an_x_succeeds_at_R_1_and_has_no_error():
    rows = made_up("n=100", "s=2", "methods=[rand,htp]", trials=4)
    rows.loc[rows["method"] == "rand", "jaccard"] = [1, 1, 0.9, 1]
    rows = failing(rows, (rows["method"] == "rand") & (rows["trial"] == 0))
    assert values(rows, y="success", methods="rand") == [0.5]
    assert [point.place.method for point in points(rows, y="nmse_db")] == ["htp"]


@pytest.mark.parametrize(
    ("y", "value", "trials"),
    [
        *[("success", 1 / 8, 8), ("jaccard", 1 / 8, 8), ("relative_error", 7 / 8, 8)],
        *[
            ("nmse_db", 10 * math.log10(7 / 8), 8),
            ("false_negatives", 14 / 8, 8),
            ("seconds", 2, 1),
        ],
    ],
)
def test_a_failed_trial_scores_as_the_answer_zero_and_has_no_time(y, value, trials):
    rows = made_up(*ONE, trials=8).assign(jaccard=1.0, relative_error=0.0)
    (point,) = points(failing(rows, rows["trial"] > 0), y=y)
    assert (point.value, point.trials, point.failed) == (pytest.approx(value), trials, 7)


def test_failing_does_not_lift_a_method_over_the_phase_transition():
    rows = made_up("experiment=phase", "k=0.3", "methods=htp", trials=8).assign(relative_error=0.0)
    rows = failing(rows, (rows["s"] > 0.2 * rows["k"]) & (rows["trial"] > 0))
    assert set(values(rows, kind="phase")) == {1, 1 / 8}
    assert 0.18 < values(rows, kind="transitions")[0] < 0.22


def test_a_trial_that_was_stopped_marks_its_point_and_splits_no_curve():
    rows = made_up("n=100", "s=[2,4]", "methods=htp", trials=2)
    rows = failing(rows, rows.index > 0).assign(cpu=["CPU 1", None, None, None])
    assert [(p.place.variant, p.failed) for p in points(rows, y="seconds")] == [((), 1), ((), 2)]


def test_a_figure_for_a_method_that_has_not_run_has_nothing_to_draw():
    for keys in ({"where": {"eta": 0.1}}, {"x": "eta"}, {"panels": "eta"}, {"methods": "gpsr"}):
        with pytest.raises(NothingToDraw):
            chart(made_up(*ONE), **keys)


def test_an_answer_that_overflows_is_counted():
    rows = made_up(*ONE, trials=3).assign(relative_error=[0.1, 0.1, np.inf])
    (point,) = points(rows, y="nmse_db")
    assert point.trials == 3 and 100 < point.value <= point.high < np.inf


def test_two_values_of_k_are_two_curves():
    first, second = ("k=64", "s=[10,30]"), ("k=200", "s=[40,50]")
    rows = joined(*(made_up("n=256", "methods=htp", *run) for run in (first, second)))
    assert curves(rows) == {(("k", 64),): [10, 30], (("k", 200),): [40, 50]}


def test_the_usual_k_along_s_is_one_curve_beside_a_fixed_one():
    rows = joined(*(made_up("n=256", "s=[5,10,20]", "methods=htp", k) for k in ("k=null", "k=90")))
    assert curves(rows) == {(("k", 90),): [5, 10, 20], (("k", "⌈2s ln n⌉"),): [5, 10, 20]}


@pytest.mark.parametrize(
    ("settings", "panels"),
    [
        ("s=0.05", [(("s", "5% of n"),)]),
        ("s=0.05 k=0.4", [(("s", "5% of n"),)]),
        ("s=[0.05,0.125]", [(("s", "5% of n"),), (("s", "12.5% of n"),)]),
        ("s=[4,8]", [(("s", 4),), (("s", 8),)]),
        ("s=[9,0.05]", [(("s", 9),), (("s", "5% of n"),)]),
    ],
)
def test_a_share_of_n_is_one_curve_along_n(settings, panels):
    rows = made_up("n=[64,128,256,512]", "methods=rand", *settings.split(), trials=1)
    drawn = curves(rows, x="n")
    assert drawn == {panel: [64, 128, 256, 512] for panel in panels}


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


def test_a_methods_setting_may_have_the_name_of_a_problems():
    rows = made_up("n=100", "s=[2,4]", "methods=mine", MINE, "+method.mine._sweep_.s=[7,8]")
    assert curves(rows, x="s") == {(("mine.s", 7),): [2, 4], (("mine.s", 8),): [2, 4]}
    assert curves(rows, x="method.mine.s") == {(("s", 2),): [7, 8], (("s", 4),): [7, 8]}


@pytest.mark.parametrize(
    ("column", "value"), [("cpu", "CPU 2"), ("threads", 2), ("kernels", "textbook")]
)
def test_times_are_kept_apart_where_accuracy_counts_each_trial_once(column, value):
    rows = made_up(*SMALL)
    other = rows.assign(**{column: value}, case=rows["case"] + "'", seconds=rows["seconds"] ** 2)
    both = joined(rows, other)
    assert sorted(values(both, y="speedup", x="s")) == [30, 30, 900, 900]
    assert len(points(both, y="seconds", x="s")) == 8
    assert [point.trials for point in points(both)] == [12] * 4


def test_a_speedup_over_a_swept_method_says_which_value_it_is_over():
    rows = made_up(*SMALL, "+method.gpsr._sweep_.eta=[0.1,0.2]")
    rows.loc[rows["settings"].str.contains("0.2"), "seconds"] = 10.0
    found = {(p.place.variant, p.value) for p in points(rows, y="speedup", over="gpsr", x="s")}
    assert found == {((("gpsr.eta", 0.1),), 1 / 30), ((("gpsr.eta", 0.2),), 0.1)}


def test_against_time_a_methods_swept_values_are_one_curve():
    rows = made_up(*ONE, "+method.htp._sweep_.max_iter=[1,2,5]", trials=3)
    rows["seconds"] = [1, 2, 30, 4, 5, 6, 7, 8, 9]
    assert curves(rows, y="nmse_db", x="seconds") == {(): [2, 5, 8]}


def test_where_keeps_the_methods_that_lack_the_setting():
    rows = made_up(*SMALL, "+method.gpsr._sweep_.eta=[0.1,0.2]")
    kept = [(p.place.method, p.place.x) for p in points(rows, where={"eta": 0.2, "s": [4, 9]})]
    assert kept == [("gpsr", 4), ("rand", 4)]
    assert len(points(rows, panels="eta")) == 8  # RAND stands in both panels


def test_the_phase_axes_count_every_measurement():
    rows = made_up("n=1000", "k=100", "s=30", "budget=3", "methods=amp")
    (point,) = points(rows, kind="phase")
    assert (point.place.x, point.place.along[0][1]) == (0.3, 0.1)


def test_the_contour_lies_where_success_falls_through_a_half():
    grid = ("n=200", "k=[100,120]", "s=[0.1,0.2,0.3,0.4]", "s_share_of=k")
    rows = made_up(*grid, "methods=htp", trials=4)
    successes = np.repeat([4, 3, 0, 0, 4, 4, 4, 3], 4)
    rows["relative_error"] = np.where(rows["trial"] < successes, 0, 1)
    found, beyond = points(rows, kind="transitions")
    assert found.low < found.value == pytest.approx(0.2 + 0.1 / 3) and found.value < found.high
    assert math.isnan(beyond.value)
    thin, _ = points(rows[rows["trial"] < 2], kind="transitions")
    assert thin.value == pytest.approx(0.25) and math.isnan(thin.low) and math.isnan(thin.high)
