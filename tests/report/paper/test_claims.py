"""The rules for the verdicts, at their edges."""

import numpy as np
import pandas as pd
import pytest
from made_up import cases, chart, failing, joined, made_up
from problems import ROOT

from randcs import load_results
from randcs.report.paper.claims import accuracy_claims, speed_claims
from randcs.report.paper.experiment import CELLS, paper_rows
from randcs.report.paper.verdicts import judge
from randcs.report.text.captions import caption_of

pytestmark = pytest.mark.slow

YES, PARTLY, NO, UNKNOWN = "reproduced", "partly reproduced", "not reproduced", "not enough data"


@pytest.fixture(scope="module")
def as_claimed():
    return made_up()


@pytest.fixture
def rows(as_claimed):
    return as_claimed.copy()


@pytest.fixture(scope="module")
def findings(as_claimed):
    return judge(as_claimed)


def claim(rows, words):
    """The claim that starts or ends with these words. Those after it are not judged."""
    on_speed = "faster" in words or "lead" in words
    claims = speed_claims if on_speed else accuracy_claims
    for found in claims(paper_rows(rows)):
        if found.says.startswith(words) or found.says.endswith(words):
            return found
    raise LookupError(words)


def verdicts(rows):
    return [c.verdict for c in judge(rows).claims]


def in_cells(rows, method, count=1):
    cell = pd.MultiIndex.from_frame(rows[["n", "s"]])
    return (rows["method"] == method) & cell.isin(CELLS[:count])


def test_every_claim_is_reproduced_on_rows_made_to_fit(findings):
    assert [c.verdict for c in findings.claims] == [YES] * 14 and findings.complete


@pytest.mark.parametrize(
    ("words", "method", "not_against", "against"),
    [
        ("mean R ≥ 0.5", "nbiht", [0.1, 0.7] * 6, [0.4, 0.5] * 6),
        ("variance below 0.01", "biht", [0.2] + [0.7] * 11, [0.5, 0.9] * 6),
        ("accurate than GPSR", "gpsr", 0.9949, 0.996),  # a tie, though its interval is below 0
        ("accurate than DWS", "dws", [1] * 11 + [0.95], 1),
        ("comparable with OMP", "omp", [1, 0.9] * 6, 0.95),
        ("level with NBIHT", "nbiht", 0.729, 0.74),
        ("level with NBIHT", "nbiht", [0.4, 0.85] * 6, 0.66),
        ("NBIHT is much less", "nbiht", [1, 0.82] * 6, 0.9),
    ],
)
def test_a_cell_is_against_a_claim_only_when_its_interval_is(
    rows, words, method, not_against, against
):
    rows.loc[in_cells(rows, method), "jaccard"] = not_against
    assert claim(rows, words).verdict == YES
    rows.loc[in_cells(rows, method), "jaccard"] = against
    found = claim(rows, words)
    assert (found.verdict, found.against) == (PARTLY, ((2000, 20),))


@pytest.mark.parametrize(("count", "verdict"), [(8, PARTLY), (9, NO)])
def test_a_third_of_the_cells_may_be_against_a_claim(rows, count, verdict):
    rows.loc[in_cells(rows, "biht", count), "jaccard"] = 0.98
    assert claim(rows, "BIHT is much less").verdict == verdict


def test_more_accurate_needs_a_positive_pooled_difference(rows):
    rows.loc[rows["method"] == "gpsr", "jaccard"] = 0.991
    found = claim(rows, "accurate than GPSR")
    assert (found.verdict, found.against) == (NO, ())


def test_a_failed_trial_counts_against_its_method(rows):
    assert claim(failing(rows, in_cells(rows, "gpsr")), "mean R ≥ 0.5").verdict == PARTLY


@pytest.mark.parametrize(
    ("method", "usual", "count", "seconds", "verdict"),
    [
        ("gpsr", 30, 1, 1.41, YES),
        ("gpsr", 30, 1, 1.39, PARTLY),  # under half the lowest stated figure
        ("gpsr", 3, 1, 29.6, YES),
        ("gpsr", 3, 1, 29.5, PARTLY),  # under half the highest
        ("gpsr", 30, 8, 0.9, PARTLY),
        ("gpsr", 30, 9, 0.9, NO),
        ("biht", 200, 1, 85, YES),
        ("biht", 200, 1, 84, PARTLY),
        ("nbiht", 5, 1, 0.32, YES),
        ("nbiht", 2.7, 1, 2.7, PARTLY),  # under half the stated average
    ],
)
def test_a_speedup_needs_two_thirds_of_the_cells_and_half_of_each_figure(
    rows, method, usual, count, seconds, verdict
):
    rows.loc[rows["method"] == method, "seconds"] = usual
    rows.loc[in_cells(rows, method, count), "seconds"] = seconds
    assert claim(rows, f"faster than {method.upper()}").verdict == verdict


