"""What a figure shows after a second run, an edit, or another file's run into its folder."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from commands import here
from drawn import legend
from in_process import without_processes

import randcs
from randcs.report import plot

pytestmark = pytest.mark.slow

MINE = """
import numpy as np

def l1(x, z):
    return SCALE * float(abs(x - z).sum())

def peak(x, z):
    return float(abs(x - z).max())

def close(x, z):
    return bool(abs(x - z).max() < 0.1)

def picky(x, z):
    if SCALE > 1:
        raise ValueError("no")
    return 1.0

def big(x, z, tau=0.5):
    return float((abs(x - z) > tau).sum())

def noise(rng, Az, sigma, gain=1.0):
    return Az + gain * sigma * rng.standard_normal(len(Az))

def fixed(n, k, s):
    return drawn(np.random.default_rng(0), n, k, s)

def drawn(rng, n, k, s):
    A = rng.standard_normal((k, n)) / k**0.5
    z = np.zeros(n)
    z[:s] = rng.standard_normal(s)
    return A, A @ z + 0.01 * rng.standard_normal(k), z

def half_of(A, b, truth):
    return (truth != 0) * (np.arange(len(truth)) > 0) * 1.0

def fussy(A, b, sparsity):
    if sparsity > 4:
        raise ValueError("too many")
    return A.T @ b

def ones(rng, n, k, s):
    A = rng.standard_normal((k, n))
    z = (np.arange(n) < s) * 1.0
    return A, A @ z, z
