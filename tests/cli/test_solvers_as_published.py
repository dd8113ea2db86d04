"""Habits of published solvers' files that a run must take in its stride."""

import sys

import numpy as np
import pytest
from commands import here, randcs, run, stored
from in_process import without_processes
from scipy.io import loadmat

import randcs as package

MINE = ("+method.mine._target_=mine.solve", "methods=mine")
PREPARES = """
import argparse
import numpy as np
options = argparse.ArgumentParser().parse_args()
kept = {}
def solve(A, b):
    if "W" not in kept:
        kept["W"] = np.linalg.pinv(A)
    return kept["W"] @ b
def same(rng, k, n):
    return np.load("A.npy")
"""
WEIGHTED = """
import numpy as np
def make(rng, n, k, s):
    A, z = rng.standard_normal((k, n)), (np.arange(n) < s) * 1.0
    return A, A @ z, z, {"weights": rng.random(n), "shrink": abs}
def solve(A, b, weights, sparsity, support, shrink):
    return weights * shrink(A.T @ b) / sparsity
"""


@pytest.mark.slow
@pytest.mark.parametrize(("matrix", "command"), [("A.npy", randcs), ("mine.same", here)])
def test_a_solver_that_parses_arguments_and_prepares_for_its_first_matrix_gets_right_rows(
    matrix, command, tmp_path
):
    A = np.random.default_rng(1).standard_normal((90, 60))
    np.save(tmp_path / "A.npy", A)
    (tmp_path / "mine.py").write_text(PREPARES)
    sizes = ("n=60", "k=90", "s=3", "trials=2", "sigma_w=0", "workers=1")
    command(tmp_path, "run", *MINE, *sizes, f"matrix={matrix}", "results=out", "report=false")
    assert stored(tmp_path)["relative_error"].lt(1e-12).tolist() == [True, True]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("parser.add_argument('data'); parser.parse_args()", "mine.py, line 3 reads the command"),
        ("import sys; sys.argv[1]", "IndexError: list index out of range, at mine.py, line 3"),
    ],
)
def test_a_file_that_cannot_be_imported_is_named_with_its_line(line, said, tmp_path, monkeypatch):
    without_processes(monkeypatch)
    monkeypatch.setattr(sys, "argv", ["randcs", "run"])
    (tmp_path / "mine.py").write_text(
        f"import argparse\nparser = argparse.ArgumentParser()\n{line}"
    )
    assert said in run(tmp_path, *MINE, status=2)
    assert sys.argv == ["randcs", "run"]


def test_replay_saves_what_the_solver_needs(tmp_path, monkeypatch):
    without_processes(monkeypatch)
    (tmp_path / "mine.py").write_text(WEIGHTED)
    needs = "+method.mine._needs_=[weights,sparsity,support,shrink]"
    run(tmp_path, *MINE, needs, "problem=mine.make", "k=20")
    for name in ("t.npz", "t.mat"):
        said = here(tmp_path, "replay", "out", "--method", "mine", "--save", name)
        assert "A, b, z, sparsity, support and weights" in said and "left out shrink" in said

    with np.load(tmp_path / "t.npz") as file:
        saved = dict(file)
    x = saved["weights"] * abs(saved["A"].T @ saved["b"]) / saved["sparsity"]
    error = np.linalg.norm(x - saved["z"]) / np.linalg.norm(saved["z"])
    assert error == pytest.approx(stored(tmp_path)["relative_error"][0])
    matlabs = loadmat(tmp_path / "t.mat")
    assert saved["support"].tolist() == [0, 1, 2] and matlabs["support"].T.tolist() == [[1, 2, 3]]
    assert matlabs["sparsity"].dtype == float
    assert "converged" in here(tmp_path, "recover", "t.mat", "--method", "fista")


def test_a_run_takes_its_numbers_as_loadmat_gives_them(tmp_path, monkeypatch):
    without_processes(monkeypatch)
    numbers = {"n": np.array([[16]]), "s": np.array([[2]], np.uint8), "trials": np.array([3])}
    rows = package.run(**numbers, methods="htp", results=tmp_path, report=False)
    assert rows[["n", "s"]].to_numpy().tolist() == [[16, 2]] * 3
