"""`randcs run`, as a user meets it."""

import getpass
import os
import pty
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from commands import RANDCS, TINY, calls, here, own, randcs, run, stored

from randcs.problem.instance import Instance
from randcs.problem.spec import Problem
from randcs.settings.yaml_file import read_settings

MORE = ("fig1_accuracy_zoom", "fig2_runtime_log", "speedup", "nmse")


def test_a_run_stores_rows_prints_tables_and_draws_figures(tmp_path):
    output = run(tmp_path, "s=[3,0.1]", "report=true", *(f"figures.{name}=null" for name in MORE))
    for text in (
        "Mean accuracy R",
        "speed-up",
        "Trials per point: 3",
        "36 of 36 rows",
        "out/index.html",
    ):
        assert text in output
    assert "\x1b" not in output
    for name in ("fig1_accuracy", "fig2_runtime"):
        assert (tmp_path / f"out/figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (tmp_path / f"out/figures/{name}.png").read_bytes().startswith(b"\x89PNG")
    assert {path.name for path in tmp_path.iterdir()} <= {"out", "solvers.py", "__pycache__"}

    rows = pd.read_parquet(tmp_path / "out/trials")
    assert len(rows) == 36 and (rows["status"] == "ok").all() and (rows["seconds"] > 0).all()
    assert set(zip(rows["s"], rows["k"], strict=True)) == {(3, 25), (6, 50)}
    assert (rows["measurements"] == rows["k"] * np.where(rows["method"] == "rand", 10, 1)).all()
    assert set(rows.loc[rows["duality_gap"].notna(), "method"]) == {"gpsr", "dws"}
    found = rows["s"] - rows["false_negatives"]
    assert np.allclose(rows["jaccard"], found / (rows["s"] + rows["false_positives"]))
    for private in (str(tmp_path), socket.gethostname(), getpass.getuser()):
        assert (
            not rows.astype(str).apply(lambda c, p=private: c.str.contains(rf"\b{p}\b")).any().any()
        )


def test_R_is_the_same_for_any_workers_order_subset_or_kernels(tmp_path):
    variants = {
        "one": ["workers=1", "methods=[rand,gpsr,dws,biht,nbiht]"],
        "two": ["workers=2", "methods=[nbiht,biht,dws,gpsr,rand]"],
        "few": ["methods=[dws,rand]", "kernels=textbook", "threads=2"],
    }
    R = {}
    for name, overrides in variants.items():
        (tmp_path / name).mkdir()
        run(tmp_path / name, "trials=8", *overrides)
        R[name] = stored(tmp_path / name).set_index(["method", "trial"])["jaccard"]
    assert R["one"].nunique() > 3
    assert R["one"].equals(R["two"]) and R["one"].loc[["dws", "rand"]].equals(R["few"])


def test_a_rerun_does_only_what_is_missing_or_changed(tmp_path):
    mine = [*own("mine", "slow", pause=0), "methods=[gpsr,mine]"]
    assert "Running 6 rows" in run(tmp_path, *mine)
    assert "Nothing to run" in run(tmp_path, *mine, "methods=[mine,gpsr]", "workers=1")
    assert "Running 13 rows" in run(tmp_path, *mine, "s=[4,3]", "trials=4", "method.gpsr.eta=0.2")
    assert len(calls(tmp_path)) == 8
    before = stored(tmp_path)
    assert "Running 3 rows" in run(tmp_path, *mine, "redo=[mine]")
    after = stored(tmp_path)
    assert len(calls(tmp_path)) == 11 and len(after) == len(before) == 19
    assert len(set(after["finished"]) - set(before["finished"])) == 3


def test_a_multirun_is_one_sweep_that_goes_trial_by_trial(tmp_path):
    output = run(
        tmp_path, "methods=[gpsr,rand]", "-m", "method.gpsr.eta=0.05,0.1", "n=60,80", "workers=1"
    )
    assert "Running 18 rows" in output and "eta=0.05" in output
    assert stored(tmp_path).sort_values("finished")["trial"].is_monotonic_increasing
    assert not (tmp_path / "multirun").exists() and not (tmp_path / "out/launcher").exists()


def test_own_solvers_get_what_they_ask_for_and_cannot_spoil_it(tmp_path):
    run(
        tmp_path,
        *own("a_spoiler", "spoils"),
        *own("mine", "solve", level=0.7),
        *own("signs", "told_sparsity", _needs_="[signs,sparsity]"),
        *own("several", "averages", _needs_="matrices", _rounds_=20),
        *own("pinned", "counts_threads"),
        *own("late", "slow_to_start"),
        "methods=[a_spoiler,mine,signs,several,pinned,late,lasso,lasso_lars,celer]",
        "workers=1",
    )
    rows = dict(list(stored(tmp_path).groupby("method")))
    for trial, R in enumerate(rows["mine"]["jaccard"]):
        instance = Instance(Problem(60, 3, 25), trial)
        found, true = np.abs(instance.measurements(0) @ instance.matrix(0)) > 0.7, instance.z != 0
        assert (found & true).sum() / (found | true).sum() == R
    assert (rows["signs"]["false_positives"] == rows["signs"]["false_negatives"]).all()
    assert set(rows["signs"]["iterations"]) == {7}
    assert set(rows["several"]["jaccard"]) == {1} and set(rows["several"]["measurements"]) == {1000}
    assert set(rows["pinned"]["iterations"]) == {1}
    assert rows["late"]["seconds"].max() < 1  # its one-second sleep fell in the warm-up
    assert max(rows[name]["duality_gap"].max() for name in ("lasso", "lasso_lars", "celer")) < 0.01


def test_settings_come_from_a_yaml_file_and_the_command_line_wins(tmp_path):
    text = "experiment: quick\r\nsignal: sign\r\nmethods: [mine]\r\n"
    text += "method:\r\n  mine: {_target_: solvers.solve}"
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        (tmp_path / "my study.yaml").write_bytes(text.encode(encoding))
        assert read_settings(tmp_path / "my study.yaml").experiment == "quick"
    here(tmp_path, "run", "my study.yaml", "n=100", "trials=1", "report=false", "results=é (1)")
    rows = pd.read_parquet(tmp_path / "é (1)/trials")
    assert sorted(rows["s"]) == [1, 2, 4, 8]
    assert set(zip(rows["method"], rows["signal"], rows["n"], strict=True)) == {
        ("mine", "sign", 100)
    }


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    ours, theirs = pty.openpty()
    terminal = os.environ | {"TERM": "xterm"}
    command = [*RANDCS, "run", *TINY, "methods=rand"]
    subprocess.run(command, cwd=tmp_path, stderr=theirs, env=terminal, check=True)
    shown = os.read(ours, 1 << 16).decode(errors="replace")
    os.close(ours), os.close(theirs)
    assert "\x1b[" in shown and "━" in shown


def test_hydra_survives_the_help_check_of_python_3_14(tmp_path):
    stricter = """
import argparse, sys
container, add = argparse._ActionsContainer, argparse._ActionsContainer.add_argument
container._check_help = lambda self, action: action.help and "%" in action.help
def add_argument(self, *args, **kwargs):
    action = add(self, *args, **kwargs)
    self._check_help(action)
    return action
container.add_argument = add_argument
"""

    def python(code):
        command = [sys.executable, "-c", stricter + code]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    bare = python("import hydra; hydra.main(None, version_base=None)(print)()")
    assert bare.returncode == 0 or "LazyCompletionHelp" in bare.stderr
    ours = python("from randcs.cli import main; sys.exit(main(['run', '--cfg', 'job']))")
    assert ours.returncode == 0 and "kernels: tuned" in ours.stdout


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["recover", "--help"]])
def test_help_loads_no_heavy_library(tmp_path, arguments):
    output = randcs(tmp_path, *arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in output.splitlines()}
    assert "usage: randcs" in output and "randcs.cli" in imported
    assert not imported & {"numpy", "numba", "pandas", "matplotlib", "sklearn", "scipy"}


def test_theory_agrees_but_for_the_two_errata(tmp_path):
    lines = here(tmp_path, "theory", "--trials", "2").splitlines()
    verdicts = {line.split(":")[0].strip(): line for line in lines if "no: erratum" in line}
    assert [name.split(",")[0] for name in verdicts] == ["Lemma 1(ii)", "Theorem 5"]
    assert sum(line.rstrip().endswith("yes") for line in lines) == 14
