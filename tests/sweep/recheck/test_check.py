"""Solving stored rows again: what counts as an edit, and what does not."""

import io
import shutil
from contextlib import redirect_stdout

import commands
import in_process
import pandas as pd
import pytest
from commands import stored
from own_code import MINE
from problems import DATA

from randcs.cli.progress import Progress
from randcs.core.imports import FOUND
from randcs.core.packaged import builtin_entries
from randcs.core.problem import Problem
from randcs.store.records import Record
from randcs.sweep import run as sweeping
from randcs.sweep.request import Sweep
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import OwnMeasure, parse_method

pytestmark = pytest.mark.slow

CODE = """
import os, time
import numpy as np
from randcs import Result
def knob(name, usual=0.5): return float(os.environ.get(name, usual))
def solve(A, b):
    v = A.T @ b
    return np.where(abs(v) > knob("LEVEL"), v, 0) * (1 + knob("ROUNDING", 0))
def spikes(rng, n, s): return knob("HEIGHT") * (np.arange(n) < s) + (np.arange(n) == 0)
def peak(x): return knob("FACTOR") * abs(x).max()
def each_call(A, b): return A.T @ b + np.random.default_rng().random(A.shape[1])
SEED = np.random.default_rng().random()
def each_import(A, b): return A.T @ b + SEED
np.random.seed(0)
def seeded_once(A, b): return A.T @ b + np.random.random(A.shape[1])
def timed(A, b): return Result.from_x(solve(A, b), extras={"clock": time.perf_counter_ns() % 10**9})
def counts(A, b): return Result.from_x(A.T @ b, iterations=int(knob("STEPS", 1)))
def chaotic(A, b):
    level = 0.3 + 0.4 * (b[0] * (1 + knob("ROUNDING", 0)) * 1e15 / 7 % 1)
    return np.where(abs(A.T @ b) > level, A.T @ b, 0)
def exact_if_easy(A, b, truth):
    return truth if np.count_nonzero(truth) < 9 else solve(A, b)
"""
CHANGED = "has changed, so its trials are run again: its code reads the same"


def run(folder, function="solve", *, trials=3, s=(3,), redo=(), with_all_parts=False, **how):
    """What a run of one function prints. It goes round Hydra, which would take most of the time."""
    needs = ["truth"] if function == "exact_if_easy" else []
    methods = [parse_method("mine", {"_target_": f"mine.{function}", "_needs_": needs})]
    parts = {}
    if with_all_parts:
        methods.append(parse_method("oracle", builtin_entries()["oracle"]))
        parts["signal"] = "mine.spikes"
        how["measures"] = (OwnMeasure("peak", "mine.peak"),)
    cases = [Case(method, Problem(60, one, 25, **parts), **how) for method in methods for one in s]
    asked = tuple((case, range(trials)) for case in cases)
    sweep = Sweep(asked, folder / "out", redo=frozenset(redo))
    record = Record(f"randcs run {cases[0].study}.yaml", cases[0].study)
    with redirect_stdout(io.StringIO()) as output:
        sweeping.run([sweeping.Request(sweep, record)], Progress)
    return output.getvalue()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(CODE)
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


@pytest.fixture(autouse=True)
def checked(monkeypatch):
    return in_process.without_processes(monkeypatch)


def test_unchanged_code_has_two_rows_solved_again_and_none_stored(folder, checked):
    run(folder, trials=9)
    output = run(folder, trials=9)
    assert output.startswith("Nothing to run") and [job.trial for job in checked] == [0, 8]
    assert len(pd.read_parquet(folder / "out/trials")) == 9


def test_a_change_outside_the_code_is_an_edit_that_can_be_undone(folder, monkeypatch):
    run(folder)
    first = stored(folder)
    monkeypatch.setenv("LEVEL", "99")
    assert f"mine.solve {CHANGED}" in run(folder, trials=2)
    assert stored(folder)["jaccard"].tolist() == [0, 0]
    assert run(folder, trials=2).startswith("Nothing to run")
    monkeypatch.delenv("LEVEL")
    assert "is back at an earlier version" in run(folder)
    assert stored(folder).equals(first)


def test_new_cells_are_not_stored_beside_stale_ones(folder, monkeypatch):
    run(folder, s=[3])
    monkeypatch.setenv("LEVEL", "99")
    assert CHANGED in run(folder, s=[4]) and set(stored(folder)["s"]) == {4}


def test_a_trial_that_any_solver_would_get_right_is_not_the_one_to_be_solved(folder, monkeypatch):
    run(folder, "exact_if_easy", s=[2, 9, 3])
    monkeypatch.setenv("LEVEL", "99")
    assert CHANGED in run(folder, "exact_if_easy", s=[2, 9, 3])


