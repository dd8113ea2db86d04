"""Editing a solver between runs, and during one."""

import shutil
from types import SimpleNamespace

import pandas as pd
import pytest
from commands import run, stored
from made_up import points
from own_code import MINE, SOLVER, set_level, write_solver
from problems import DATA

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    return write_solver(tmp_path)


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    """Ten trials at one level, and then five at a level that finds nothing."""
    folder = write_solver(tmp_path_factory.mktemp("edited"))
    run(folder, *MINE, "trials=10")
    before = stored(folder)
    set_level(folder, 9.9)  # the same size, and perhaps the same second
    output = run(folder, *MINE, "trials=5")
    return SimpleNamespace(folder=folder, before=before, output=output)


def test_an_edit_is_run_again(edited):
    assert "mine.solve has changed" in edited.output and "Running 5 rows" in edited.output


def test_rows_of_two_versions_are_never_pooled(edited):
    (point,) = points(stored(edited.folder))
    assert (point.value, point.trials) == (0, 5) and edited.before["jaccard"].mean() > 0.2


def test_undoing_an_edit_brings_its_rows_back(tmp_path, edited):
    shutil.copytree(edited.folder, tmp_path, dirs_exist_ok=True)
    set_level(tmp_path, 0.5)
    output = run(tmp_path, *MINE, "trials=10")
    assert "back at an earlier version" in output and "Nothing to run" in output
    assert stored(tmp_path).equals(edited.before)
    assert len(pd.read_parquet(tmp_path / "out/trials")) == 15


def test_an_edited_problem_function_runs_every_method_again(tmp_path):
    for ones in (1, 2):
        code = f"import numpy\ndef z(rng, n, s): return numpy.arange(n) < {ones}"
        (tmp_path / "spikes.py").write_text(code)
        assert "Running 3 rows" in run(tmp_path, "signal=spikes.z", "methods=oracle", "workers=1")
    assert len(stored(tmp_path)) == 3


def test_a_file_edited_during_a_run_is_not_what_its_new_workers_run(folder):
    edits_and_dies = """
    if A.shape[1] != 64 and not os.path.exists("died"):
        open("died", "w").close()
        open("helpers/levels.py", "w").write("LEVEL = 9.9")
        os._exit(1)
    v = """
    (folder / "mine.py").write_text("import os\n" + SOLVER.replace("\n    v = ", edits_and_dies))
    run(folder, *MINE)
    assert (folder / "died").exists() and stored(folder)["jaccard"].min() > 0
    assert "has changed" in run(folder, *MINE) and stored(folder)["jaccard"].max() == 0


@pytest.fixture
def format_1(folder):
    """Four rows without fingerprints, which one run has since counted as done."""
    shutil.copytree(DATA / "format1_own", folder / "out")
    run(folder, *MINE, "trials=4")


def test_format_1_rows_are_not_pooled_with_those_of_a_redo(folder, format_1):
    run(folder, *MINE, "trials=2", "redo=[mine]")
    assert len(stored(folder)) == 2


def test_format_1_rows_are_run_again_after_an_edit(folder, format_1):
    set_level(folder, 0.6)
    assert "Running 4 rows" in run(folder, *MINE, "trials=4")
