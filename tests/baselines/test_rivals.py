"""The greedy methods, basis pursuit, the ℓ1 solvers that the paper cites, and published points."""

import sys
from pathlib import Path

import numpy as np
import pytest
from bench import plain
from commands import here
from made_up import cases, chart, made_up, measured, points
from problems import objective, planted
from scipy import sparse, stats
from sklearn.linear_model import Lasso
from test_complex import planted as planted_complex

from randcs import baselines
from randcs.report import plot
from randcs.report.published import with_points
from randcs.report.study import preset_figures
from randcs.system.packaged import builtin_entries

GREEDY = ("cosamp", "sp", "niht")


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
    A, b, z = planted(100, 3, 40, noise=0.1 * (trouble == "noise"))
    on, off = np.flatnonzero(z), np.flatnonzero(z == 0)
    if trouble in ("duplicate", "zero column"):
        A[:, off[:3]] = A[:, on] * (trouble == "duplicate")
    s = {"3s > k": 15, "s > k": 60, "duplicate": 6}.get(trouble, 3)
    b = b * (trouble != "b = 0")
    result = getattr(baselines, name)(A, b, s)
    assert len(result.support) <= s and np.isfinite(result.x).all()
    if (name, trouble) == ("cosamp", "s > k"):  # pruning a fit of least norm spoils it
        return
    assert result.converged and result.iterations < 500
    assert np.linalg.norm(A @ result.x - b) <= (
        0.1 if trouble == "noise" else 1e-4
    ) * np.linalg.norm(b)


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
    assert not solve(A, b, 1e3).x.any() and not solve(A, b, eta, tol, max_iter=1).converged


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
    assert not baselines.bp(A, 0 * b).x.any()


def test_basis_pursuit_says_when_no_x_gives_b():
    A, b, _ = planted(10, 2, 30, noise=1)
    result = baselines.bp(A, b)
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A, b)[0], atol=1e-6)
    assert not result.converged


def test_spgl1_is_the_lasso_whose_residual_is_the_noise():
    A, b, _ = planted(noise=0.3)
    lasso = baselines.dws(A, b, 0.08, 1e-10).x
    sigma = np.linalg.norm(A @ lasso - b) / np.sqrt(len(b))
    np.testing.assert_allclose(baselines.spgl1(A * 50, b, sigma).x * 50, lasso, atol=1e-3)


@pytest.mark.parametrize(
    "name", [*GREEDY, "ist", "l1_ls", "bp", "spgl1", "glmnet", "picasso", "biht_l2"]
)
def test_a_rival_works_in_a_sweep_and_in_recover(name, tmp_path):
    entry = builtin_entries()[name]
    pytest.importorskip(entry.get("_library_", "randcs"))
    rows = measured("n=100", "k=300", "s=3", "sigma_w=0", f"methods={name}", trials=2)
    assert rows["status"].tolist() == ["ok"] * 2 and rows["false_negatives"].max() == 0
    A, b, z = planted(100, 3, 300, noise=0)
    np.savez(tmp_path / "p.npz", A=A, b=b, z=z)
    more = ["--sparsity", "3"] if "sparsity" in entry.get("_needs_", []) else []
    assert " 0 missed" in here(
        tmp_path, "recover", "p.npz", "--method", name, "--truth-name", "z", *more
    )


def test_a_missing_library_is_named_or_on_request_left_out(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pycasso", None)
    np.savez(tmp_path / "p.npz", A=np.eye(3), b=np.ones(3))
    for command in ("recover p.npz --method picasso", "run n=60 s=3 methods=picasso"):
        assert "pip install '.[picasso]'" in here(tmp_path, *command.split(), status=2)
    with pytest.raises(ValueError, match=r"pip install '.\[picasso"):
        baselines.picasso(np.eye(3), np.ones(3))
    with pytest.warns(UserWarning, match="left out: picasso needs pycasso"):
        planned = cases("experiment=lasso", "methods=[ist,picasso]")
    assert {case.method.name for case in planned} == {"ist"}


@pytest.mark.parametrize("n", [4, 30, 200])
def test_the_phase_preset_runs_at_any_n(n):
    planned = cases("experiment=phase", f"n={n}")
    assert min(case.problem.s for case in planned) == 1 and min(case.rows for case in planned) >= 1


@pytest.mark.parametrize(
    ("method", "signal", "s", "trials"),
    [
        ("htp", "sign", 40, 60),
        ("niht", "gaussian", 55, 40),
        ("bp", "sign", 50, 30),
        ("sp", "gaussian", 60, 40),
        ("cosamp", "sign", 40, 20),
    ],
)
def test_some_of_foucarts_points_are_reproduced(method, signal, s, trials):
    keys = with_points(preset_figures("foucart")["foucart"])
    (theirs,) = (
        p["value"]
        for p in keys["published"]["points"]
        if (p["method"], p["signal"], p["x"]) == (method, signal, s)
    )
    rows = measured(
        "experiment=foucart", f"methods={method}", f"signal={signal}", f"s={s}", trials=trials
    )
    (ours,) = points(rows, **keys)
    side = "less" if method in ("sp", "cosamp") else "two-sided"  # theirs is a floor for those
    assert stats.binomtest(round(ours.value * trials), trials, theirs, side).pvalue > 0.01


TABLE = "method,x,value,n\nhtp,2,0.25,100\nhtp,4,0.5,100\nhtp,4,0.75,999\nTheirs,3,0.125,100\n"


@pytest.mark.parametrize(
    "data",
    [
        TABLE.encode(),
        ("A title\n\n" + TABLE.replace(",", ";").replace(".", ","))
        .replace("\n", "\r\n")
        .encode("utf-16"),
        TABLE.replace(",", "\t").replace("value", '"Value"').encode("utf-8-sig"),
    ],
)
def test_published_points_stand_beside_rows_of_their_problem_with_their_credit(data, tmp_path):
    (tmp_path / "theirs.csv").write_bytes(data)
    published = {"file": tmp_path / "theirs.csv", "credit": "Somebody (2011)"}
    figure = plot(made_up("n=100", "s=[2,4]", "methods=htp"), x="s", published=published)
    dots = [line.get_xydata().tolist() for line in figure.axes[0].lines[1:]]
    assert dots == [[[2, 0.25], [4, 0.5]], [[3, 0.125]]] and "Somebody (2011)" in figure.get_label()
    labels = [text.get_text() for text in figure.legends[0].texts]
    assert labels == ["HTP", "Theirs, published", "published"]
    elsewhere = chart(
        made_up("n=50", "s=2", "methods=htp"), **with_points({"x": "s", "published": published})
    )
    assert "Somebody" not in elsewhere.caption


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "needs a header"),
        ("method,x,value\nhtp,2,high", "line 2 needs"),
        (None, "No such file"),
    ],
)
def test_a_bad_file_of_points_is_refused_before_any_trial(text, message, tmp_path):
    if text:
        Path(tmp_path / "p.csv").write_text(text)
    figure = "+figures.a={x:s,published:{file:p.csv,credit:Somebody}}"
    assert message in here(tmp_path, "run", "n=60", "s=2", figure, status=2)
