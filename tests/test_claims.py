import pandas as pd
import pytest
from made_up import made_up

from randcs.paper.claims import judge_claims
from randcs.paper.claims_text import claims_markdown

HOLDS, FAILS, UNKNOWN = "holds", "does not hold", "not enough data"


@pytest.fixture
def rows():
    return pd.concat([made_up(), made_up("kernels=textbook")], ignore_index=True)


def claim(rows, words):
    (found,) = (c for c in judge_claims(rows) if all(word in c.says for word in words.split("|")))
    return found


def in_cell(rows, method, n=4000, s=40):
    return (rows["method"] == method) & (rows["n"] == n) & (rows["s"] == s)


def test_every_claim_holds_on_rows_made_to_fit(rows):
    claims = judge_claims(rows)
    assert [c.verdict for c in claims] == [HOLDS] * 20
    assert {c.cells for c in claims} == {24, 6}


@pytest.mark.parametrize(
    ("words", "method", "holds", "fails"),
    [
        ("mean R ≥ 0.5", "nbiht", 0.5, 0.49),
        ("variance", "biht", [0.61, 0.79] * 12, [0.6, 0.8] * 12),
        ("more accurate than GPSR", "gpsr", 0.99, 1.0),
        ("more accurate than DWS", "dws", 0.99, 1.0),
        ("comparable with OMP", "omp", 0.961, 0.959),
        ("level with NBIHT", "nbiht", 0.729, 0.731),
        ("level with NBIHT", "nbiht", 0.671, 0.669),
        ("NBIHT is much less", "nbiht", 0.889, 0.891),
    ],
)
def test_one_cell_turns_an_accuracy_verdict(rows, words, method, holds, fails):
    rows.loc[in_cell(rows, method), "jaccard"] = holds
    assert claim(rows, words).verdict == HOLDS
    rows.loc[in_cell(rows, method), "jaccard"] = fails
    found = claim(rows, words)
    assert found.verdict == FAILS and len(found.against) == 1 and "(4000, 40)" in found.against[0]


def test_a_nearly_exact_biht_is_not_much_less_accurate(rows):
    rows.loc[rows["method"] == "biht", "jaccard"] = 0.98
    verdicts = [c.verdict for c in judge_claims(rows) if "much less" in c.says]
    assert verdicts == [FAILS, HOLDS]


def test_equal_accuracy_is_not_higher_accuracy(rows):
    rows.loc[rows["method"].isin(["rand", "gpsr"]), "jaccard"] = 1.0
    assert claim(rows, "more accurate than GPSR").verdict == FAILS


@pytest.mark.parametrize(("changed", "other"), [("tuned", "textbook"), ("textbook", "tuned")])
@pytest.mark.parametrize(
    ("words", "method", "holds", "fails"),
    [
        ("over GPSR", "gpsr", 1.41, 1.39),
        ("over DWS:", "dws", 1.01, 0.99),  # over half the paper's 1.95, but not above 1
        ("over OMP", "omp", 1.33, 1.32),
        ("over BIHT", "biht", 85, 84),
        ("over NBIHT", "nbiht", 0.32, 0.31),
        ("sparser", "dws", 17.6, 17.4),
    ],
)
def test_one_cell_turns_a_speed_verdict_for_its_kernels_alone(
    rows, words, method, holds, fails, changed, other
):
    chosen = in_cell(rows, method) & (rows["kernels"] == changed)
    rows.loc[chosen, "seconds"] = holds
    assert claim(rows, f"{words}|{changed}").verdict == HOLDS
    rows.loc[chosen, "seconds"] = fails
    verdicts = {
        c.says.endswith(f"({other})"): c.verdict for c in judge_claims(rows) if words in c.says
    }
    assert verdicts == {False: FAILS, True: HOLDS}


def test_thin_cells_and_missing_methods_are_not_enough_data(rows):
    assert {c.verdict for c in judge_claims(rows[rows["trial"] < 9])} == {UNKNOWN}
    assert {c.verdict for c in judge_claims(rows[rows["trial"] < 10])} == {HOLDS}
    assert {c.verdict for c in judge_claims(rows[:0])} == {UNKNOWN}
    assert claim(rows[rows["method"] != "omp"], "comparable").verdict == UNKNOWN
    assert claim(rows[rows["method"] != "omp"], "mean R ≥").verdict == UNKNOWN
    assert claim(rows[rows["kernels"] == "tuned"], "over GPSR|textbook").verdict == UNKNOWN
    rows.loc[in_cell(rows, "gpsr") & (rows["trial"] > 4), "status"] = "error"
    thin = claim(rows, "more accurate than GPSR")
    assert (thin.verdict, thin.cells) == (UNKNOWN, 23)


@pytest.mark.parametrize(
    "change", ["method.gpsr.eta=0.05", "sigma_w=1", "signal=sign", "k=500", "dtype=float32"]
)
def test_rows_with_other_settings_do_not_count(rows, change):
    others = made_up(change, "methods=gpsr", trials=40).assign(jaccard=0.0, seconds=1e-9)
    assert judge_claims(pd.concat([rows, others], ignore_index=True)) == judge_claims(rows)


def test_times_from_two_cpus_are_never_paired(rows):
    rows.loc[rows["method"] == "gpsr", "cpu"] = "CPU 2"
    assert claim(rows, "over GPSR|tuned").verdict == UNKNOWN


def test_claims_md_has_a_line_per_claim_and_the_measurements(rows):
    text = claims_markdown(judge_claims(rows), rows)
    assert text.count("| holds |") == 20
    assert "| Speed-up over GPSR: 2.8–59.17× (tuned) | 5–5× | holds | 24 |" in text
    assert "| RAND | 4880 to 207072 | 16 to 18 |" in text
