"""No answer depends on the units of the data."""

from functools import cache

import numpy as np
import pytest
from builtin import ENTRIES, INSTALLED, LASSOS, solve, uncompiled_skglm
from hypothesis import example, given, settings
from hypothesis import strategies as st
from problems import planted, support
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import ElasticNet, Lasso

from randcs.baselines import dws, fista, gpsr, ist, omp, omp_batched, regressor

STACK, VECTORS, Z = planted(60, 2, 50, rounds=6)


@pytest.fixture(scope="module", autouse=True)
def quick_skglm():
    with uncompiled_skglm():
        yield


def in_units(name, of_A, of_b, dtype):
    """The answer for a scaled A and b, scaled back, and whether it converged."""
    needs = ENTRIES[name].get("_needs_", [])
    A = (STACK * of_A).astype(dtype)
    b = VECTORS * of_b
    offered = {"sparsity": 2, "support": support(Z), "sigma": 0.002 * of_b}
    settings = {need: offered[need] for need in needs if need in offered}
    if "signs" in needs:
        settings["max_iter"] = 20
    if "stream" in needs:
        result = solve(name, A[:3], b[:3] if "paired" in needs else b)
    else:
        result = solve(name, A[0], b[0], **settings)

    if result.x is None:
        return np.isin(range(len(Z)), result.support).astype(float), result.converged
    if "signs" in needs:  # its answer is a unit vector
        return result.x, result.converged
    return result.x * of_A / of_b, result.converged


@cache
def in_plain_units(name, of_A, dtype):
    return in_units(name, of_A, 1, dtype)


@pytest.mark.parametrize("name", INSTALLED)
def test_every_method_solves_the_problem_that_is_then_scaled(name):
    x, converged = in_plain_units(name, 1, "float64")
    assert sorted(np.argsort(-np.abs(x))[:2]) == support(Z)
    one_bit = "signs" in ENTRIES[name].get("_needs_", [])  # these get only 20 iterations
    assert converged or one_bit


@pytest.mark.slow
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
            x, converged = in_plain_units(name, start, dtype)
            scaled, also = in_units(name, 10.0**a * factor, 10.0**b * odd, dtype)
            np.testing.assert_allclose(scaled, x, atol=2e-3)
            assert also == converged


@pytest.mark.parametrize("name", LASSOS)
def test_small_numbers_are_not_taken_for_zero(name):
    A = np.array([[3, 2, 1], [2, 3, 2], [1, 2, 3]]) / 10_000
    result = solve(name, A, A[:, 0])
    assert result.converged
    np.testing.assert_allclose(result.x, [0.9, 0, 0], atol=2e-3)


@pytest.mark.parametrize("method", [gpsr, dws, fista, ist])
@pytest.mark.parametrize("wrap", [sparse.csc_array, aslinearoperator])
def test_sparse_matrices_and_operators_may_have_any_units(method, wrap):
    A, b, _ = planted()
    for unit in (1e-9, 3e7):
        np.testing.assert_allclose(method(wrap(A * unit), b).x * unit, method(A, b).x, atol=1e-4)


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
