"""Sparse Bayesian learning, against the evidence that it maximises and against its formulas."""

from itertools import pairwise

import numpy as np
import pytest
from bench import plain_rivals
from problems import jointly_planted, planted, support

from randcs.baselines import sbl, sbl_em

SIGMA = 0.03


def log_evidence(A, B, gamma):
    """Of B's columns under N(0, C), up to a constant."""
    C = SIGMA**2 * np.eye(len(A)) + (A * gamma) @ A.T
    return -(B.shape[1] * np.linalg.slogdet(C)[1] + np.sum(B * np.linalg.solve(C, B))) / 2


def gamma_behind(A, B, X):
    """The posterior mean is x = γ ∘ AᵀC⁻¹b, and C⁻¹b = (b − Ax)/σ²."""
    Q = A.T @ (B - A @ X) / SIGMA**2
    return np.linalg.norm(X, axis=1) / np.linalg.norm(Q, axis=1)


def largest_gain(A, B, X):
    gamma = gamma_behind(A, B, X.reshape(-1, B.shape[1]))
    best = -np.inf
    for j, own in enumerate(gamma):
        near = own * np.array([0, 0.5, 0.9, 1.1, 2])
        for value in near if own else np.geomspace(1e-5, 1e-1, 9):
            changed = gamma.copy()
            changed[j] = value
            best = max(best, log_evidence(A, B, changed))
    return best - log_evidence(A, B, gamma)


@pytest.mark.parametrize(("k", "L"), [(20, 1), (20, 3), (45, 1)])
def test_at_the_end_no_change_of_one_gamma_raises_the_evidence(k, L):
    A, B, _ = jointly_planted(40, 6, k, L, noise=SIGMA)
    result = sbl(A, B, SIGMA)
    assert result.converged and largest_gain(A, B, result.x) <= 1e-4


def test_before_the_end_some_change_does():
    A, B, _ = jointly_planted(40, 6, 20, 1, noise=SIGMA)
    result = sbl(A, B, SIGMA, max_iter=5)
    assert not result.converged and largest_gain(A, B, result.x) > 1e-2


def test_a_column_that_was_dropped_too_soon_is_taken_back():
    A, B, _ = jointly_planted(40, 6, 20, 1, noise=SIGMA)
    supports = []
    sbl(A, B, SIGMA, callback=lambda x: supports.append(set(support(x))))
    assert any(later - earlier for earlier, later in pairwise(supports))


@pytest.mark.parametrize("L", [1, 3])
@pytest.mark.parametrize("iterations", [1, 3, 20])
def test_sbl_follows_mackays_update(L, iterations):
    A, B, _ = jointly_planted(L=L, noise=SIGMA)
    expected = plain_rivals.sbl(A, B, SIGMA, iterations).squeeze()
    np.testing.assert_allclose(sbl(A, B, SIGMA, max_iter=iterations).x, expected, atol=1e-7)


def plain_em(A, B, iterations):
    """The posterior's mean and covariance, in n × n form, with no column dropped."""
    gamma = np.full(A.shape[1], 100 * len(A) * np.mean(B**2) / np.sum(A**2))
    for _ in range(iterations):
        covariance = np.linalg.inv(A.T @ A / SIGMA**2 + np.diag(1 / gamma))
        X = covariance @ A.T @ B / SIGMA**2
        gamma = np.mean(X**2, axis=1) + covariance.diagonal()
    return X.squeeze()


@pytest.mark.parametrize(("k", "L"), [(30, 1), (30, 3), (70, 1)])
@pytest.mark.parametrize("iterations", [1, 3, 20])
def test_sbl_em_follows_the_em_update(k, L, iterations):
    A, B, _ = jointly_planted(k=k, L=L, noise=SIGMA)
    found = sbl_em(A, B, SIGMA, max_iter=iterations).x
    np.testing.assert_allclose(found, plain_em(A, B, iterations), atol=1e-9)


@pytest.mark.parametrize("L", [1, 3])
def test_with_noise_sbl_em_drops_columns_and_stops_near_a_peak_of_the_evidence(L):
    A, B, _ = jointly_planted(40, 6, 20, L, noise=SIGMA)
    result = sbl_em(A, B, SIGMA, max_iter=500)
    assert result.converged and len(result.support) < 30
    assert largest_gain(A, B, result.x) < 1e-2


def test_sbl_em_drops_no_column_of_a_very_wide_matrix_at_the_start():
    A, b, _ = planted(1000, 1, 8, noise=0)
    assert len(sbl_em(A, b, max_iter=2).support) == 1000


def test_near_the_transition_sbl_em_finds_far_more_supports_than_sbl():
    found = {sbl: 0, sbl_em: 0}
    for seed in range(20):
        A, _, z = planted(64, 14, 32, seed=seed)
        z *= np.random.default_rng([seed, 1]).standard_normal(64)
        for method in found:
            result = method(A, A @ z)
            found[method] += result.converged and result.support.tolist() == support(z)
    assert found[sbl_em] >= max(17, found[sbl] + 5)


@pytest.mark.parametrize("method", [sbl, sbl_em])
def test_without_noise_sbl_finds_the_signal_and_nothing_else(method):
    A, b, z = planted(noise=0)
    result = method(A, b)
    assert result.converged and result.support.tolist() == support(z)
    np.testing.assert_allclose(result.x, z, atol=1e-9)


@pytest.mark.parametrize("method", [sbl, sbl_em])
def test_sbl_bears_zero_and_repeated_columns_and_rows(method):
    A, _, z = planted(noise=0)
    A = np.hstack([A, 0 * A[:, :1], A[:, support(z)]])
    A = np.vstack([A, A])
    b = A[:, : len(z)] @ z
    result = method(A, b)
    assert result.converged
    np.testing.assert_allclose(A @ result.x, b, atol=1e-8)


def test_what_the_noise_alone_explains_gives_zero():
    A, b, _ = planted()
    result = sbl(A, b, sigma=10)
    assert result.converged and np.abs(result.x).max() < 1e-5
