"""The methods against oracles and the original codes, and on every form of input."""

import json

import numpy as np
import pandas as pd
import pylops
import pytest
from hypothesis import given
from hypothesis import strategies as st
from problems import DATA, objective, planted
from scipy import sparse, stats
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import Lasso

from randcs import baselines
from randcs.baselines import (
    amp,
    biht,
    biht_l2,
    dws,
    fista,
    gpsr,
    htp,
    nbiht,
    omp,
    omp_batched,
    regressor,
)
from randcs.estimators import DWS

REFERENCE = json.loads((DATA / "gpsr_biht.json").read_text())
LASSOS = [gpsr, dws, fista, baselines.ist]
WITH_KERNELS = {
    "gpsr": lambda A, b, **more: gpsr(A, b, 0.1, 1e-3, **more),
    "dws": lambda A, b, **more: dws(A, b, 0.1, 1e-3, **more),
    "fista": lambda A, b, **more: fista(A, b, 0.1, 1e-3, **more),
    "biht": lambda A, b, **more: biht(A, b, 6, max_iter=100, **more),
    "nbiht": lambda A, b, **more: nbiht(A, b, 6, **more),
    "biht_l2": lambda A, b, **more: biht_l2(A, b, 6, max_iter=30, **more),
    "amp": lambda A, b, **more: amp(A, b, 2.0, max_iter=20, **more),
    "ist": lambda A, b, **more: baselines.ist(A, b, 0.1, 1e-3, **more),
    "l1_ls": lambda A, b, **more: baselines.l1_ls(A, b, 0.1, max_iter=4, **more),
    **{
        name: lambda A, b, name=name, **more: getattr(baselines, name)(A, b, 6, max_iter=20, **more)
        for name in ("htp", "cosamp", "sp", "niht")
    },
}
METHODS = WITH_KERNELS | {
    "bp": baselines.bp,
    "spgl1": lambda A, b: baselines.spgl1(A, b, 0.25),
    "omp": lambda A, b: omp(A, b, 6),
    "omp_batched": lambda A, b: omp_batched(A, b, 6),
}


def reference_problem(case):
    n, s, k = case["n"], case["s"], case["k"]
    rng = np.random.RandomState(case["seed"])
    A = rng.standard_normal((k, n)) / np.sqrt(k)
    places = rng.permutation(n)[:s]
    z = np.zeros(n)
    z[places] = rng.standard_normal(s) if case["signed"] else 1.0
    return np.asfortranarray(A), A @ z + rng.standard_normal(k) * 0.1 / np.sqrt(k)


def lasso_optimum(A, b, eta):
    return Lasso(eta / len(b), fit_intercept=False, tol=1e-13, max_iter=10**5).fit(A, b).coef_


@pytest.mark.parametrize("name", ["gpsr", "biht"])
@pytest.mark.parametrize("kernels", ["tuned", "textbook"])
@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: f"seed{case['seed']}")
def test_the_answer_is_that_of_the_original_code(name, case, kernels):
    A, b = reference_problem(case)
    if name == "gpsr":
        result = gpsr(A, b, 0.1, 0.01, kernels=kernels)
    else:
        result = biht(A, np.where(b > 0, 1, -1), case["s"], kernels=kernels)
    assert result.iterations == case[name]["iterations"]
    assert result.support.tolist() == case[name]["support"]
    np.testing.assert_allclose(result.x[result.support], case[name]["values"], atol=1e-10)


@pytest.mark.parametrize("kernels", ["tuned", "textbook"])
@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: f"seed{case['seed']}")
def test_gpsr_has_the_original_codes_objective_at_every_iteration(case, kernels):
    A, b = reference_problem(case)
    for done, value in enumerate(case["gpsr"]["objective"][1:], start=1):
        x = gpsr(A, b, 0.1, 0.01, max_iter=done, kernels=kernels).x
        assert objective(A, b, x, 0.1) == pytest.approx(value, rel=1e-11)


