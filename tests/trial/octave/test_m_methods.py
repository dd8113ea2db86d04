"""`.m` methods in a sweep, in `randcs.run`, `replay` and `recover`, and on dask."""

import json
import os
import re
import shutil
import signal
from contextlib import chdir
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from clusters import cluster
from commands import SOLVERS, gone, here, run, started, stored, wait_until
from m_files import RUNS_OCTAVE, THRESHOLD, octaves_under, write
from problems import ROOT, planted

import randcs

pytestmark = RUNS_OCTAVE

FILES = {
    "my rivals/threshold.m": THRESHOLD,
    "my rivals/scaled.m": "function x = scaled(A, b)\nx = threshold(A, b, level());",
    "utils/level.m": "function y = level()\ny = 0.5;",
    "zero.m": "function x = zero(A, b)\nx = zeros(columns(A), 1);",
    "broken.m": "function x = broken(A, b)\nprintf('first entry %g\\n', b(1));\nx = b(0);",
    "told.py": (
        "def problem(rng, n, k, s):\n"
        "    A, z = rng.standard_normal((k, n)), (rng.permutation(n) < s) * 1.0\n"
        "    return A, A @ z, z, {'prior': {'mean': 2 * z}}\n"
    ),
}
STUDY = """
n: 60
s: 3
trials: 6
workers: 1
results: out
methods: [python, swept, scaled, needy, rounds, zero, broken]
figures: {time: {y: seconds, x: s, methods: [python, scaled]}}
study: mine
method:
  python: {_target_: solvers.solve, _sweep_: {level: [0.5, 0.7]}}
  swept:
    _target_: my rivals/threshold.m
    _call_: x = threshold(A, b, level); extras.pid = getpid(); extras.draw = rand()
    _sweep_: {level: [0.5, 0.7]}
  scaled: {_target_: my rivals/scaled.m, _path_: [utils]}
  needy:
    _target_: zero.m
    _needs_: [support, truth, sparsity]
    _call_: x = zero(A, b); x(support) = truth(support); iterations = sparsity
  rounds:
    _target_: zero.m
    _needs_: [matrices, paired]
    _rounds_: 3
    _call_: x = A{2}' * b{2}; iterations = numel(A)
  zero: {_target_: zero.m}
  broken: {_target_: broken.m}
"""
SCALED = ("+method.scaled._target_=my rivals/scaled.m", "+method.scaled._path_=[utils]")
SPINS = "function x = spins(A, b)\nwhile columns(A) != 64, end\nx = b;"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("study"), FILES | {"study.yaml": STUDY})
    shutil.copy(SOLVERS, folder)
    output = here(folder, "run", "study.yaml", status=1)
    rows = stored(folder).sort_values(["settings", "trial"])
    return SimpleNamespace(folder=folder, output=output, of=dict([*rows.groupby("method")]))


def extras(rows, name):
    return [json.loads(text)[name] for text in rows["extras"]]


def test_a_swept_method_answers_as_its_python_twin_does(study):
    swept, python = study.of["swept"], study.of["python"]
    assert len(swept) == 12 and swept["jaccard"].tolist() == python["jaccard"].tolist()
    np.testing.assert_allclose(swept["relative_error"], python["relative_error"])


def test_one_process_serves_every_value_of_a_sweep(study):
    assert len(set(extras(study.of["swept"], "pid"))) == 1


def test_its_random_numbers_depend_on_the_trial_alone(study):
    draws = extras(study.of["swept"], "draw")
    assert draws[:6] == draws[6:] and len(set(draws)) == 6


def test_needs_are_variables_and_the_support_counts_from_1(study):
    needy = study.of["needy"]
    assert set(needy["relative_error"]) == {0} and set(needy["iterations"]) == {3}


def test_several_matrices_are_a_cell_array(study):
    assert set(study.of["rounds"]["iterations"]) == {3}


def test_a_row_has_octaves_time_version_and_blas(study):
    row, python = study.of["scaled"].iloc[0], study.of["python"].iloc[0]
    assert row["seconds"] > 0 and row["blas"] != python["blas"]
    assert re.match(r"\d+\.\d+", json.loads(row["versions"])["octave"])
    assert "octave" not in python["versions"]


def test_the_caption_says_that_a_time_was_taken_under_octave(study):
    assert "Octave" in (study.folder / "out/figures/time.tex").read_text()


def test_only_an_answer_that_is_always_zero_is_warned_of(study):
    assert re.findall(r"warning: (\w+) answered x = 0", study.output) == ["zero"]


def test_a_method_that_always_fails_is_stopped_whatever_it_prints(study):
    assert len(study.of["broken"]) == 5 and "at broken.m, line 3" in study.output
    assert "first entry" in study.of["broken"]["traceback"].iloc[0]


def test_a_replay_gives_the_stored_numbers(study):
    output = here(study.folder, "replay", "out", "--method", "scaled", "--trial", "2")
    assert f"relative_error  {study.of['scaled']['relative_error'].iloc[2]}\n" in output


def test_a_replayed_failure_shows_octaves_traceback_and_output(study):
    output = here(study.folder, "replay", "out", "--method", "broken", status=1)
    assert 'File "broken.m", line 3' in output and "first entry" in output
    assert ".py" not in output


def test_an_edit_runs_again_just_the_methods_that_reach_the_file(study, tmp_path):
    shutil.copytree(study.folder, tmp_path, dirs_exist_ok=True)
    write(tmp_path, {"utils/level.m": "function y = level()\ny = 0.7;"})
    output = here(tmp_path, "run", "study.yaml", "methods=[swept,scaled]", "report=false")
    assert "scaled.m has changed" in output and "Running 6 rows" in output
    now = stored(tmp_path).query("method == 'scaled'")["relative_error"]
    assert now.tolist() == study.of["swept"]["relative_error"].tolist()[6:]


