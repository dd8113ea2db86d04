"""The fast transforms, and what is computed from products alone."""

import numpy as np
import pytest
from problems import planted
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from randcs.linalg.least_squares import conjugate_gradients, entries_of
from randcs.linalg.products import as_matrix
from randcs.linalg.scale import column_energy
from randcs.linalg.transforms import PartialDCT, PartialFourier

N, ROWS = 21, np.array([0, 2, 3, 11, 20])
COSINES = np.cos(np.pi * np.outer(ROWS, np.arange(N) + 0.5) / N) * np.sqrt(2 / len(ROWS))
COSINES[0] /= np.sqrt(2)
ROOTS = np.exp(-2j * np.pi * np.outer(ROWS, np.arange(N)) / N) / np.sqrt(len(ROWS))
TRANSFORMS = [
    pytest.param(PartialDCT(ROWS, N, float), COSINES, id="dct"),
    pytest.param(PartialDCT(ROWS, N, complex), COSINES, id="complex dct"),
    pytest.param(PartialFourier(ROWS, N, complex), ROOTS, id="fourier"),
]


def complex_normals(*shape):
    real, imaginary = np.random.default_rng(shape).standard_normal((2, *shape))
    return real + 1j * imaginary


@pytest.mark.parametrize(("operator", "matrix"), TRANSFORMS)
@pytest.mark.parametrize("more_axes", [(), (1,), (3,)])
def test_a_transform_and_its_transposes_are_their_matrices(operator, matrix, more_axes):
    x, r = complex_normals(N, *more_axes), complex_normals(len(ROWS), *more_axes)
    np.testing.assert_allclose(operator @ x, matrix @ x)
    np.testing.assert_allclose(operator.H @ r, matrix.conj().T @ r)
    np.testing.assert_allclose(operator.T @ r, matrix.T @ r)


@pytest.mark.parametrize(("kind", "dtype"), [(PartialDCT, float), (PartialFourier, complex)])
def test_the_adjoint_holds_at_a_size_that_no_matrix_could_have(kind, dtype):
    n = 2**16
    operator = kind(np.arange(0, n, 2), n, dtype)
    x, r = complex_normals(n), complex_normals(n // 2)
    assert np.vdot(r, operator @ x) == pytest.approx(np.vdot(operator.H @ r, x), rel=1e-10)


@pytest.mark.parametrize(("operator", "matrix"), TRANSFORMS)
def test_a_transform_states_the_energy_of_its_columns(operator, matrix):
    assert column_energy(operator) == pytest.approx(np.sum(np.abs(matrix) ** 2) / N)


@pytest.mark.parametrize("given", [np.float32, np.float64, np.int8])
def test_a_transform_has_the_precision_of_its_matrix(given):
    x = np.ones(N, given)
    assert (PartialDCT(ROWS, N, np.float32) @ x).dtype == (COSINES.astype(np.float32) @ x).dtype


@pytest.mark.parametrize("seed", range(5))
def test_a_small_operator_of_the_usual_scale_is_known_for_one(seed):
    assert column_energy(aslinearoperator(planted(seed=seed)[0])) == 1


@pytest.mark.parametrize("columns", [10, 75, 120], ids=["tall", "all but square", "wide"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_conjugate_gradients_give_the_fit_of_least_norm(columns, unit):
    A, b, _ = planted()
    A = as_matrix(unit * A[:, :columns], "textbook")
    x, converged = conjugate_gradients(A.times, A.correlate, b, A.precision)
    assert converged
    np.testing.assert_allclose(x * unit, np.linalg.lstsq(A.data, b)[0] * unit, atol=1e-10)


def test_conjugate_gradients_say_when_they_fall_short():
    sizes = np.geomspace(1, 1e-7, 300)
    scaled = sizes.__mul__
    assert not conjugate_gradients(scaled, scaled, np.ones(300), 2e-16)[1]


def test_many_columns_of_a_sparse_matrix_are_not_made_dense():
    A = as_matrix(sparse.eye_array(10_000), "tuned", operators=True)
    assert entries_of(A, np.arange(5000)) is None
