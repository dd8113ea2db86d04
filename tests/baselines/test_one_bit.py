"""The methods that are given only signs."""

import numpy as np
import pytest
from problems import planted

from randcs.baselines import biht, biht_l2, nbiht


@pytest.mark.parametrize("method", [biht, nbiht])
def test_one_bit_methods_find_the_direction(method):
    A, b, z = planted(k=1500, noise=0)
    result = method(A, np.sign(b), 6)
    assert np.linalg.norm(result.x) == pytest.approx(1)
    np.testing.assert_allclose(result.x, z / np.linalg.norm(z), atol=0.03)


def test_nbiht_follows_its_definition_for_standard_normal_entries():
    A, b, _ = planted(k=120)
    A, y, x = A * np.sqrt(120), np.sign(b), np.zeros(200)
    for _ in range(4):
        x += np.sqrt(np.pi / 2) / 120 * A.T @ (y - np.sign(A @ x))
        x[np.argsort(np.abs(x))[:-6]] = 0
        x /= np.linalg.norm(x)
    for scale in (1, 1 / np.sqrt(120)):
        np.testing.assert_allclose(nbiht(A * scale, y, 6, max_iter=4).x, x, atol=1e-12)
    np.testing.assert_allclose(nbiht(A, y, 6, max_iter=4, rescale=False).x, x, atol=1e-12)
    assert not np.allclose(nbiht(A / np.sqrt(120), y, 6, max_iter=4, rescale=False).x, x)


@pytest.mark.parametrize(
    ("scale", "rescale", "tau"), [(120**0.5, True, 1 / 120), (1, True, 1), (1, False, 1 / 120)]
)
def test_biht_l2_follows_its_definition(scale, rescale, tau):
    A, b, _ = planted(k=120)
    A, y = A * scale, np.sign(b)
    x = A.T @ y / np.linalg.norm(A.T @ y)
    for _ in range(9):
        x -= tau * A.T @ (y * np.minimum(y * (A @ x), 0))
        x[np.argsort(np.abs(x))[:-6]] = 0
    found = biht_l2(A, y, 6, max_iter=9, rescale=rescale)
    np.testing.assert_allclose(found.x, x / np.linalg.norm(x), atol=1e-12)