def test_python_may_give_a_path_and_a_replay_asks_for_it_if_it_is_absolute(tmp_path):
    file = write(tmp_path, FILES) / "my rivals/threshold.m"
    settings = {"n": 60, "s": 3, "trials": 1, "workers": 1, "report": False}
    rows = randcs.run(methods=[file], dtype="complex64", results=tmp_path / "out", **settings)
    assert rows[["method", "status"]].values.tolist() == [["threshold", "ok"]]
    replay = ("replay", "out", "--method", "threshold")
    assert "add _target_=PATH" in here(tmp_path, *replay, status=2)
    assert "jaccard" in here(tmp_path, *replay, f"_target_={file}")


def test_a_parameter_and_an_item_of_the_info_can_be_needs(tmp_path):
    entry = {"_target_": "zero.m", "_needs_": ["prior", "F"], "_call_": "x = prior.mean / F"}
    settings = {"n": 20, "k": 9, "s": 3, "trials": 1, "workers": 1, "report": False}
    settings |= {"problem": "told.problem", "parameters": {"F": [1, 2]}, "results": "out"}
    with chdir(write(tmp_path, FILES)):
        rows = randcs.run(methods="mine", method={"mine": entry}, **settings)
    assert rows.sort_values("F")["relative_error"].tolist() == [1, 0]


@pytest.fixture
def recover(tmp_path):
    A, b, z = planted()
    np.savez(write(tmp_path, FILES) / "p.npz", A=A, b=b, z=z)

    def with_method(method, *flags, status=0):
        return here(tmp_path, "recover", "p.npz", "--method", method, *flags, status=status)

    return with_method


@pytest.mark.parametrize(
    "flags",
    [("--sigma", "0.7"), ("--set", "v=0.35", "--set", "_call_=x = threshold(A, b, 2 * v)")],
)
def test_recover_gives_a_file_its_needs_or_its_settings(tmp_path, recover, flags):
    recover("my rivals/threshold.m", *flags, "--out", "x.npy")
    A, b, _ = planted()
    np.testing.assert_allclose(np.load(tmp_path / "x.npy"), A.T @ b * (abs(A.T @ b) > 0.7))


def test_recover_refuses_a_setting_that_the_call_does_not_use(recover):
    assert "does not use its setting tol" in recover("zero.m", "--tol", "1", status=2)


def test_recover_names_the_line_of_a_failure(recover):
    assert "broken.m failed at broken.m, line 3" in recover("broken.m", status=2)


def test_recover_warns_of_zero(recover):
    assert "answered x = 0" in recover("zero.m")


@pytest.fixture
def spinning(tmp_path, monkeypatch):
    """The overrides for a method that never returns. Octave's folders are made in `scratch`."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    write(tmp_path, {"spins.m": SPINS})
    return "+method.spins._target_=spins.m", "methods=spins", "trials=1"


def spinning_octave(pid):
    wait_until(lambda: any(octave.cpu_times().user > 0.3 for octave in octaves_under(pid)))
    return octaves_under(pid)


def assert_nothing_is_left(octaves, folder):
    wait_until(lambda: all(map(gone, octaves)) and not [*folder.glob("scratch/randcs-*")], 5)


def test_a_time_limit_ends_octave(tmp_path, spinning):
    with started(tmp_path, *spinning, "time_limit=2") as process:
        octaves = spinning_octave(process.pid)
        output, _ = process.communicate(timeout=60)
    assert "ran over time_limit=2" in output and "at spins.m, line 1" in output
    assert_nothing_is_left(octaves, tmp_path)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("command", ["run", "recover"])
def test_a_signal_leaves_no_octave(tmp_path, spinning, command, number):
    np.savez(tmp_path / "p.npz", A=np.eye(2, 3), b=np.ones(2))
    words = spinning if command == "run" else ("p.npz", "--method", "spins.m")
    with started(tmp_path, *words, command=command) as process:
        octaves = spinning_octave(process.pid)
        os.killpg(process.pid, number)
        output, _ = process.communicate(timeout=20)
    assert "Traceback" not in output
    assert_nothing_is_left(octaves, tmp_path)


def test_dask_needs_none_of_the_files(study, tmp_path, tmp_path_factory):
    write(tmp_path, FILES)
    home = write(tmp_path_factory.mktemp("cluster"), {"utils/level.m": "a stale copy"})
    with cluster(home, ("--nthreads", "1", "--no-nanny")) as dask:
        run(tmp_path, *SCALED, "methods=scaled", "trials=6", *dask.overrides)
    columns = ["trial", "fingerprint", "relative_error"]
    assert stored(tmp_path)[columns].equals(study.of["scaled"][columns].reset_index(drop=True))


def files_shown_in(page):
    text = (ROOT / page).read_text("utf-8")
    return dict(re.findall(r"^```\w+\n[#%] ([\w/]+\.(?:m|yaml))\n(.*?)^```", text, re.S | re.M))


def test_the_readmes_study_gives_the_difference_that_it_quotes(tmp_path, undrawn):
    write(tmp_path, files_shown_in("README.md"))
    here(tmp_path, "run", "study.yaml", "workers=1", "s=[5,35]", "parameters.rho=0")
    table = pd.read_csv(tmp_path / "results/greedy/tables/recovery_compare.csv")
    lines = table.set_index(["method", "x"])[["difference", "low", "high"]].round(2)
    assert lines.loc["bp", 35].tolist() == [0.36, 0.19, 0.51]
    rows = randcs.load_results(tmp_path / "results/greedy")
    assert rows.query("method == 'rival' and s == 5")["relative_error"].max() < 1e-10
