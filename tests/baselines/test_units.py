"""No answer depends on the units of the data, and "converged" is true."""

from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from problems import objective, planted, support
from scipy import optimize, sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import ElasticNet, Lasso

from randcs.baselines import dws, fista, gpsr, ist, omp, omp_batched, regressor
from randcs.estimators import DWS
from randcs.files.recover import keywords_for, method_named
from randcs.system.imports import locate
from randcs.system.packaged import builtin_entries

ENTRIES = builtin_entries()
INSTALLED = [name for name, entry in ENTRIES.items() if find_spec(entry.get("_library_", "numpy"))]
INSTALLED.remove("skglm")  # it compiles anew in each process, so it gets one test for all
LASSOS = [name for name in INSTALLED if ENTRIES[name].get("_lasso_")]
STACK, VECTORS, Z = planted(100, 4, 70, rounds=6)


def solve(name, A, b, **given):
    """As `randcs recover` calls it."""
    method = method_named(name)
    given |= {"sparsity": 4} if "sparsity" in method.needs else {}
    known = {"support": support(Z)} if "support" in method.needs else {}
    return locate(method.target)(A, b, **keywords_for(method, given), **known)


def in_units(name, of_A, of_b, dtype):
    """The answer for a scaled A and b, scaled back."""
    needs = method_named(name).needs
    A, b = (STACK * of_A).astype(dtype), VECTORS * of_b
    if "stream" in needs:
        result = solve(name, A[:3], b[:3] if "paired" in needs else b)
    else:
        given = {"max_iter": 20} if "signs" in needs else {}
        given |= {"sigma": 0.002 * of_b} if "sigma" in needs else {}
        result = solve(name, A[0], b[0], **given)
    x = np.isin(range(100), result.support) if result.x is None else result.x
    return x * (1 if result.x is None or "signs" in needs else of_A / of_b), result.converged


@pytest.mark.parametrize("name", INSTALLED)
@settings(max_examples=6)
@given(a=st.integers(-12, 12), b=st.integers(-12, 12), odd=st.floats(1, 10))
@example(a=-12, b=12, odd=1)
@example(a=12, b=-12, odd=1)
@example(a=-12, b=-12, odd=1)
@example(a=12, b=12, odd=1)
def test_scaling_the_data_only_scales_the_answer(name, a, b, odd):
    """A matrix near a usual scale is taken to have it, so odd factors start from an unusual one."""
    for dtype in ("float64", "float32"):
        for start, factor in ((1, 1), (2, 2 + odd / 4)):
            x, converged = in_units(name, start, 1, dtype)
            scaled, also = in_units(name, 10.0**a * factor, 10.0**b * odd, dtype)
            np.testing.assert_allclose(scaled, x, atol=2e-3)
            assert also == converged


def minimum(A, b, eta):
    """For a tiny η: η times the least ‖x‖₁ that fits b, which HiGHS finds."""
    return eta * optimize.linprog(np.ones(2 * A.shape[1]), A_eq=np.c_[A, -A], b_eq=b).fun


@pytest.mark.parametrize("name", LASSOS)
def test_with_a_tiny_eta_converged_still_means_the_minimum(name):
    A, b, _ = planted(60, 3, 25, noise=0)
    result = solve(name, A, b, eta=1e-7)
    assert not result.converged or objective(A, b, result.x, 1e-7) < 1.001 * minimum(A, b, 1e-7)
    assert result.converged or name not in ("l1_ls", "lasso_lars")


@pytest.mark.parametrize("name", LASSOS)
def test_small_numbers_are_not_taken_for_zero(name):
    A = np.array([[3, 2, 1], [2, 3, 2], [1, 2, 3]]) / 10_000
    result = solve(name, A, A[:, 0])
    assert result.converged
    np.testing.assert_allclose(result.x, [0.9, 0, 0], atol=2e-3)


