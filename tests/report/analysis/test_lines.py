"""Which cells of a table are bold: the best of a line, and all that cannot be told from it."""

from dataclasses import replace

import numpy as np
import pytest
from drawn import in_bold, table, with_values
from made_up import chart, failing, made_up

from randcs.report.analysis.comparisons import best_of, lines_of
from randcs.report.analysis.points import Sample

THREE = ("n=100", "s=2", "methods=[htp,sp,oracle]")


def errors(trials=40, **by_method):
    rows = made_up(*THREE, trials=trials).assign(relative_error=1.0)
    return with_values(rows, "relative_error", **by_method)


@pytest.mark.parametrize(
    ("successes", "bold"), [(1, {"HTP", "SP"}), (5, {"HTP", "SP"}), (6, {"HTP"})]
)
def test_successes_against_none_win_only_where_the_sign_test_says_so(successes, bold):
    """Six heads in six tosses are the fewest with a two-sided chance under 5%."""
    rows = errors(htp=(np.arange(40) >= successes).astype(float))
    assert in_bold(rows, y="success") == [bold]


def test_a_small_lead_on_every_trial_wins_though_the_bars_overlap():
    hardness = np.geomspace(0.1, 1, 40)
    rows = errors(htp=hardness, sp=1.02 * hardness)
    assert in_bold(rows, y="relative_error") == [{"HTP"}]


def test_trials_are_paired_by_their_numbers_and_not_by_their_order():
    hardness = np.geomspace(0.1, 1, 40)
    rows = errors(htp=hardness, sp=1.02 * hardness).sample(frac=1, random_state=0)
    rows = rows[(rows["method"] == "htp") | (rows["trial"] >= 10)]
    assert in_bold(rows, y="relative_error") == [{"HTP"}]


@pytest.mark.parametrize("need", ["support", "truth"])
def test_an_oracle_is_never_in_the_running(need):
    rows = errors(oracle=0.001, htp=0.1)
    rows["settings"] = rows["settings"].str.replace('"support"', f'"{need}"')
    assert in_bold(rows, y="nmse_db") == [{"HTP"}]
    assert table(rows, y="nmse_db").footnotes == ["Given the truth: Oracle."]


def test_a_method_that_failed_is_not_bold_where_real_answers_are_worse_than_nothing():
    rows = errors(htp=2.0, sp=3.0)
    rows = failing(rows, rows["method"] == "sp")
    assert in_bold(rows, y="nmse_db") == [{"HTP"}]
    assert "never a method that failed" in table(rows, y="nmse_db").rule


def test_of_two_equal_bests_the_one_with_more_trials_meets_the_others():
    rows = made_up("n=100", "s=2", "methods=[amp,htp,sp]").query("method != 'amp' or trial < 3")
    rows = with_values(rows, "jaccard", amp=1.0, htp=1.0, sp=0.3)
    assert in_bold(rows) == [{"AMP", "HTP"}]


@pytest.mark.parametrize(("trials", "bold"), [(5, {"HTP", "SP"}), (6, {"HTP"})])
def test_a_table_says_when_its_trials_are_too_few_to_tell_any_two_apart(trials, bold):
    rows = errors(trials, htp=0.001)
    assert in_bold(rows, y="nmse_db") == [bold]
    said = "Values of 5 or fewer trials cannot be told from the best."
    assert table(rows, y="nmse_db").footnotes[1:] == ([said] if trials == 5 else [])


def test_errors_that_are_mere_rounding_tie():
    rows = made_up("n=100", "s=2", "methods=[htp,sp,amp]")
    rows = with_values(rows, "relative_error", htp=2e-16, sp=9e-16)
    assert in_bold(rows, y="nmse_db") == [{"HTP", "SP"}]


@pytest.mark.parametrize("y", ["seconds", "iterations"])
def test_the_cost_of_a_method_that_did_not_converge_is_never_bold(y):
    rows = with_values(made_up(*THREE), y, htp=1, sp=4)
    assert in_bold(rows, y=y) == [{"HTP"}]
    rows.loc[(rows["method"] == "htp") & (rows["trial"] == 3), "converged"] = False
    assert in_bold(rows, y=y) == [{"SP"}]


def test_an_unconverged_answer_may_still_be_the_most_accurate():
    assert in_bold(errors(htp=0.1).assign(converged=False), y="nmse_db") == [{"HTP"}]


def test_the_truly_best_method_is_seldom_left_out_of_the_bold():
    """It is the hardest case: five others are just as good, and one of them looks the best."""
    (summary,) = chart(made_up("n=100", "s=2", "methods=[htp,sp,amp,bp,niht,ist]")).summaries
    (line,) = lines_of(summary)
    rng = np.random.default_rng(0)
    left_out = 0
    for _ in range(300):
        points = {}
        for column, point in line.points.items():
            values = rng.beta(4, 1, 12)
            points[column] = replace(
                point, value=values.mean(), sample=Sample(np.arange(12), values)
            )
        bold = best_of(replace(line, points=points), summary.measure, oracles=set())
        left_out += len(points) - len(bold)
    assert 0 < left_out / (300 * 6) < 0.05


def test_a_method_that_lacks_the_axis_is_in_every_line():
    rows = made_up("n=100", "s=[2,4]", "methods=[rand,gpsr]", "+method.gpsr._sweep_.eta=[0.1,0.2]")
    found = table(rows, x="eta", where={"s": 2})
    cells = [[*row.heads, *map(str, row.cells)] for row in found.rows]
    assert cells == [["0.1", "0.9900", "0.9500"], ["0.2", "0.9900", "0.9500"]]


def test_nothing_is_bold_where_the_method_that_failed_succeeds_the_most_all_the_same():
    rows = errors(htp=0.001)
    rows = failing(rows, (rows["method"] == "htp") & (rows["trial"] < 2))
    assert in_bold(rows, y="success") == [set()]
