"""`randcs run`, as a user meets it."""

import getpass
import os
import pty
import shutil
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from commands import RANDCS, TINY, calls, here, own, randcs, run, stored

from randcs.core.problem import Problem
from randcs.trial.problem.instance import Instance

MORE = ("fig1_accuracy_zoom", "fig2_runtime_log", "speedup", "nmse")


@pytest.mark.slow
class TestAFirstRun:
    @pytest.fixture(scope="class")
    @classmethod
    def folder(cls, tmp_path_factory):
        return tmp_path_factory.mktemp("first")

    @pytest.fixture(scope="class")
    @classmethod
    def output(cls, folder):
        fewer_figures = (f"figures.{name}=null" for name in MORE)
        return run(folder, "s=[3,0.1]", "report=true", *fewer_figures)

    @pytest.fixture(scope="class")
    @classmethod
    def rows(cls, folder, output):
        return pd.read_parquet(folder / "out/trials")

    @pytest.mark.parametrize(
        "text",
        ["Mean accuracy R", "speed-up", "Trials per point: 3", "36 of 36 rows", "out/index.html"],
    )
    def test_it_prints_its_progress_its_tables_and_where_the_page_is(self, output, text):
        assert text in output

    def test_it_prints_no_colours_into_a_pipe(self, output):
        assert "\x1b" not in output

    @pytest.mark.parametrize("name", ["fig1_accuracy", "fig2_runtime"])
    def test_it_draws_the_papers_figures(self, folder, output, name):
        assert (folder / f"out/figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (folder / f"out/figures/{name}.png").read_bytes().startswith(b"\x89PNG")

    def test_it_writes_nothing_outside_its_results(self, folder, output):
        assert [path.name for path in folder.iterdir()] == ["out"]

    def test_it_stores_a_timed_row_for_each_method_cell_and_trial(self, rows):
        assert len(rows) == 36 and (rows["status"] == "ok").all() and (rows["seconds"] > 0).all()
        assert set(zip(rows["s"], rows["k"], strict=True)) == {(3, 25), (6, 50)}

    def test_rand_consumes_two_vectors_a_round(self, rows):
        assert (rows["measurements"] == rows["k"] * np.where(rows["method"] == "rand", 10, 1)).all()

    def test_only_the_lassos_have_a_duality_gap(self, rows):
        assert set(rows.loc[rows["duality_gap"].notna(), "method"]) == {"gpsr", "dws"}

    def test_R_follows_from_the_stored_counts(self, rows):
        found = rows["sparsity"] - rows["false_negatives"]
        assert np.allclose(rows["jaccard"], found / (rows["s"] + rows["false_positives"]))

    def test_no_row_names_the_folder_the_host_or_the_user(self, folder, rows):
        for private in (str(folder), socket.gethostname(), getpass.getuser()):
            for _, column in rows.astype(str).items():
                assert not column.str.contains(rf"\b{private}\b").any()


@pytest.mark.slow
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


@pytest.mark.slow
class TestARerun:
    MINE = (*own("mine", "slow", pause=0), "methods=[gpsr,mine]")

    @pytest.fixture(scope="class")
    @classmethod
    def first(cls, tmp_path_factory):
        folder = tmp_path_factory.mktemp("rerun")
        assert "Running 6 rows" in run(folder, *cls.MINE)
        return folder

    @pytest.fixture
    def folder(self, first, tmp_path):
        return shutil.copytree(first, tmp_path / "copy")

    def test_it_does_nothing_for_the_same_methods_in_another_order(self, folder):
        assert "Nothing to run" in run(folder, *self.MINE, "methods=[mine,gpsr]")

    def test_it_does_only_what_is_missing_or_changed(self, folder, monkeypatch):
        monkeypatch.setattr(
            "randcs.sweep.recheck.probes.MOST_SECONDS", 100
        )  # the machine may be busy
        more = ("s=[4,3]", "trials=4", "method.gpsr.eta=0.2")
        assert "Running 13 rows" in run(folder, *self.MINE, *more)
        checked_again = 2
        assert len(calls(folder)) == 8 + checked_again and len(stored(folder)) == 19

    def test_redo_replaces_the_rows_of_that_method_alone(self, folder):
        before = stored(folder)
        assert "Running 3 rows" in run(folder, *self.MINE, "redo=[mine]")
        after = stored(folder)
        assert len(calls(folder)) == 6 and len(after) == len(before)
        assert set(after.loc[after["finished"] != before["finished"], "method"]) == {"mine"}


@pytest.mark.slow
def test_a_multirun_is_one_sweep_that_goes_trial_by_trial(tmp_path):
    output = run(
        tmp_path, "methods=[gpsr,rand]", "-m", "method.gpsr.eta=0.05,0.1", "n=60,80", "workers=1"
    )
    assert "Running 18 rows" in output and "eta=0.05" in output
    assert stored(tmp_path).sort_values("finished")["trial"].is_monotonic_increasing
    assert not (tmp_path / "multirun").exists() and not (tmp_path / "out/launcher").exists()


@pytest.mark.slow
class TestOwnSolvers:
    @pytest.fixture(scope="class")
    @classmethod
    def rows(cls, tmp_path_factory):
        folder = tmp_path_factory.mktemp("own")
        run(
            folder,
            *own("a_spoiler", "spoils"),
            *own("mine", "solve", level=0.7),
            *own("signs", "told_sparsity", _needs_="[signs,sparsity]"),
            *own("several", "averages", _needs_="matrices", _rounds_=20),
            *own("pinned", "counts_threads"),
            *own("late", "slow_to_start"),
            "methods=[a_spoiler,mine,signs,several,pinned,late,lasso,lasso_lars,celer]",
        )
        return dict(list(stored(folder).groupby("method")))

    def test_one_that_spoils_its_input_does_not_spoil_the_nexts(self, rows):
        for trial, R in enumerate(rows["mine"]["jaccard"]):
            instance = Instance(Problem(60, 3, 25), trial)
            found = np.abs(instance.measurements(0) @ instance.matrix(0)) > 0.7
            true = instance.z != 0
            assert (found & true).sum() / (found | true).sum() == R

    def test_one_gets_signs_and_the_sparsity_and_reports_its_iterations(self, rows):
        assert (rows["signs"]["false_positives"] == rows["signs"]["false_negatives"]).all()
        assert set(rows["signs"]["iterations"]) == {7}

    def test_one_gets_as_many_matrices_as_its_rounds(self, rows):
        assert set(rows["several"]["jaccard"]) == {1}
        assert set(rows["several"]["measurements"]) == {1000}

    def test_their_threads_are_pinned(self, rows):
        assert set(rows["pinned"]["iterations"]) == {1}

    def test_a_slow_first_call_falls_in_the_warm_up(self, rows):
        assert rows["late"]["seconds"].max() < 1

    @pytest.mark.parametrize("name", ["lasso", "lasso_lars", "celer"])
    def test_a_librarys_lasso_is_on_our_objective(self, rows, name):
        assert rows[name]["duality_gap"].max() < 0.01


@pytest.mark.slow
def test_settings_come_from_a_yaml_file_and_the_command_line_wins(tmp_path):
    text = "experiment: quick\r\nsignal: sign\r\nmethods: [mine]\r\n"
    text += "method:\r\n  mine: {_target_: solvers.solve}"
    (tmp_path / "my study.yaml").write_bytes(text.encode("utf-16"))
    overrides = ("n=100", "trials=1", "report=false", "results=é (1)", "workers=1")
    here(tmp_path, "run", "my study.yaml", *overrides)
    rows = pd.read_parquet(tmp_path / "é (1)/trials")
    assert sorted(rows["s"]) == [1, 2, 4, 8]
    assert rows[["method", "signal", "n"]].drop_duplicates().to_numpy().tolist() == [
        ["mine", "sign", 100]
    ]


@pytest.mark.slow
def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    ours, theirs = pty.openpty()
    terminal = os.environ | {"TERM": "xterm"}
    command = [*RANDCS, "run", *TINY, "methods=rand"]
    subprocess.run(command, cwd=tmp_path, stderr=theirs, env=terminal, check=True)
    shown = os.read(ours, 1 << 16).decode(errors="replace")
    os.close(ours), os.close(theirs)
    assert "\x1b[" in shown and "━" in shown


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["recover", "--help"]])
def test_help_loads_no_heavy_library(tmp_path, arguments):
    output = randcs(tmp_path, *arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in output.splitlines()}
    assert "usage: randcs" in output and "randcs.cli" in imported
    assert not imported & {"numpy", "numba", "pandas", "matplotlib", "sklearn", "scipy"}


@pytest.mark.slow
def test_theory_agrees_but_for_the_two_errata(tmp_path):
    lines = here(tmp_path, "theory", "--trials", "2").splitlines()
    verdicts = {line.split(":")[0].strip(): line for line in lines if "no: erratum" in line}
    assert [name.split(",")[0] for name in verdicts] == ["Lemma 1(ii)", "Theorem 5"]
    assert sum(line.rstrip().endswith("yes") for line in lines) == 14
