"""VAMP, against its state evolution."""

from functools import cache

import numpy as np
import pytest
from bench import plain_rivals
from problems import planted
from scipy import fft
from scipy.stats import norm

from randcs.baselines import vamp

N, K, RATE, SIGMA = 1000, 500, 0.1, 0.02
TRIALS = 5


def singular_values(kappa):
    sizes = np.geomspace(1, 1 / kappa, K)
    return sizes * np.sqrt(N) / np.linalg.norm(sizes)


@cache
def solved(kappa):
    """Each trial's result and mean squared error. One trial's error is uncertain by 0.6 dB.

    Random rows of a DCT stand for random singular vectors, and z has the prior's own quantiles.
    """
    rng = np.random.default_rng(0)
    A = singular_values(kappa)[:, None] * fft.idct(np.eye(N)[rng.permutation(N)[:K]], norm="ortho")
    s = round(RATE * N)
    results, errors = [], []
    for _ in range(TRIALS):
        z = np.zeros(N)
        z[rng.permutation(N)[:s]] = norm.ppf((np.arange(s) + 0.5) / s)
        results.append(vamp(A, A @ z + SIGMA * rng.standard_normal(K)))
        errors.append(np.mean((results[-1].x - z) ** 2))
    return results, errors


def error_of_the_best_denoiser(noise):
    """E(x − E[x | r])², for r = x + N(0, noise) and the true prior, by quadrature."""
    r = np.linspace(-8, 8, 8001)
    if_nonzero = RATE * norm.pdf(r, scale=np.sqrt(1 + noise))
    density = if_nonzero + (1 - RATE) * norm.pdf(r, scale=np.sqrt(noise))
    mean = if_nonzero / density * r / (1 + noise)
    return RATE - np.trapezoid(mean**2 * density, r)


def state_evolution(kappa):
    squares = np.append(singular_values(kappa) ** 2, np.zeros(N - K))
    gamma = 1 / RATE
    for _ in range(40):
        gamma = 1 / np.mean(1 / (squares / SIGMA**2 + gamma)) - gamma
        error = error_of_the_best_denoiser(1 / gamma)
        gamma = 1 / error - gamma
    return error


@pytest.mark.parametrize("kappa", [1, 100])
def test_vamp_ends_within_a_decibel_of_its_state_evolution(kappa):
    results, errors = solved(kappa)
    decibels = 10 * np.log10(np.mean(errors) / state_evolution(kappa))
    assert all(result.converged for result in results) and abs(decibels) < 1


@pytest.mark.parametrize("kappa", [1, 100])
def test_vamp_learns_the_prior_and_the_noise(kappa):
    results, _ = solved(kappa)
    for name, true in {"rate": RATE, "variance": 1, "sigma": SIGMA}.items():
        assert np.mean([result.extras[name] for result in results]) == pytest.approx(true, rel=0.1)


def test_vamp_has_the_fixed_point_of_its_formulas():
    A, b, _ = planted(s=12, noise=0.3)
    np.testing.assert_allclose(vamp(A, b, 1e-10).x, plain_rivals.vamp(A, b, 1e-10), atol=1e-8)


@pytest.mark.parametrize("repeats", [1, 2, 3], ids=["wide", "rank-deficient", "tall"])
def test_without_noise_vamp_finds_the_signal(repeats):
    A, b, z = planted(noise=0)
    result = vamp(np.tile(A, (repeats, 1)), np.tile(b, repeats))
    assert result.converged
    np.testing.assert_allclose(result.x, z, atol=1e-5)


def test_on_a_blur_vamp_stays_finite_and_does_not_claim_to_have_converged():
    blur = np.exp(-(np.subtract.outer(np.arange(0, 60, 3), np.arange(60)) ** 2) / 50)
    result = vamp(blur, blur[:, 20] - blur[:, 24])
    assert np.isfinite(result.x).all() and not result.converged
