"""Set-ups, their cache and `_files_`, through whole runs."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
import yaml
from clusters import cluster
from commands import here, started, wait_until
from in_process import without_processes
from m_files import RUNS_OCTAVE
from made_up import chart

import randcs
from randcs.report.text.captions import caption_of

pytestmark = pytest.mark.slow

MINE = """
import os, time
from pathlib import Path
import numpy as np
import randcs

def note(what):
    with open("notes.log", "a") as log:
        print(what, file=log)

def invert(A, scale=1):
    note("invert")
    return scale * np.linalg.pinv(A)

def train(A, draw, rng, snr_db, examples):
    note("train")
    B, Z = draw(examples)
    return Z @ np.linalg.pinv(B) + 1e-3 * rng.random()

def broken(A):
    note("broken")
    raise ValueError("no good")

def crashes(A):
    note("crashes")
    os._exit(1)

def waits(A, until):
    note("waits")
    while not os.path.exists(until):
        time.sleep(0.02)
    time.sleep(1.05)
    return np.linalg.pinv(A)

def apply(A, b, state, level=0):
    return state @ b + level

def at_one_snr(A, snr_db=20):
    return {"W": [np.linalg.pinv(A)]}

def spoils(A, b, state):
    state["W"][0] *= 0.9
    return state["W"][0] @ b

def weighted(A, b):
    return np.load("data/w.npy") * np.load(Path(__file__).parent / "data/w.npy") * (A.T @ b)

def stored(n, k, trial):
    A, z = np.eye(k, n), np.load("data/z.npy")[trial]
    return A, A @ z, z

def stops_with_its_batch(A, b):
    return A.T @ b / b.shape[1]

def dies_on_3(A, b, trial):
    if 3 in trial:
        os._exit(1)
    return A.T @ b

def power(x, z):
    return np.mean((x - z) ** 2)
