"""The keys `tune` and `tune_by`."""

import csv

import numpy as np
import pytest
from drawn import table
from made_up import chart, failing, made_up, points

from randcs.report.analysis.points import NothingToDraw
from randcs.report.text.captions import caption_of, warnings_on
from randcs.report.text.spreadsheet import points_csv

ETAS = (0.01, 0.02, 0.05, 0.1, 0.2)
KEYS = {"y": "relative_error", "x": "s", "tune": "eta"}


def swept(trials=12):
    """GPSR at five values of eta, and HTP, which has no such setting. Every error is 1."""
    sweep = f"+method.gpsr._sweep_.eta={list(ETAS)}"
    rows = made_up("n=100", "s=2", "methods=[gpsr,htp]", sweep, trials=trials)
    eta = rows["settings"].str.extract(r'"eta": ([\d.]+)')[0].astype(float)
    return rows.assign(eta=eta, relative_error=1.0)


def best_at(eta, rows=None):
    rows = swept() if rows is None else rows
    return rows.assign(relative_error=np.where(rows["eta"] == eta, 0.5, 1))


def test_a_method_is_one_curve_at_its_best_value():
    found = [
        (p.place.method, p.place.variant, p.value, p.trials) for p in points(best_at(0.05), **KEYS)
    ]
    assert found == [("gpsr", (), 0.5, 12), ("htp", (), 1, 12)]


def test_the_tuned_setting_is_not_the_default_axis():
    assert chart(best_at(0.05), y="nmse_db", tune="eta").summaries[0].layout.x == "s"


def test_higher_is_chosen_where_higher_is_better():
    rows = swept()
    rows["jaccard"] = np.where(rows["eta"] == 0.1, 0.75, 0.25)
    assert points(rows, tune="eta")[0].value == 0.75


@pytest.fixture
def by_parity():
    """0.02 is exact on the even trials and 0.1 on the odd ones. Each has 0.9 on the others."""
    rows = swept()
    rows.loc[rows["eta"].isin([0.02, 0.1]), "relative_error"] = 0.9
    rows.loc[rows["eta"] == np.where(rows["trial"] % 2, 0.1, 0.02), "relative_error"] = 0
    return rows


def test_no_trial_scores_the_choice_that_it_made(by_parity):
    assert points(by_parity, **KEYS)[0].value == pytest.approx(0.9)


def test_the_csv_file_has_the_values_for_the_even_and_the_odd_trials(by_parity):
    lines = csv.DictReader(points_csv(chart(by_parity, **KEYS).drawn).splitlines())
    assert [line["chosen_eta"] for line in lines] == ["0.1 0.02", ""]


def test_by_trial_each_trial_gets_its_best_value(by_parity):
    assert points(by_parity, **KEYS, tune_by="trial")[0].value == 0


@pytest.mark.parametrize(
    ("tune_by", "said"), [("halves", "chosen on the odd ones"), ("trial", "uses the truth")]
)
def test_the_caption_says_how_it_was_tuned(by_parity, tune_by, said):
    assert said in caption_of(chart(by_parity, **KEYS, tune_by=tune_by))


def test_the_table_says_that_the_truth_was_used(by_parity):
    (footnote,) = table(by_parity, **KEYS, tune_by="trial").footnotes
    assert footnote == "GPSR: eta tuned on each trial, by the truth."


def test_tuning_over_pure_noise_gains_nothing():
    """Each seed is a point of its own. Taking the best mean would gain about 0.15 at each."""
    one = swept(trials=4).query("method == 'gpsr'")
    rows = one.loc[one.index.repeat(150)].reset_index(drop=True)
    rows["seed"] = np.tile(np.arange(150), len(one))
    rows["case"] += rows["seed"].astype(str)
    rows["relative_error"] = np.random.default_rng(0).uniform(0, 1, len(rows))
    tuned = [point.value for point in points(rows, **KEYS)]
    best_means = rows.groupby(["seed", "eta"])["relative_error"].mean().groupby("seed").min()
    assert np.mean(tuned) == pytest.approx(0.5, abs=0.035)  # three standard errors
    assert best_means.mean() < 0.37


@pytest.mark.parametrize(("eta", "side"), [(0.01, "lowest"), (0.2, "highest")])
def test_a_choice_at_the_edge_of_its_sweep_is_warned_of(eta, side):
    drawn = chart(best_at(eta), **KEYS)
    said = f"GPSR's {side} eta, {eta}, at 1 point"
    assert said in warnings_on(drawn)[0] and said.replace("eta", "η") in caption_of(drawn)


@pytest.mark.parametrize("eta", [0.05, None])
def test_an_inner_choice_or_a_tie_is_not_warned_of(eta):
    assert not warnings_on(chart(best_at(eta), **KEYS))


def test_a_second_measure_is_shown_at_the_values_that_the_first_chose():
    rows = best_at(0.05)
    rows["seconds"] = rows["eta"].fillna(1)
    _, times = chart(rows, y=["nmse_db", "seconds"], tune="eta").summaries
    assert times.points[0].value == 0.05


def test_a_speedup_is_over_the_tuned_reference():
    rows = best_at(0.05)
    rows["seconds"] = rows["eta"].fillna(1)
    _, speedups = chart(rows, y=["nmse_db", "speedup"], tune="eta", over="gpsr").summaries
    assert [(point.place.variant, point.value) for point in speedups.points] == [((), 20)]


def test_a_value_does_not_win_the_time_by_failing_on_the_hard_trials():
    rows = swept()
    rows["seconds"] = np.where(rows["eta"] == 0.05, 1.0, 2.0)
    rows.loc[rows["eta"] == 0.1, "seconds"] = 0.5
    rows = failing(rows, (rows["eta"] == 0.1) & (rows["trial"] >= 4))
    assert points(rows, y="seconds", tune="eta")[0].value == 1


def test_only_the_trials_that_every_value_has_count():
    rows = best_at(0.05).query("eta != 0.2 or trial < 8")
    assert points(rows, **KEYS)[0].trials == 8


@pytest.mark.parametrize(
    ("trials", "keys", "message"),
    [
        (1, {}, "run trials=2 or more"),
        (2, {"tune": "sigma_w"}, "tune=sigma_w is the problem's setting"),
        (2, {"tune": "etta"}, "no setting etta"),
        (2, {"y": "extras.rank"}, "better when higher or lower, which extras.rank is not"),
    ],
)
def test_what_cannot_be_tuned_is_refused(trials, keys, message):
    with pytest.raises(NothingToDraw, match=message):
        chart(swept(trials), **KEYS | keys)