@pytest.mark.parametrize("name", LASSOS)
def test_on_uneven_columns_converged_means_the_minimum(name):
    A, b, _ = planted(40, 8, 60, noise=0.3)
    A = A * np.geomspace(1e-3, 1, 40)
    eta = 1e-4 * np.abs(b @ A).max()
    best = Lasso(eta / 60, fit_intercept=False, tol=1e-13, max_iter=10**5).fit(A, b).coef_
    result = solve(name, A, b, eta=eta)
    excess = objective(A, b, result.x, eta) / objective(A, b, best, eta) - 1
    assert excess < 1e-3 or not result.converged
    assert result.converged or name in ("gpsr", "dws", "ist", "fista")


@pytest.mark.parametrize("name", [name for name in LASSOS if name not in ("glmnet", "picasso")])
def test_a_lasso_at_its_iteration_limit_has_not_converged(name):
    A, b, _ = planted(200, 30, 80)
    method = method_named(name)
    assert not locate(method.target)(
        A, b, **keywords_for(method, {"eta": 0.01}) | {"max_iter": 1}
    ).converged


def test_skglm_keeps_the_same_promises():
    x, converged = in_units("skglm", 1, 1, "float64")
    for of_A, of_b in ((1e-12, 3e12), (7e11, 1e-12), (1e-12, 1e-12)):
        np.testing.assert_allclose(in_units("skglm", of_A, of_b, "float64")[0], x, atol=2e-3)
    assert converged and support(x) == support(Z)
    test_with_a_tiny_eta_converged_still_means_the_minimum("skglm")
    test_a_lasso_at_its_iteration_limit_has_not_converged("skglm")


@pytest.mark.parametrize("method", [gpsr, dws, fista, ist])
@pytest.mark.parametrize("wrap", [sparse.csc_array, aslinearoperator])
def test_sparse_matrices_and_operators_may_have_any_units(method, wrap):
    A, b, _ = planted()
    for unit in (1e-9, 3e7):
        np.testing.assert_allclose(method(wrap(A * unit), b).x * unit, method(A, b).x, atol=1e-4)


@pytest.mark.parametrize("method", [gpsr, dws, fista])
def test_least_squares_and_single_precision_converge(method):
    for A, b, _ in (planted(20, 5, 60, noise=1), planted(60, 5, 20)):
        result, best = method(A, b, 0), np.linalg.lstsq(A, b)[0]
        assert result.converged
        np.testing.assert_allclose(A @ result.x, A @ best, atol=1e-9)
    for seed in range(5):
        A, b, _ = planted(200, 6, 60, seed=seed)
        assert method((31 * A).astype(np.float32), 31 * b).converged


def test_an_estimator_that_is_no_plain_lasso_gets_the_data_as_it_is():
    A, b, _ = planted()
    for kind, more in ((ElasticNet, {"l1_ratio": 0.5}), (Lasso, {"positive": True})):
        expected = kind(5 / 80, fit_intercept=False, **more).fit(50 * A, b).coef_
        result = regressor(50 * A, b, kind, eta=5, **more)
        assert result.converged and expected.any() and np.array_equal(result.x, expected)


@pytest.mark.parametrize("method", [omp, omp_batched])
@pytest.mark.parametrize("k", [80, 250])
@pytest.mark.parametrize(("dtype", "least"), [(np.float32, 1e-5), (np.float64, 1e-12)])
def test_omp_finds_every_atom_that_the_precision_holds(method, k, dtype, least):
    A, _, z = planted(k=k)
    A, z[z != 0] = A.astype(dtype), np.geomspace(1, least, 6)
    assert method(A, A @ z, 6).support.tolist() == support(z)


def test_masked_entries_are_refused_and_a_table_of_mixed_types_is_read():
    A, b, _ = planted()
    for solver in (dws, DWS().fit):
        for pair in ((np.ma.masked_less(A, 0), b), (A, np.ma.masked_less(b, 0))):
            with pytest.raises(ValueError, match="has masked entries"):
                solver(*pair)
    with pytest.raises(ValueError, match="has masked entries"):
        dws(list(np.ma.masked_less(A, 0)), b)
    assert np.array_equal(dws(np.ma.array(A), b).x, dws(A, b).x)
    frame = pd.DataFrame(A).assign(kind=list("pq" * 40))
    dummies = pd.get_dummies(frame)
    assert np.array_equal(dws(dummies, b).x, dws(dummies.to_numpy(float), b).x)
    with pytest.raises(ValueError, match="must hold numbers"):
        dws(frame, b)