"""
BASE = {"study": "a", "results": "out", "n": 48, "k": 24, "s": 4, "trials": 4, "methods": ["htp"]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, undrawn):
    without_processes(monkeypatch)
    monkeypatch.chdir(tmp_path)
    edit(1)
    return tmp_path


def edit(scale):
    Path("mine.py").write_text(f"SCALE = {scale}\n{MINE}")


def run(name="s", status=0, **settings):
    Path(f"{name}.yaml").write_text(yaml.safe_dump(BASE | settings))
    return here(".", "run", f"{name}.yaml", status=status)


def drawn(name="f", folder="figures"):
    return pd.read_csv(f"out/{folder}/{name}.csv")


def caption(folder, name="f"):
    return (folder / f"out/figures/{name}.tex").read_text("utf-8").partition(r"\caption")[2]


def test_a_curve_has_only_the_trials_of_the_measure_as_it_is_now(folder):
    study = {"trace": True, "measures": {"l1": "mine.l1"}}
    study["figures"] = {"f": {"kind": "convergence", "y": "l1"}}
    edit(1000)
    run(**study, trials=6)
    edit(1)
    run(**study, trials=3)
    rows = randcs.load_results("out")
    assert set(drawn()["trials"]) == {3} and "3 trials" in caption(folder)
    assert drawn()["value"].iloc[-1] == pytest.approx(rows["l1"].mean(), rel=1e-5)


def test_a_failure_of_a_measure_goes_with_the_version_that_failed(folder):
    study = {"measures": {"picky": "mine.picky"}, "figures": {"f": {"y": "picky"}}}
    edit(2)
    run(**study, status=1)
    edit(1)
    run(**study, trials=2)
    assert drawn()[["trials", "failed"]].to_numpy().tolist() == [[2, 0]]
    assert "failed" not in caption(folder)


def test_a_captions_counts_are_of_the_trials_that_have_the_measure(folder):
    hurried = {"method": {"htp": {"max_iter": 1}}, "s": 10}
    run(**hurried, trials=6)
    run(**hurried, trials=2, measures={"l1": "mine.l1"}, figures={"f": {"y": "l1"}})
    assert "did not converge in 2 of 2 trials" in caption(folder)


def test_the_twin_that_has_the_measure_is_drawn_though_it_has_fewer_trials():
    run(trials=6)
    run(trials=2, trace=True, measures={"l1": "mine.l1"}, figures={"f": {"y": "l1"}})
    assert drawn()["trials"].tolist() == [2]


def test_a_twin_has_no_more_trials_for_being_scored_with_two_values_of_a_parameter():
    run(trials=5, figures={"f": {"x": "s"}})
    scored = {"measures": {"big": "mine.big"}, "parameters": {"tau": [0.01, 0.1]}}
    run("second", trials=3, trace=True, **scored)
    assert drawn()["trials"].tolist() == [5]


def test_a_method_that_always_failed_is_named_though_its_older_rows_lack_the_measure(folder):
    entry = {"_target_": "mine.fussy", "_needs_": ["sparsity"]}
    study = {"methods": ["htp", "fussy"], "method": {"fussy": entry}}
    run(**study)
    run(**study, s=5, measures={"l1": "mine.l1"}, figures={"f": {"y": "l1"}}, status=1)
    assert "fussy failed in 4 of 4 trials" in caption(folder)


@pytest.mark.parametrize("second", [{"err": "mine.close"}, {"other": "mine.peak"}, None])
@pytest.mark.parametrize("study", ["a", "b"])
def test_another_files_measures_change_nothing_of_a_figure(folder, second, study):
    def files():
        return [(folder / f"out/figures/f.{suffix}").read_bytes() for suffix in ("csv", "tex")]

    run("first", trials=12, measures={"err": "mine.l1"}, figures={"f": {"y": "err", "x": "s"}})
    before = files()
    figures = {"g": {"y": next(iter(second or ["jaccard"])), "x": "s"}}
    run("second", study=study, trials=12, measures=second, figures=figures, redo=["htp"])
    assert files() == before
    assert ("Wilson" in caption(folder, "g")) == (second == {"err": "mine.close"})


def test_an_edit_of_a_measure_counts_for_each_file_that_has_it():
    measures = {"l1": "mine.l1"}
    run("first", measures=measures, figures={"f": {"y": "l1"}})
    before = drawn()["value"].item()
    edit(1000)
    run("second", measures=measures, figures={"g": {"y": "l1"}})
    assert drawn()["value"].item() == pytest.approx(1000 * before, rel=1e-4)


def test_two_files_without_figures_each_get_one_of_their_measure():
    run("first", measures={"err": "mine.l1"})
    before = drawn("a_err")
    run("second", measures={"err": "mine.peak"})
    assert drawn("a_err").equals(before) and not drawn("a_err_measure").equals(before)


def test_rows_at_a_functions_default_are_at_that_value_and_not_paired_with_another(folder):
    study = {"noise": "mine.noise", "figures": {"f": {"y": "nmse_db", "x": "s", "compare": "htp"}}}
    run(**study)
    said = run(**study, methods=["sp"], parameters={"gain": 30})
    assert drawn().set_index("method")["gain"].to_dict() == {"htp": 1, "sp": 30}
    assert "gain = 30" not in caption(folder) and "compare needs htp and a rival" in said
    replay = ["replay", "out", "--method", "sp,htp"]
    assert "htp has no row for sp's trial" in here(".", *replay, status=2)

    run(**study, methods=["sp"], parameters={"gain": 1})
    assert drawn("f_compare", "tables")["gain"].tolist() == [1]


def test_without_records_rows_at_a_default_stand_apart():
    run(noise="mine.noise", report=False)
    run(noise="mine.noise", methods=["sp"], parameters={"gain": 30}, report=False)
    figure = plot(pd.read_parquet("out/trials"), x="s")
    assert sorted(legend(figure)) == ["HTP (gain=default)", "SP (gain=30)"]


@pytest.mark.parametrize("noise", ["scaled", "mine.noise"])
def test_a_parameter_that_only_a_measure_takes_splits_only_that_measures_curves(noise):
    figures = {"f": {"x": "s"}, "g": {"y": "big", "x": "s"}}
    study = {"noise": noise, "measures": {"big": "mine.big"}, "figures": figures}
    run(**study)
    run(**study, parameters={"tau": [0.01, 0.1]})
    assert drawn()["trials"].tolist() == [4] and "tau" not in drawn()
    assert drawn("g")["tau"].tolist() == [0.01, 0.1, 0.5]


SHARES = {"n": 48, "k": 24, "s": [0.125, 0.25], "s_share_of": "k"}


def test_a_share_means_what_it_meant_in_its_study():
    run(**SHARES, figures={"f": {"x": "s", "where": {"s": 0.125}}})
    assert drawn()["x"].tolist() == [3]
    assert "s=3," in here(".", "replay", "out", "--method", "htp", "s=0.125")
    here(".", "drop", "out", "s=0.125")
    assert set(randcs.load_results("out")["s"]) == {6}


def test_a_share_that_may_mean_two_things_is_refused():
    run("first", **SHARES)
    run("second", s=0.125)
    assert "give a count, as s=3" in here(".", "drop", "out", "s=0.125", status=2)


@pytest.mark.parametrize(
    ("pattern", "named"),
    [("A{}.npy", "A40.npy and A60.npy"), ("../n{}/A.npy", "A.npy no. 1 and A.npy no. 2")],
)
def test_matrix_files_that_follow_the_axis_are_one_curve(folder, monkeypatch, pattern, named):
    (folder / "work").mkdir()
    monkeypatch.chdir(folder / "work")
    for n, k in ((40, 21), (60, 26)):
        (folder / f"n{n}").mkdir()
        np.save(pattern.format(n), np.random.default_rng(n).standard_normal((k, n)))
    run(matrix=[pattern.format(n) for n in (40, 60)], report=False)
    rows = randcs.load_results("out")
    figure = plot(rows, x="n")
    assert legend(figure) == ["HTP"] and f"the matrices {named}" in figure.get_label()
    assert not any(rows["matrix_digest"].iloc[0] in str(t) for t in plot(rows, x="s").findobj())


COMPARED = {"trials": 12, "methods": ["htp", "fista"]}
COMPARED["figures"] = {"f": {"y": ["nmse_db", "success"], "x": "s", "compare": "htp"}}


def test_copies_of_one_trial_get_no_bar_no_star_and_a_warning(folder):
    said = run(**COMPARED, problem="mine.fixed")
    assert "warning: figure f: the trials of FISTA and HTP are copies" in said
    assert drawn()["low"].isna().all() and set(drawn("f_compare", "tables")["p"]) == {1}
    assert (
        "no bars" in caption(folder) and "textbf" not in (folder / "out/tables/f.tex").read_text()
    )


def test_trials_that_differ_are_not_taken_for_copies():
    assert "copies" not in run(**COMPARED, problem="mine.drawn")
    assert drawn()["low"].notna().all()


def test_an_error_that_is_the_same_by_nature_shows_no_copies():
    entry = {"_target_": "mine.half_of", "_needs_": ["truth"]}
    assert "copies" not in run(problem="mine.ones", methods=["half"], method={"half": entry})
