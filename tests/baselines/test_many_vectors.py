"""The methods that take a b of several columns, whose signals share a support."""

import numpy as np
import pytest
from bench import plain_rivals
from builtin import solve
from problems import jointly_planted, reference_cases
from scipy import sparse
from scipy.sparse.linalg import LinearOperator
from sklearn.linear_model import MultiTaskLasso

from randcs import Result
from randcs.baselines import fista, gpsr, htp, ist, omp, omp_batched, oracle
from randcs.linalg.lasso import objective_and_gap

A, B, Z = jointly_planted()
ROWS = np.flatnonzero(Z[:, 0])
SETTINGS = {
    "omp_batched": {"sparsity": 5},
    "htp": {"sparsity": 5},
    "fista": {},
    "sbl": {"sigma": 0.01},
    "sbl_em": {"sigma": 0.01},
    "oracle": {"support": ROWS},
}


@pytest.mark.parametrize("case", reference_cases("shtp"), ids=lambda case: case["seed"])
def test_htp_gives_the_answer_of_foucarts_simultaneous_htp(case):
    result = htp(case["A"], case["b"], case["s"])
    assert result.support.tolist() == case["support"]
    np.testing.assert_allclose(result.x[result.support], case["values"], atol=1e-9)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("L", [2, 20])
def test_omp_batched_is_simultaneous_omp(dtype, L):
    A, B, _ = jointly_planted(80, 28, 40, L, noise=0.2, dtype=dtype)
    expected = plain_rivals.simultaneous_omp(A, B, 28)
    np.testing.assert_allclose(omp_batched(A, B, 28).x, expected, atol=1e-9)


@pytest.fixture(scope="module")
def multi_task_minimum():
    return MultiTaskLasso(0.1 / len(A), fit_intercept=False, tol=1e-13).fit(A, B).coef_.T


def test_fista_minimises_the_lasso_of_row_norms(multi_task_minimum):
    result = fista(A, B, 0.1, 1e-10)
    assert result.converged
    np.testing.assert_allclose(result.x, multi_task_minimum, atol=1e-8)


def test_the_duality_gap_is_that_of_the_lasso_of_row_norms(multi_task_minimum):
    X = multi_task_minimum
    least, gap = objective_and_gap(A, B, X, 0.1)
    assert least == pytest.approx(
        np.sum((A @ X - B) ** 2) / 2 + 0.1 * np.linalg.norm(X, axis=1).sum()
    )
    higher, wider = objective_and_gap(A, B, 0.9 * X, 0.1)
    assert gap < 1e-9 < 1 - least / higher <= wider


def test_the_oracle_fits_every_column():
    np.testing.assert_allclose(oracle(A, B, ROWS).x[ROWS], np.linalg.lstsq(A[:, ROWS], B)[0])


@pytest.mark.parametrize("name", SETTINGS)
def test_turning_the_channels_turns_the_answer(name):
    turn = np.linalg.qr(A[:3, :3])[0]
    turned = solve(name, A, B @ turn, **SETTINGS[name]).x
    np.testing.assert_allclose(turned, solve(name, A, B, **SETTINGS[name]).x @ turn, atol=1e-8)


@pytest.mark.parametrize("name", SETTINGS)
def test_one_row_or_one_column_is_still_a_vector(name):
    flat = solve(name, A, B[:, 0], **SETTINGS[name]).x
    for b in (B[:, :1], B[:, :1].T):
        assert np.array_equal(solve(name, A, b, **SETTINGS[name]).x, flat) and flat.ndim == 1


@pytest.mark.parametrize("name", SETTINGS)
def test_no_signal_gives_a_matrix_of_zeros(name):
    assert np.array_equal(solve(name, A, 0 * B, **SETTINGS[name]).x, 0 * Z)


@pytest.mark.parametrize("name", [name for name in SETTINGS if name != "oracle"])
def test_a_callback_sees_matrices(name):
    seen = []
    result = solve(name, A, B, callback=lambda x: seen.append(x.copy()), **SETTINGS[name])
    assert len(seen) == result.iterations and np.array_equal(seen[-1], result.x)


def for_flat_vectors(A):
    return LinearOperator(A.shape, lambda x: x @ A.T, lambda r: r @ A, dtype=float)


@pytest.mark.parametrize("name", ["htp", "fista", "oracle"])
@pytest.mark.parametrize("form", [np.ascontiguousarray, sparse.csr_array, for_flat_vectors])
@pytest.mark.parametrize("phase", [1, 1j])
def test_channels_go_with_every_form_of_a_matrix(name, form, phase):
    expected = phase * solve(name, A, B, **SETTINGS[name]).x
    np.testing.assert_allclose(
        solve(name, form(A), phase * B, **SETTINGS[name]).x, expected, atol=1e-5
    )


@pytest.mark.parametrize("method", [gpsr, ist, lambda A, b: omp(A, b, 5)])
def test_another_method_refuses_a_matrix(method):
    with pytest.raises(ValueError, match="expected a row, a column or a flat array"):
        method(A, B)


@pytest.mark.parametrize(
    ("b", "message"),
    [(B.T, "b has 3 rows but A has 30.*transposed"), (B * [1, np.nan, 1], "row 0, column 1")],
)
def test_a_bad_matrix_of_measurements_is_refused(b, message):
    with pytest.raises(ValueError, match=message):
        fista(A, b)


@pytest.mark.parametrize(
    ("x", "expected"),
    [([[0, 0], [0, 2], [1, 1]], [1, 2]), ([[0, 0, 3]], [2]), ([[0], [3], [0]], [1])],
)
def test_the_support_of_a_matrix_is_its_rows_unless_it_is_one_vector(x, expected):
    assert Result.from_x(np.array(x)).support.tolist() == expected
