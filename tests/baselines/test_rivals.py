"""The greedy methods, basis pursuit, and the ℓ1 solvers that the paper cites."""

import sys

import numpy as np
import pytest
from bench import plain
from builtin import INSTALLED
from commands import here
from made_up import cases, measured
from problems import objective, planted
from scipy import sparse
from sklearn.linear_model import Lasso
from test_complex import planted as planted_complex

from randcs import baselines
from randcs.core.packaged import builtin_entries

GREEDY = ("cosamp", "sp", "niht")
RIVALS = (
    *GREEDY,
    "ist",
    "l1_ls",
    "bp",
    "spgl1",
    "glmnet",
    "picasso",
    "biht_l2",
    "sbl",
    "sbl_em",
    "vamp",
    "sl0",
)


@pytest.mark.parametrize("max_iter", [1, 2, 5])
@pytest.mark.parametrize(
    "problem",
    [planted(200, 22, 60, noise=0.1), planted_complex(s=15, noise=0.1)],
    ids=["real", "complex"],
)
@pytest.mark.parametrize("name", GREEDY)
def test_a_greedy_method_follows_its_formulas(name, problem, max_iter):
    A, b, z = problem
    s = np.count_nonzero(z)
    found = getattr(baselines, name)(A, b, s, max_iter=max_iter).x
    np.testing.assert_allclose(found, getattr(plain, name)(A, b, s, max_iter), atol=1e-7)


@pytest.mark.parametrize(
    "trouble", ["duplicate", "zero column", "3s > k", "s > k", "b = 0", "noise"]
)
@pytest.mark.parametrize("name", [*GREEDY, "htp"])
def test_a_greedy_method_survives(name, trouble):
    A, b, z = planted(100, 3, 40, noise=0.1 if trouble == "noise" else 0)
    spare_columns = np.flatnonzero(z == 0)[:3]
    if trouble == "duplicate":
        A[:, spare_columns] = A[:, z != 0]
    elif trouble == "zero column":
        A[:, spare_columns] = 0
    elif trouble == "b = 0":
        b = np.zeros_like(b)
    s = {"3s > k": 15, "s > k": 60, "duplicate": 6}.get(trouble, 3)
    result = getattr(baselines, name)(A, b, s)
    assert len(result.support) <= s and np.isfinite(result.x).all()
    if (name, trouble) == ("cosamp", "s > k"):  # pruning a fit of least norm spoils it
        return
    assert result.converged and result.iterations < 500
    allowed = 0.1 if trouble == "noise" else 1e-4
    assert np.linalg.norm(A @ result.x - b) <= allowed * np.linalg.norm(b)


@pytest.mark.parametrize(
    ("name", "tol"), [("l1_ls", 1e-9), ("ist", 1e-9), ("glmnet", 1e-18), ("picasso", 1e-18)]
)
@pytest.mark.parametrize(
    ("n", "s", "k", "eta"), [(200, 6, 80, 0.1), (300, 40, 150, 0.01), (40, 9, 90, 0.3)]
)
def test_a_lasso_method_reaches_scikit_learns_optimum(name, tol, n, s, k, eta):
    pytest.importorskip(builtin_entries()[name].get("_library_", "randcs"))
    A, b, _ = planted(n, s, k, noise=0.1)
    best = Lasso(eta / k, fit_intercept=False, tol=1e-13, max_iter=10**5).fit(A, b).coef_
    solve, before = getattr(baselines, name), A.copy()
    result = solve(A, b, eta, tol)
    assert result.converged and np.array_equal(A, before)
    np.testing.assert_allclose(result.x, best, atol=1e-5)
    assert objective(A, b, result.x, eta) == pytest.approx(objective(A, b, best, eta), rel=1e-8)


@pytest.mark.parametrize("name", ["l1_ls", "ist", "glmnet", "picasso"])
def test_a_large_eta_gives_zero(name):
    pytest.importorskip(builtin_entries()[name].get("_library_", "randcs"))
    A, b, _ = planted()
    assert not getattr(baselines, name)(A, b, 1e3).x.any()


def test_l1_ls_takes_a_sparse_matrix_in_any_units():
    A, b, _ = planted()
    x = baselines.l1_ls(sparse.csr_array(A * 1e-6), b * 1e3, 1e-4, 1e-9).x
    np.testing.assert_allclose(x * 1e-9, baselines.dws(A, b, 0.1, 1e-10).x, atol=1e-6)


@pytest.mark.parametrize("shape", ["easy", "too dense", "noisy", "repeated rows", "tall", "tiny"])
def test_basis_pursuit_reaches_the_optimum_of_highs(shape):
    A, b, _ = planted(
        60, 25 if shape == "too dense" else 4, 90 if shape == "tall" else 30, noise=shape == "noisy"
    )
    if shape == "repeated rows":
        A, b = np.vstack([A, A[:5]]), np.r_[b, b[:5]]
    scale = 1e-9 if shape == "tiny" else 1
    result, best = baselines.bp(A, b * scale), plain.highs(A, b)
    assert result.converged
    np.testing.assert_allclose(result.x / scale, best, atol=1e-5)