def test_another_count_of_iterations_is_an_edit(folder, monkeypatch):
    run(folder, "counts")
    monkeypatch.setenv("STEPS", "2")
    assert CHANGED in run(folder, "counts")


@pytest.mark.parametrize(
    ("knob", "function", "rows"),
    [("HEIGHT", "spikes", 6), ("LEVEL", "solve", 3), ("FACTOR", "peak", 6)],
)
def test_of_a_solver_a_problem_and_a_measure_the_one_that_changed_is_named(
    folder, monkeypatch, knob, function, rows
):
    run(folder, with_all_parts=True)
    monkeypatch.setenv(knob, "0.7")
    output = run(folder, with_all_parts=True)
    assert output.startswith(f"mine.{function} {CHANGED}") and output.count(CHANGED) == 1
    assert f"Running {rows} rows" in output


@pytest.mark.parametrize("function", ["each_call", "each_import", "seeded_once"])
def test_a_random_solver_is_named_once_and_never_run_again(folder, checked, function):
    run(folder, function)
    output = run(folder, function)
    assert "is random" in output and "rng" in output and "Nothing to run" in output
    checked.clear()
    assert run(folder, function).startswith("Nothing to run") and not checked


def test_a_time_among_the_extras_is_no_edit_and_hides_none(folder, monkeypatch):
    run(folder, "timed")
    assert run(folder, "timed").startswith("Nothing to run")
    monkeypatch.setenv("LEVEL", "99")
    assert CHANGED in run(folder, "timed")


@pytest.mark.parametrize(("dtype", "rounding"), [("float64", "1e-12"), ("float32", "1e-6")])
def test_rounding_is_no_edit(folder, monkeypatch, dtype, rounding):
    run(folder, dtype=dtype)
    monkeypatch.setenv("ROUNDING", rounding)
    assert run(folder, dtype=dtype).startswith("Nothing to run")


def test_on_another_cpu_rounding_that_changes_the_support_is_no_edit(folder, monkeypatch):
    run(folder, "chaotic")
    monkeypatch.setenv("ROUNDING", "1e-15")
    monkeypatch.setitem(in_process.MACHINE, "cpu", "another")
    output = run(folder, "chaotic")
    assert "hang on rounding" in output and "Nothing to run" in output


def test_on_another_cpu_an_edit_is_still_seen(folder, monkeypatch):
    run(folder)
    monkeypatch.setenv("LEVEL", "0.6")
    monkeypatch.setitem(in_process.MACHINE, "cpu", "another")
    assert CHANGED in run(folder)


def test_a_built_in_method_that_a_release_has_mended_is_no_edit_of_the_problem(folder, monkeypatch):
    run(folder, with_all_parts=True)
    monkeypatch.setitem(in_process.MACHINE, "versions", '{"randcs": "99"}')
    monkeypatch.setitem(FOUND, "randcs.baselines.oracle", lambda A, b, support: A.T @ b)
    output = run(folder, with_all_parts=True)
    assert "oracle now answers otherwise" in output and "Nothing to run" in output


def test_after_a_new_release_an_edit_of_the_users_solver_is_still_seen(folder, monkeypatch):
    run(folder)
    monkeypatch.setitem(in_process.MACHINE, "versions", '{"randcs": "99"}')
    monkeypatch.setenv("LEVEL", "0.6")
    assert CHANGED in run(folder)


def test_slow_trials_are_not_solved_again_and_the_run_says_so(folder, monkeypatch, checked):
    run(folder)
    monkeypatch.setattr("randcs.sweep.recheck.probes.SLOW_SECONDS", 0)
    output = run(folder)
    assert "mine were not checked" in output and "the cheapest takes" in output and not checked


def test_a_solver_that_cannot_run_here_keeps_its_rows(folder, monkeypatch):
    run(folder)
    monkeypatch.setenv("LEVEL", "no number")
    output = run(folder)
    assert "it now fails with ValueError" in output and "Nothing to run" in output


def test_rows_that_are_redone_are_not_checked(folder, checked):
    run(folder)
    assert "Running 3 rows" in run(folder, redo=["mine"]) and not checked


def test_rows_of_format_1_are_checked_too(folder, monkeypatch):
    shutil.copytree(DATA / "format1_own", folder / "out")
    monkeypatch.setenv("LEVEL", "99")
    assert CHANGED in commands.run(folder, *MINE, "trials=2") and len(stored(folder)) == 2


def test_another_study_that_loses_a_curve_is_named_with_its_command(folder):
    run(folder, study="one")
    run(folder, study="two")
    (folder / "mine.py").write_text(CODE + "def unrelated(): pass")
    (line,) = [line for line in run(folder, study="one").splitlines() if " lose " in line]
    assert "study two lose mine" in line and "Run it again: randcs run two.yaml" in line
    assert " lose " not in run(folder, study="two")