@pytest.mark.parametrize("method", LASSOS)
@pytest.mark.parametrize(
    ("n", "s", "k", "eta"), [(200, 6, 80, 0.1), (500, 50, 220, 0.02), (40, 9, 90, 0.3)]
)
def test_lasso_methods_reach_the_optimum(method, n, s, k, eta):
    A, b, _ = planted(n, s, k, noise=0.1)
    result = method(A, b, eta, 1e-10)
    assert result.converged
    np.testing.assert_allclose(result.x, lasso_optimum(A, b, eta), atol=1e-7)
    c, on = A.T @ (b - A @ result.x), result.x != 0
    np.testing.assert_allclose(c[on], eta * np.sign(result.x[on]), atol=1e-8)
    assert np.abs(c[~on]).max() <= eta + 1e-8


@pytest.mark.parametrize("method", LASSOS)
def test_eta_defaults_to_a_tenth_of_the_level_that_gives_zero(method):
    A, b, _ = planted()
    top = np.abs(A.T @ b).max()
    np.testing.assert_allclose(method(A, b).x, lasso_optimum(A, b, top / 10), atol=1e-4)
    assert not method(A, b, top * 1.0001).x.any()


@pytest.mark.parametrize("method", LASSOS)
@pytest.mark.parametrize(
    "wrap", [sparse.csr_array, sparse.coo_matrix, aslinearoperator, pylops.MatrixMult]
)
def test_sparse_matrices_and_operators_give_the_dense_answer(method, wrap):
    A, b, _ = planted()
    np.testing.assert_allclose(method(wrap(A), b, 0.1, 1e-9).x, lasso_optimum(A, b, 0.1), atol=1e-6)


@pytest.mark.parametrize("method", LASSOS)
@pytest.mark.parametrize("wrap", [sparse.csr_array, aslinearoperator])
def test_a_matrix_too_large_to_be_dense_is_solved(method, wrap):
    b = np.zeros(200_000)  # 320 GB if dense
    b[[5, 70_000]] = 3, -2
    x = method(wrap(sparse.eye_array(len(b))), b, 0.5).x
    np.testing.assert_allclose(x[x != 0], [2.5, -1.5], atol=1e-5)


@pytest.mark.parametrize("name", WITH_KERNELS)
@given(
    n=st.integers(20, 150),
    k=st.integers(40, 100),
    seed=st.integers(0, 999),
    order=st.sampled_from("CF"),
)
def test_tuned_equals_textbook(name, n, k, seed, order):
    A, b, _ = planted(n, 6, k, seed=seed)
    A = np.asarray(A, order=order)
    tuned, textbook = (WITH_KERNELS[name](A, b, kernels=kind) for kind in ("tuned", "textbook"))
    assert tuned.support.tolist() == textbook.support.tolist()
    assert tuned.iterations == textbook.iterations
    np.testing.assert_allclose(tuned.x, textbook.x, atol=1e-6)


@pytest.mark.parametrize("name", METHODS)
def test_every_layout_and_type_gives_the_same_answer_and_is_left_alone(name):
    A, _, z = planted(k=150)
    A = np.round(A * 12)
    b = A @ z + 0.25
    expected = METHODS[name](A.copy(), b.copy())
    frozen = np.array(A, order="C")
    frozen.flags.writeable = False
    strided = np.repeat(A, 2, axis=1)[:, ::2]
    matrices = (A, frozen, strided, A.astype(np.int16), A.astype(np.float32), A.tolist())
    for matrix, vector in zip(matrices, 2 * (b, b[:, None], b[None, :]), strict=True):
        before = np.array(matrix), vector.copy()
        result = METHODS[name](matrix, vector)
        np.testing.assert_allclose(result.x, expected.x, atol=2e-3)
        assert np.array_equal(matrix, before[0]) and np.array_equal(vector, before[1])


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("order", "CF")
def test_bad_arrays_are_refused_by_name(name, order):
    A, b, _ = planted()
    cases = [
        (A, b[1:], "79 entries but A has 80 rows"),
    ]
    cases += [(A[0], b, r"shape \(200,\)"), (A, np.ones((80, 2, 2)), r"shape \(80, 2, 2\)")]
    for bad in (np.nan, np.inf):
        spoiled = A.copy()
        spoiled[7, 123] = bad
        cases += [
            (spoiled, b, "A holds NaN or infinity"),
            (A, np.r_[bad, b[1:]], "NaN or infinity"),
        ]
    for matrix, vector, message in cases:
        with pytest.raises(ValueError, match=message):
            METHODS[name](np.asarray(matrix, order=order), vector)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A, b: gpsr(A, b, -1), "eta=-1"),
        (lambda A, b: dws(A, b, tol="small"), "tol=small"),
        (lambda A, b: gpsr(A, b, kernels="fast"), "choose from tuned, textbook"),
        (lambda A, b: omp(A, b, 0), "sparsity=0"),
        (lambda A, b: biht(A, b, 201), "sparsity=201 exceeds"),
        (lambda A, b: omp(sparse.csr_array(A), b, 3), "needs a dense array"),
    ],
)
def test_bad_settings_are_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call(*planted()[:2])