def test_basis_pursuit_of_zero_is_zero():
    A, b, _ = planted(60, 4, 30)
    assert not baselines.bp(A, 0 * b).x.any()


def test_basis_pursuit_says_when_no_x_gives_b():
    A, b, _ = planted(10, 2, 30, noise=1)
    result = baselines.bp(A, b)
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A, b)[0], atol=1e-6)
    assert not result.converged


@pytest.mark.parametrize("name", [*GREEDY, "htp", "omp", "omp_batched"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_on_a_blur_no_greedy_method_converges_to_a_worse_fit_than_zero(name, dtype):
    places = np.arange(60)
    A = np.exp(-0.5 * ((places[:, None] - places) / 3) ** 2).astype(dtype)
    limit = {"max_iter": 30} if name in GREEDY else {}
    worse = 0
    for seed in range(6):
        b = A @ planted(60, 4, seed=seed, signed=False)[2]
        result = getattr(baselines, name)(A, b, 4, **limit)
        if np.linalg.norm(A @ result.x - b) > np.linalg.norm(b):
            worse += 1
            assert not result.converged
    assert (worse > 0) == (name == "cosamp")  # the others only ever go downhill from 0


@pytest.mark.parametrize("seed", [2, 9, 53, 55, 78])
def test_amp_settles_on_easy_problems_where_undamped_it_swings(seed):
    A, b, z = planted(100, 8, 60, seed=seed, noise=0)
    result = baselines.amp(A, b)
    assert result.converged
    np.testing.assert_allclose(result.x, z, atol=1e-4)


def test_amps_fixed_point_is_a_lassos_minimum():
    A, b, _ = planted(noise=0.3)
    x = baselines.amp(A, b, 2.0, 1e-12).x
    eta = np.abs((b - A @ x) @ A).max()
    best = Lasso(eta / len(b), fit_intercept=False, tol=1e-13).fit(A, b).coef_
    np.testing.assert_allclose(x, best, atol=1e-8)


@pytest.fixture(scope="module")
def swept():
    installed = ",".join(name for name in RIVALS if name in INSTALLED)
    return measured("n=40", "k=120", "s=3", "sigma_w=0", f"methods=[{installed}]", trials=2)


@pytest.mark.parametrize("name", RIVALS)
def test_a_rival_works_in_a_sweep(name, swept):
    pytest.importorskip(builtin_entries()[name].get("_library_", "randcs"))
    rows = swept[swept["method"] == name]
    assert rows["status"].tolist() == ["ok"] * 2 and rows["false_negatives"].max() == 0


@pytest.mark.parametrize("name", RIVALS)
def test_a_rival_works_in_recover(name, tmp_path):
    entry = builtin_entries()[name]
    pytest.importorskip(entry.get("_library_", "randcs"))
    A, b, z = planted(40, 3, 120, noise=0)
    np.savez(tmp_path / "p.npz", A=A, b=b, z=z)
    flags = ["--method", name, "--truth-name", "z"]
    if "sparsity" in entry.get("_needs_", []):
        flags += ["--sparsity", "3"]
    assert " 0 missed" in here(tmp_path, "recover", "p.npz", *flags)


@pytest.fixture
def without_pycasso(monkeypatch):
    monkeypatch.setitem(sys.modules, "pycasso", None)


@pytest.mark.parametrize(
    "command", ["recover p.npz --method picasso", "run n=60 s=3 methods=picasso"]
)
def test_a_command_says_how_to_install_a_missing_library(command, tmp_path, without_pycasso):
    np.savez(tmp_path / "p.npz", A=np.eye(3), b=np.ones(3))
    assert 'pip install ".[picasso]"' in here(tmp_path, *command.split(), status=2)


def test_a_function_says_how_to_install_a_missing_library(without_pycasso):
    with pytest.raises(ValueError, match=r'pip install ".\[picasso'):
        baselines.picasso(np.eye(3), np.ones(3))


def test_a_study_may_leave_out_a_method_whose_library_is_missing(without_pycasso):
    with pytest.warns(UserWarning, match="left out: picasso needs pycasso"):
        planned = cases("experiment=lasso", "methods=[ist,picasso]")
    assert {case.method.name for case in planned} == {"ist"}


def test_a_method_takes_its_numbers_as_loadmat_gives_them():
    A = np.random.default_rng(0).standard_normal((20, 40))
    b = A[:, 3] - A[:, 7]
    wrapped = baselines.htp(A, b, np.array([[2]], np.uint8), max_iter=np.array([[9]]))
    assert wrapped.support.tolist() == [3, 7]
    slowly = baselines.sl0(A, b, decrease=np.array([[0.9]]))
    assert np.array_equal(slowly.x, baselines.sl0(A, b, decrease=0.9).x)
