"""The key `compare`: one method against each rival, on the same trials."""

import io

import numpy as np
import pandas as pd
import pytest
from drawn import with_values
from made_up import chart, failing, made_up
from scipy import stats

from randcs.report.text.captions import warnings_on
from randcs.report.text.spreadsheet import COMPARISON_COLUMNS, points_csv
from randcs.report.text.tables import table_of

THREE = ("n=100", "s=[2,4]", "methods=[htp,sp,amp]")


@pytest.fixture(scope="module")
def rows():
    rows = made_up(*THREE)
    rng = np.random.default_rng(0)
    handicap = rows["method"].map({"htp": 1, "sp": 1.1, "amp": 30})
    errors = 0.003 * handicap * rng.lognormal(0, 0.7, len(rows))
    return rows.assign(relative_error=errors, seconds=errors)


def compared(rows, **keys):
    text = points_csv(chart(rows, compare="htp", **keys).comparisons, COMPARISON_COLUMNS)
    return pd.read_csv(io.StringIO(text))


def pair(rows, line, column):
    cell = rows[rows["s"] == line.x].pivot(index="trial", columns="method", values=column).dropna()
    return cell["htp"].to_numpy(), cell[line.method].to_numpy()


def sign_flip_p(differences):
    test = stats.permutation_test(
        (differences,), np.mean, permutation_type="samples", vectorized=True, n_resamples=np.inf
    )
    return test.pvalue


def test_there_is_a_line_for_each_rival_and_point(rows):
    found = compared(rows, y="nmse_db")
    assert ",".join(found).startswith("method,x,difference,low,high,p,p_holm,trials")
    assert found[["method", "x"]].to_numpy().tolist() == [
        ["amp", 2],
        ["amp", 4],
        ["sp", 2],
        ["sp", 4],
    ]


def test_rates_get_the_exact_sign_test(rows):
    for line in compared(rows, y="success", success_below=0.004).itertuples():
        ours, theirs = (errors < 0.004 for errors in pair(rows, line, "relative_error"))
        expected = stats.binomtest(int((ours & ~theirs).sum()), int((ours != theirs).sum()))
        assert line.difference == pytest.approx(ours.mean() - theirs.mean(), abs=1e-6)
        assert line.p == pytest.approx(expected.pvalue, rel=1e-5)


def test_a_difference_of_nmses_is_that_of_the_two_points(rows):
    for line in compared(rows, y="nmse_db").itertuples():
        ours, theirs = (errors**2 for errors in pair(rows, line, "relative_error"))
        assert line.difference == pytest.approx(10 * np.log10(ours.mean() / theirs.mean()), 1e-5)
        assert line.low < line.difference < line.high


def test_times_are_compared_by_their_logarithms(rows):
    line = next(compared(rows, y="seconds").query("method == 'sp'").itertuples())
    ours, theirs = pair(rows, line, "seconds")
    assert line.ratio == pytest.approx(stats.gmean(ours / theirs), rel=1e-5)
    assert line.p == pytest.approx(sign_flip_p(np.log(ours / theirs)), rel=1e-5)


def test_holms_correction_runs_over_the_whole_table(rows):
    found = compared(rows, y="relative_error").sort_values("p")
    by_hand = np.minimum(np.maximum.accumulate(found["p"] * [4, 3, 2, 1]), 1)
    assert found["p_holm"].tolist() == pytest.approx(by_hand.tolist(), rel=1e-5)


def test_only_the_trials_that_both_have_count(rows):
    timeless = failing(rows, (rows["method"] == "sp") & (rows["trial"] < 5))
    assert compared(timeless, y="seconds")["trials"].tolist() == [12, 12, 7, 7]


def test_the_table_says_what_it_holds_and_stars_what_is_significant(rows):
    drawn = chart(rows, y="nmse_db", compare="htp")
    found = table_of(drawn.comparisons[0], drawn)
    assert found.measure.heading == "Difference in NMSE (dB): HTP − rival"
    marks = dict(zip(found.methods, (cell.marks for cell in found.rows[0].cells), strict=True))
    assert marks == {"SP": "", "AMP": "*"}


@pytest.mark.parametrize(("rivals", "marks"), [("sp", ["*"]), ("sp,amp", ["", ""])])
def test_a_star_goes_by_the_p_that_is_corrected_for_the_whole_table(rivals, marks):
    """Six wins in six trials have p = 1/32: under 5% alone, and over it when doubled."""
    rows = made_up("n=100", "s=2", f"methods=[htp,{rivals}]", trials=6).assign(relative_error=1.0)
    drawn = chart(with_values(rows, "relative_error", htp=0.0), y="success", compare="htp")
    (line,) = table_of(drawn.comparisons[0], drawn).rows
    assert [cell.marks for cell in line.cells] == marks


def test_a_table_of_a_single_comparison_names_its_test():
    drawn = chart(made_up("n=100", "s=2", "methods=[htp,sp]"), y="success", compare="htp")
    assert "the exact sign test" in table_of(drawn.comparisons[0], drawn).rule


def test_each_of_our_variants_is_compared_and_named():
    rows = made_up("n=100", "s=2", "methods=[htp,sp]", "+method.htp._sweep_.max_iter=[1,2]")
    found = compared(with_values(rows, "jaccard", htp=[0.5] * 12 + [1] * 12, sp=0.75), x="s")
    assert found[["htp.max_iter", "difference"]].to_numpy().tolist() == [[1, -0.25], [2, 0.25]]


def test_a_method_that_was_not_run_is_warned_of(rows):
    (warning,) = warnings_on(chart(rows, compare="gpsr"))
    assert warning == "compare needs gpsr and a rival on the same trials"


def test_answers_that_differ_only_by_rounding_do_not_differ(rows):
    errors = rows.loc[rows["method"] == "htp", "relative_error"].to_numpy()
    rounded = with_values(rows, "relative_error", sp=errors * (1 + 1e-13))
    found = compared(rounded, y="nmse_db").query("method == 'sp'")
    assert found[["difference", "p"]].to_numpy().tolist() == [[0, 1], [0, 1]]
