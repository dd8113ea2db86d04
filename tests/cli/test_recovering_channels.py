"""`randcs recover` on a matrix of measurements."""

import numpy as np
import pytest
from commands import here
from problems import jointly_planted
from scipy import io

A, B, Z = jointly_planted(noise=0)
HTP = ("--method", "htp", "--sparsity", "5")
LOADERS = {
    "x.npy": np.load,
    "x.mat": lambda path: io.loadmat(path)["x"],
    "x.csv": lambda path: np.loadtxt(path, delimiter=","),
}


@pytest.fixture
def folder(tmp_path):
    io.savemat(tmp_path / "p.mat", {"A": A, "B": B, "Z": Z})
    for name, values in {"A": A, "B": B, "Z": Z, "Bt": B.T}.items():
        np.savetxt(tmp_path / f"{name}.csv", values, delimiter=",")
    return tmp_path


@pytest.mark.parametrize("out", LOADERS)
def test_the_answer_is_saved_as_a_matrix(folder, out):
    assert "5 of 60" in here(folder, "recover", "p.mat", *HTP, "--out", out)
    np.testing.assert_allclose(LOADERS[out](folder / out), Z, atol=1e-12)


@pytest.mark.parametrize(
    "method", ["fista --eta 0.01", "sbl", "oracle", "omp_batched --sparsity 5"]
)
def test_a_matrix_is_scored_against_a_true_matrix(folder, method):
    said = here(
        folder, "recover", "A.csv", "B.csv", "--truth", "Z.csv", "--method", *method.split()
    )
    assert " 0 missed" in said and "warning" not in said


def test_a_users_function_gets_the_matrix(folder):
    here(folder, "recover", "p.mat", "--method", "shapes.reports", "--out", "x.npy")
    np.testing.assert_allclose(np.load(folder / "x.npy"), A.T @ B)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("p.mat",), "dws takes one vector; the methods that take many are omp_batched"),
        (("A.csv", "Bt.csv", *HTP), "has 30 rows, and Bt.csv (3 × 30) should have as many"),
        (("p.mat", *HTP, "--truth", "B.csv"), "is not 60 × 3"),
    ],
)
def test_a_misfit_gets_one_line(folder, words, message):
    assert message in here(folder, "recover", *words, status=2)


@pytest.mark.slow
def test_the_rows_norms_are_drawn(folder):
    here(folder, "recover", "p.mat", *HTP, "--truth-name", "Z", "--plot", "x.png")
    assert (folder / "x.png").stat().st_size > 5000
