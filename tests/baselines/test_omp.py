"""Both forms of OMP, against its definition."""

import numpy as np
import pytest
from problems import planted, support

from randcs.baselines import omp, omp_batched


def pursuit(A, b, s):
    """OMP by its definition."""
    atoms, r, unit = [], b, A / np.linalg.norm(A, axis=0)
    for _ in range(s):
        atoms.append(int(np.abs(r @ unit).argmax()))
        values = np.linalg.lstsq(A[:, atoms], b)[0]
        r = b - A[:, atoms] @ values
    x = np.zeros(A.shape[1])
    x[atoms] = values
    return x


@pytest.mark.parametrize("method", [omp, omp_batched])
@pytest.mark.parametrize(
    ("n", "s", "k"), [(200, 6, 80), (300, 40, 90), (60, 20, 100), (240, 135, 220)]
)
def test_omp_follows_its_definition_on_uneven_columns(method, n, s, k):
    A, b, _ = planted(n, s, k, noise=0.1)
    A = A * np.geomspace(0.01, 100, n)
    for atoms in (1, s // 2, s):  # every prefix agrees, so the order does
        np.testing.assert_allclose(method(A, b, atoms).x, pursuit(A, b, atoms), rtol=1e-6)


@pytest.mark.parametrize("method", [omp, omp_batched])
@pytest.mark.parametrize(("size", "dtype"), [(1e-9, np.float64), (1e-4, np.float32)])
@pytest.mark.parametrize("k", [80, 250])
def test_omp_finds_a_tiny_signal_beside_a_zero_column(method, size, dtype, k):
    A, b, z = planted(k=k, noise=0)
    A[:, np.flatnonzero(z == 0)[0]] = 0
    result = method(A.astype(dtype), (size * b).astype(dtype), 6)
    np.testing.assert_allclose(result.x, size * z, rtol=1e-4)


@pytest.mark.parametrize("method", [omp, omp_batched])
def test_omp_stops_once_b_is_explained(method):
    A, b, z = planted(noise=0)
    assert method(A, b, 20).support.tolist() == support(z)


@pytest.mark.parametrize("method", [omp, omp_batched])
def test_omp_picks_no_atom_for_zero(method):
    A, b, _ = planted()
    assert method(A, 0 * b, 3).support.size == 0


@pytest.mark.parametrize("method", [omp, omp_batched])
@pytest.mark.parametrize(("angle", "atoms"), [(2.0**-26, [0]), (2.0**-20, [0, 1])])
def test_omp_takes_no_atom_that_only_rounding_tells_from_another(method, angle, atoms):
    """The square of the smaller angle is the machine's epsilon."""
    A = np.array([[1, 1], [0, angle]])
    assert method(A, [1, -1], 2).support.tolist() == atoms