@pytest.mark.parametrize(("sizes", "verdict"), [([2000], PARTLY), ([2000, 4000], NO)])
def test_the_lead_on_sparser_signals_is_judged_for_each_n(rows, sizes, verdict):
    sparsest = (rows["method"] == "dws") & (rows["s"] * 100 == rows["n"]) & rows["n"].isin(sizes)
    rows.loc[sparsest, "seconds"] = 17
    assert claim(rows, "The lead").verdict == verdict


@pytest.mark.parametrize(("trials", "verdict"), [(12, YES), (9, PARTLY)])
def test_a_smaller_lead_is_against_the_claim_unless_its_interval_overlaps(rows, trials, verdict):
    rows.loc[in_cells(rows, "dws"), "seconds"] = [16, 16, 19] * 4  # the dense cell has 17.5
    assert claim(rows[rows["trial"] < trials], "The lead").verdict == verdict


def test_textbook_times_decide_and_both_are_shown(rows):
    textbook = made_up("kernels=textbook")
    textbook.loc[textbook["method"] == "gpsr", "seconds"] = 2.0
    found = claim(joined(rows, textbook), "faster than GPSR")
    assert (found.verdict, found.measured) == (PARTLY, "textbook: 2×; tuned: 30×")


def test_the_preset_reaches_every_verdict_with_scikit_learns_times_for_omp():
    counts = {case.key: len(trials) for case, trials in cases("experiment=reproduce").items()}
    rows = made_up("experiment=reproduce", trials=max(counts.values()))
    rows = rows[rows["trial"] < rows["case"].map(counts)]
    assert judge(rows).complete and claim(rows, "faster than OMP").measured == "tuned: 160×"
    least = rows.groupby(["method", "n", "s"]).size().groupby("method").agg(["min", "count"])
    assert set(least["count"]) == {24} and set(least["min"].drop("omp")) == {10}
    assert least["min"]["omp"] == 1


def test_nine_trials_are_enough_for_speed_and_not_for_accuracy(rows):
    assert verdicts(rows[rows["trial"] < 9]) == [UNKNOWN] * 8 + [YES] * 6


def test_no_rows_give_no_verdict(rows):
    assert verdicts(rows[:0]) == [UNKNOWN] * 14


@pytest.mark.parametrize("words", ["comparable with OMP", "mean R ≥ 0.5"])
def test_a_claim_on_a_missing_method_has_not_enough_data(rows, words):
    assert claim(rows[rows["method"] != "omp"], words).verdict == UNKNOWN


def test_a_thin_cell_is_left_out(rows):
    thin = rows[~in_cells(rows, "gpsr") | (rows["trial"] < 5)]
    assert claim(thin, "accurate than GPSR").cells == 23 and not judge(thin).complete


@pytest.mark.parametrize(
    "change", ["method.gpsr.eta=0.05", "sigma_w=1", "signal=sign", "k=500", "dtype=float32"]
)
def test_rows_with_other_settings_do_not_count(rows, change, findings):
    others = made_up(change, "methods=gpsr", trials=14).assign(jaccard=0.0, seconds=1e-9)
    assert judge(joined(rows, others)).claims == findings.claims


def test_times_from_two_cpus_are_never_paired(rows):
    rows.loc[rows["method"] == "gpsr", "cpu"] = "CPU 2"
    assert claim(rows, "faster than GPSR").verdict == UNKNOWN


def partly_alone(short):
    """30 trials, of which 10 a cell were timed alone, but `short` fewer in one cell."""
    rows = made_up("methods=[rand,gpsr]", trials=30)
    beside = rows["trial"] >= np.where(in_cells(rows, "gpsr"), 10 - short, 10)
    rows.loc[beside, "workers"] = 2
    rows.loc[beside & (rows["method"] == "gpsr"), "seconds"] = 3.0
    return rows


ALONE_OR_NOT = pytest.mark.parametrize(
    ("short", "ratio", "said"), [(0, 30, "alone"), (1, 3, "1 to 2 workers")]
)


@ALONE_OR_NOT
def test_a_claim_uses_times_taken_alone_where_every_cell_has_enough(short, ratio, said):
    rows = partly_alone(short)
    assert claim(rows, "faster than GPSR").measured == f"tuned: {ratio}×"
    assert said in judge(rows).notes()


@ALONE_OR_NOT
@pytest.mark.parametrize("y", ["seconds", "speedup"])
def test_a_figure_uses_the_same_times_as_the_claims(short, ratio, said, y):
    drawn = chart(partly_alone(short), y=y)
    assert drawn.summaries[0].points[0].value == ratio and said in caption_of(drawn)


def test_accuracy_counts_the_trials_that_were_not_timed_alone():
    assert {point.trials for point in chart(partly_alone(0)).summaries[0].points} == {30}


def test_the_findings_give_the_verdicts_of_the_reference_run():
    table = judge(load_results(ROOT / "results/paper")).markdown().split("\n\n")[2]
    assert table.count("\n") == 15 and table in (ROOT / "docs/findings.md").read_text("utf-8")
