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


@pytest.mark.parametrize(("trials", "is_left_out"), [(8, False), (2, True)])
def test_a_value_with_fewer_trials_costs_the_others_none(trials, is_left_out):
    drawn = chart(best_at(0.05).query(f"eta != 0.2 or trial < {trials}"), **KEYS)
    assert (drawn.drawn[0].points[0].value, drawn.drawn[0].points[0].trials) == (0.5, 12)
    assert ("η = 0.2, where it has too few trials" in caption_of(drawn)) == is_left_out


def test_a_value_that_always_fails_is_left_out_though_nothing_beats_its_rivals_answers():
    rows = best_at(0.05).query("eta != 0.2 or trial < 3")
    rows = failing(rows.assign(relative_error=4 * rows["relative_error"]), rows["eta"] == 0.2)
    drawn = chart(rows, **KEYS)
    point = drawn.drawn[0].points[0]
    assert (point.value, point.trials, point.failed) == (2, 12, 0)
    assert "eta = 0.2, where it failed in every trial" in warnings_on(drawn)[0]


@pytest.mark.parametrize("on_two_trials", [np.nan, np.inf])
def test_trials_that_tell_no_value_from_another_do_not_blind_the_choice(on_two_trials):
    rows = best_at(0.02)
    rows.loc[rows["trial"] >= 10, "relative_error"] = on_two_trials
    assert points(rows, **KEYS)[0].chosen == (("eta", (0.02,)),)


def test_a_trial_in_which_every_value_fails_does_not_blind_a_choice_by_time():
    rows = swept().assign(seconds=lambda rows: np.where(rows["eta"] == 0.02, 1.0, 2.0))
    rows = failing(rows, rows["trial"] < 2)
    assert points(rows, y="seconds", x="s", tune="eta")[0].chosen == (("eta", (0.02,)),)


def test_a_value_that_clearly_wins_has_the_bar_that_it_has_alone():
    rows = best_at(0.05)
    rows["relative_error"] += np.random.default_rng(0).normal(0, 0.01, len(rows))
    alone = points(rows.query("eta == 0.05"), y="relative_error", x="s")[0]
    tuned = chart(rows, **KEYS)
    assert (tuned.drawn[0].points[0].low, tuned.drawn[0].points[0].high) == (alone.low, alone.high)
    assert "times as long" not in caption_of(tuned)


def equally_good(values, trials, count, correlation):
    """So many points, each of GPSR at some `values` of eta and of HTP. Each error has mean 10.

    HTP's is steady, so that the whole variance of a difference is the tuned side's.
    """
    one = swept(trials)
    one = one[one["eta"].isin(ETAS[:values]) | (one["method"] == "htp")]
    rows = one.iloc[np.tile(np.arange(len(one)), count)].reset_index(drop=True)
    seeds = np.repeat(np.arange(count), len(one))
    rng = np.random.default_rng([values, trials])
    shared = rng.standard_normal((count, trials))[seeds, rows["trial"]]
    noise = correlation**0.5 * shared + (1 - correlation) ** 0.5 * rng.standard_normal(len(rows))
    errors = 10 + np.where(rows["method"] == "htp", 0, noise)
    return rows.assign(seed=seeds, case=rows["case"] + seeds.astype(str), relative_error=errors)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "trials", "correlation"), [(2, 10, 0), (3, 30, 0), (5, 16, 0), (3, 16, 0.8)]
)
def test_among_equally_good_values_a_bar_covers_and_a_test_keeps_its_level(
    values, trials, correlation
):
    rows = equally_good(values, trials, 1000, correlation)
    drawn = chart(rows, y="relative_error", x="seed", tune="eta", compare="gpsr")
    tuned = [point for point in drawn.drawn[0].points if point.place.method == "gpsr"]
    assert 0.94 <= np.mean([point.low <= 10 <= point.high for point in tuned]) <= 0.99
    assert 0.01 <= np.mean([point.p < 0.05 for point in drawn.comparisons[0].points]) <= 0.06
    assert "an interval is 1.2 times as long" in caption_of(drawn)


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