@pytest.mark.parametrize("name", ["amp", "htp", "fista"])
@pytest.mark.parametrize(("n", "s", "k"), [(200, 6, 80), (1000, 50, 400), (100, 10, 150)])
def test_a_noiseless_signal_is_recovered(name, n, s, k):
    A, b, z = planted(n, s, k, noise=0)
    settings = {"amp": {}, "htp": {"sparsity": s}, "fista": {"eta": 1e-4, "tol": 1e-8}}
    result = getattr(baselines, name)(A, b, **settings[name])
    assert result.converged
    np.testing.assert_allclose(result.x, z, atol=1e-3)


def test_htp_ends_at_the_least_squares_fit_on_its_support():
    A, b, z = planted(noise=0.3)
    x = htp(A, b, 6).x
    np.testing.assert_allclose(x[z != 0], np.linalg.lstsq(A[:, z != 0], b)[0])


def test_amp_follows_its_state_evolution():
    n, s, k, alpha = 2000, 150, 800, 1.3
    problems = [planted(n, s, k, seed=seed, noise=0) for seed in range(8)]
    normal, mse = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000), s / n
    for iterations in range(1, 7):
        tau = np.sqrt(mse * n / k)
        shrunk = [
            np.sign(v) * np.maximum(abs(v) - alpha * tau, 0)
            for v in (tau * normal, 1 + tau * normal)
        ]
        mse = (1 - s / n) * np.mean(shrunk[0] ** 2) + s / n * np.mean((shrunk[1] - 1) ** 2)
        errors = [amp(A, b, alpha, max_iter=iterations).x - z for A, b, z in problems]
        assert np.mean(np.square(errors)) == pytest.approx(mse, rel=0.15)


@pytest.mark.parametrize(
    ("estimator", "settings"),
    [
        ("sklearn.linear_model.Lasso", {"tol": 1e-10}),
        ("sklearn.linear_model.LassoLars", {}),
        ("celer.Lasso", {"tol": 1e-10}),
    ],
)
def test_regressors_are_put_on_our_objective(estimator, settings):
    A, b, _ = planted()
    result = regressor(A, b, estimator, eta=0.1, **settings)
    np.testing.assert_allclose(result.x, gpsr(A, b, 0.1, 1e-10).x, atol=1e-6)


def test_a_regressor_that_runs_out_of_iterations_has_not_converged():
    A, b, _ = planted()
    assert not regressor(A, b, Lasso, eta=0.001, max_iter=2).converged


@pytest.mark.parametrize("solver", [dws, DWS().fit])
@pytest.mark.parametrize("masked", ["A", "b"])
def test_masked_entries_are_refused(solver, masked):
    A, b, _ = planted()
    given = {"A": A, "b": b}
    given[masked] = np.ma.masked_less(given[masked], 0)
    with pytest.raises(ValueError, match="has masked entries"):
        solver(*given.values())


def test_a_list_of_masked_rows_is_refused():
    A, b, _ = planted()
    with pytest.raises(ValueError, match="has masked entries"):
        dws(list(np.ma.masked_less(A, 0)), b)


def test_a_masked_array_with_nothing_masked_is_read():
    A, b, _ = planted()
    assert np.array_equal(dws(np.ma.array(A), b).x, dws(A, b).x)


def test_a_table_of_numbers_and_booleans_is_read():
    A, b, _ = planted()
    dummies = pd.get_dummies(pd.DataFrame(A).assign(kind=list("pq" * 40)))
    assert np.array_equal(dws(dummies, b).x, dws(dummies.to_numpy(float), b).x)


def test_a_table_with_text_is_refused():
    A, b, _ = planted()
    with pytest.raises(ValueError, match="must hold numbers"):
        dws(pd.DataFrame(A).assign(kind=list("pq" * 40)), b)