"""
STUDY = {"n": 24, "k": 12, "s": 2, "signal": "gaussian", "snr_db": 20, "fixed_matrix": True}
STUDY |= {"study": "own", "trials": 6, "workers": 1, "results": "out", "report": False}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RANDCS_CACHE", str(tmp_path / "cache"))
    Path("mine.py").write_text(MINE)
    Path("data").mkdir()
    return tmp_path


@pytest.fixture
def quickly(folder, monkeypatch):
    """No process is started, and every state is worth keeping."""
    without_processes(monkeypatch)
    monkeypatch.setattr("randcs.trial.methods.preparing.WORTH_KEEPING_SECONDS", 0)


def write_study(entry, **keys):
    method = {"net": {"_target_": "mine.apply"} | entry} | keys.pop("method", {})
    study = STUDY | {"methods": list(method), "method": method} | keys
    Path("s.yaml").write_text(yaml.safe_dump(study))
    return "s.yaml"


def run(entry, *words, status=0, **keys):
    return here(".", "run", write_study(entry, **keys), *words, status=status)


def rows():
    return randcs.load_results("out").sort_values(["method", "case", "trial"], ignore_index=True)


def notes():
    log = Path("notes.log")
    return log.read_text().split() if log.exists() else []


INVERT = {"_setup_": "mine.invert"}
TRAIN = {"_setup_": "mine.train", "examples": 50}


@pytest.mark.parametrize(
    ("entry", "keys", "times"),
    [
        (INVERT, {"s": [2, 3], "snr_db": [10, 20]}, 1),
        (INVERT, {"k": [12, 14], "method": {"twin": INVERT | {"_target_": "mine.apply"}}}, 2),
        (INVERT | {"_sweep_": {"level": [0, 1]}}, {}, 1),
        (INVERT | {"_sweep_": {"scale": [1, 2]}}, {}, 2),
        (INVERT, {"parameters": {"scale": [1, 2, 3]}}, 3),
        (INVERT, {"signal": "wide", "parameters": {"span": [2, 3]}}, 1),
        (INVERT, {"fixed_matrix": False}, 6),
        (TRAIN | {"_batch_": 4}, {"s": [2, 3], "snr_db": [10, 20]}, 4),
    ],
)
def test_a_set_up_runs_once_for_each_value_of_what_it_asks_for(
    folder, monkeypatch, entry, keys, times
):
    without_processes(monkeypatch)
    run(entry, **keys)
    assert len(notes()) == times and not list(folder.glob("cache/*/*.state"))


def test_a_row_is_what_its_state_gives_and_says_how_long_that_took(quickly):
    said = run(INVERT | {"scale": 0.5, "level": 1, "_batch_": 4})
    for _, row in rows().iterrows():
        A, b, z = randcs.load_instance(row)
        error = np.linalg.norm(0.5 * np.linalg.pinv(A) @ b + 1 - z) / np.linalg.norm(z)
        assert row["relative_error"] == pytest.approx(error)
    (point,) = chart(rows(), y="extras.setup_seconds").drawn[0].points
    timed, scored = (caption_of(chart(rows(), y=y)) for y in ("seconds", "nmse_db"))
    for words in (f"set-up of {point.value:.3g} s for net", "share of a call on up to 4"):
        assert words in timed and words in said and words not in scored
    assert "one Gaussian matrix" in scored and "share one fixed matrix" in scored


def test_a_state_does_not_depend_on_the_trial_that_came_first(folder, monkeypatch):
    without_processes(monkeypatch)
    run(TRAIN, "results=alone", "first_trial=4", "trials=1")
    run(TRAIN)
    assert randcs.load_results("alone")["relative_error"][0] == rows()["relative_error"][4]


def test_a_kept_state_serves_a_resume_its_check_and_a_replay_until_an_edit_or_a_redo(quickly):
    assert "cache" not in run(TRAIN)
    assert run(TRAIN, "results=new").count("mine.train is taken from the cache") == 1
    assert "has changed" not in run(TRAIN, "trials=8")
    replayed = here(".", "replay", "out", "--method", "net", "--trial", "7")
    assert str(rows()["relative_error"][7]) in replayed and notes() == ["train"]
    assert not [path for path in Path("out").rglob("*.*") if path.suffix == ".state"]
    run(TRAIN, "redo=[net]")
    assert len(notes()) == 2
    Path("mine.py").write_text(MINE.replace("1e-3", "2e-3"))
    assert "mine.train has changed" in run(TRAIN) and len(notes()) == 3


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: data[:-40] + bytes(40)])
def test_a_damaged_state_is_made_again(quickly, folder, damage):
    run(TRAIN)
    (entry,) = folder.glob("cache/*/*.state")
    entry.write_bytes(damage(entry.read_bytes()))
    assert "has changed" not in run(TRAIN, "trials=7") and notes() == ["train"] * 2


def test_the_cache_is_bounded_and_one_that_cannot_be_written_costs_only_time(
    quickly, folder, monkeypatch
):
    monkeypatch.setattr("randcs.trial.methods.state_cache.MOST_BYTES", 6000)  # two states
    run(TRAIN, s=[1, 2, 3, 4, 5])
    assert len(list(folder.glob("cache/*/*.state"))) == 3
    monkeypatch.setenv("RANDCS_CACHE", str(folder / "mine.py"))
    assert "its state cannot be kept" in run(TRAIN, s=6)


@pytest.mark.parametrize(
    ("entry", "keys", "said"),
    [
        ({"_setup_": "mine.power"}, {}, "asks for x; it may ask for A, rng, draw"),
        ({"_setup_": "mine.nothing"}, {}, "cannot import mine.nothing"),
        (INVERT | {"slip": 1}, {}, "unexpected keyword argument 'slip'\n"),
        ({}, {}, "argument: 'state'; for that, name the function that makes it under _setup_"),
        (INVERT | {"_target_": "mine.weighted"}, {}, "'state'; give it that argument"),
        (INVERT | {"_target_": "dir/net.m"}, {}, "_setup_ is for a method in Python"),
        (TRAIN, {"problem": "mine.stored", "snr_db": None}, "asks for draw, which needs new"),
        (INVERT | {"_files_": "weights/*.pt"}, {}, "_files_ has weights/*.pt, which is no file"),
    ],
)
def test_a_bad_entry_is_refused_before_anything_is_run(quickly, entry, keys, said):
    assert said in run(entry, status=2, **keys) and not notes()


def test_a_default_that_hides_the_points_setting_and_a_spoilt_state_are_not_silent(quickly):
    entry = {"_setup_": "mine.at_one_snr", "_target_": "mine.spoils"}
    said = run(entry, status=1)
    assert "keeps its default snr_db=20 at every point" in said and "read-only" in said
    assert "keeps its default" not in run(entry | {"snr_db": 20}, status=1)


def test_new_weights_are_an_edit_and_old_ones_bring_their_rows_back(quickly):
    entry = {"_target_": "mine.weighted", "_files_": ["data/*.npy"]}
    errors = []
    for weight, said in ((1, "Running 6"), (2, "data/*.npy has changed"), (1, "Nothing to run")):
        np.save("data/w.npy", weight)
        assert said in run(entry)
        errors.append(rows()["relative_error"].tolist())
    assert errors[0] == errors[2] != errors[1] and len(errors[1]) == 6


def test_rows_from_before_the_files_were_listed_are_run_again_and_replaced(quickly):
    np.save("data/w.npy", 1)
    run({"_target_": "mine.weighted"})
    assert "Running 6" in run({"_target_": "mine.weighted", "_files_": "data"}) and len(rows()) == 6


def test_a_problem_indexes_a_stored_test_set_whose_edit_is_noticed(quickly):
    keys = {"problem": {"_target_": "mine.stored", "_files_": "data/z.npy"}, "snr_db": None}
    np.save("data/z.npy", np.eye(24)[[0, 1, 2, 3, 4, 20]])
    run(INVERT | {"_batch_": 4}, **keys)
    assert rows()["relative_error"].tolist() == [0, 0, 0, 0, 0, 1] and notes() == ["invert"]
    np.save("data/z.npy", np.eye(24))
    with pytest.warns(UserWarning, match="data/z.npy has changed since this row"):
        randcs.load_instance(rows().iloc[0])
    assert "data/z.npy has changed" in run(INVERT | {"_batch_": 4}, **keys)


def test_an_answer_that_hangs_on_its_batch_is_not_taken_for_an_edit(quickly):
    entry = {"_target_": "mine.stops_with_its_batch", "_batch_": 6}
    run(entry)
    said = run(entry)
    assert "Nothing to run" in said and "keep the columns of a batch apart" in said


def test_a_measure_in_decibels_is_that_of_its_mean(quickly):
    entry = {"_target_": "mine.power", "_decibels_": True, "_label_": "MSE (dB)"}
    run(INVERT, measures={"mse": entry})
    figure = randcs.report.plot(rows(), y="mse", x="s")
    (axes,) = figure.axes
    assert axes.get_ylabel() == "MSE (dB)"
    assert axes.lines[0].get_ydata()[0] == pytest.approx(10 * np.log10(rows()["mse"].mean()))


def test_a_need_with_a_default_of_none_does_not_go_without_in_silence(quickly):
    def solve(A, b, support=None, sparsity=None):
        return A.T @ b * sparsity

    keys = STUDY | {"methods": [solve]}
    with pytest.warns(UserWarning, match="solve is not given the need support") as warned:
        randcs.run(**keys)
    assert len(warned) == 1
    randcs.run(**keys, method={"solve": {"support": None}})  # or pytest would raise the warning


def test_a_module_is_a_state_or_a_method_from_python(quickly):
    torch = pytest.importorskip("torch")

    class Net(torch.nn.Module):
        def forward(self, A, b, sparsity=None):
            return torch.tensor(A.T @ b * sparsity, requires_grad=True)

    entries = {"net": {"_setup_": lambda: Net(), "_batch_": 4}}
    methods = {"net": lambda A, b, state, sparsity: state(A, b, sparsity), "whole": Net()}
    errors = randcs.run(**STUDY, methods=methods, method=entries).pivot(
        index="trial", columns="method", values="relative_error"
    )
    np.testing.assert_allclose(errors["net"], errors["whole"])


# --- With real workers.


def test_a_set_up_that_fails_or_crashes_is_tried_once_and_a_crash_in_a_batch_fails_alone(folder):
    others = {"crash": {"_target_": "mine.apply", "_setup_": "mine.crashes"}}
    others["dies"] = {"_target_": "mine.dies_on_3", "_needs_": "trial", "_batch_": 4}
    said = run({"_setup_": "mine.broken"}, "workers=2", status=1, method=others)
    assert sorted(notes()) == ["broken", "crashes"]
    line = MINE.splitlines().index('    raise ValueError("no good")') + 1
    assert f"at mine.py, line {line}" in said and "mine.broken raised ValueError: no good" in said
    assert "mine.crashes crashed its worker" in said
    assert rows().query("method == 'dies' and status != 'ok'")["trial"].tolist() == [3]
    assert "no good" in here(".", "replay", "out", "--method", "net", status=1)


def test_others_go_on_beside_a_slow_set_up_which_outlasts_the_time_limit_and_ctrl_c(folder):
    waits = {"_target_": "mine.apply", "_setup_": "mine.waits"}
    method = {"never": waits | {"until": "never"}, "htp": {}}
    keys = {"method": method, "methods": ["net", "htp"], "time_limit": 0.5, "workers": 2}
    study = write_study(waits | {"until": "go"}, **keys)

    def count_of(method):
        return list(Path("out/trials").glob("*.parquet")) and (rows()["method"] == method).sum()

    with started(folder, study, tiny=()) as process:
        wait_until(lambda: count_of("htp") == 6)
        Path("go").touch()
        assert process.wait(60) == 0 and notes() == ["waits"]
    with started(folder, study, "methods=[net,never]", "redo=[net]", tiny=()) as process:
        wait_until(lambda: len(notes()) == 3 and _has_a_state_of_this_run(folder))
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
    here(".", "run", study, "trials=8")
    assert len(notes()) == 3 and count_of("net") == 8


def _has_a_state_of_this_run(folder):
    heads = [
        json.loads(path.read_bytes().split(b"\n")[0]) for path in folder.glob("cache/*/*.state")
    ]
    return len({head["run"] for head in heads}) == 1 and not all(head["failure"] for head in heads)


def test_a_cluster_gets_the_files_and_gives_the_same_rows(folder, tmp_path_factory):
    np.save("data/w.npy", 3)
    method = {"loaded": {"_target_": "mine.weighted", "_files_": "data/*", "_batch_": 4}}
    run(TRAIN | {"_batch_": 4}, "results=local", method=method)
    with cluster(tmp_path_factory.mktemp("cluster"), ("--nthreads", "1", "--no-nanny")) as dask:
        run(TRAIN | {"_batch_": 4}, *dask.overrides, method=method)
    both = rows().merge(randcs.load_results("local"), on=["case", "trial", "relative_error"])
    assert len(both) == 12 and notes() == ["train"]  # the cluster's is in its own folder


class TestInOctave:
    pytestmark = RUNS_OCTAVE

    def test_a_method_takes_batches_and_files(self, quickly):
        Path("data/7.txt").write_text("0.5")
        code = "x = load(sprintf('data/%d.txt', 7)) * A' * b; its = sparsity;"
        Path("scaled.m").write_text(f"function [x, its] = scaled(A, b, sparsity)\n{code}\n")
        entry = {"_target_": "scaled.m", "_needs_": "sparsity", "_files_": "data/*", "_batch_": 4}
        run(entry | {"_call_": "[x, iterations] = scaled(A, b, sparsity)"}, signal="bernoulli")
        assert rows()["iterations"].tolist() == rows()["sparsity"].tolist()
        A, b, z = randcs.load_instance(rows().iloc[5])
        error = np.linalg.norm(A.T @ b / 2 - z) / np.linalg.norm(z)
        assert rows()["relative_error"][5] == pytest.approx(error)
        assert "status          ok" in here(".", "replay", "out", "--method", "net")
