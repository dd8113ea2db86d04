"""SPGL1 against basis pursuit and the Lasso, and what it says of its own answer."""

import numpy as np
import pytest
from bench import plain
from problems import planted

from randcs.baselines import dws, spgl1
from randcs.core.problem import Problem
from randcs.trial.problem.instance import Instance

pytestmark = pytest.mark.slow

# The library's own `dec_tol` stops short on these. By how much depends on the CPU's rounding.
HARD_TRIALS = [0, 4, 13]


def near_the_transition(trial):
    instance = Instance(Problem(200, 24, 80, "gaussian", 0.0), trial)
    return *instance.pair(), instance.z


def error(x, z):
    return np.linalg.norm(x - z) / np.linalg.norm(z)


@pytest.mark.parametrize("trial", HARD_TRIALS)
def test_without_noise_it_recovers_what_basis_pursuit_recovers(trial):
    A, b, z = near_the_transition(trial)
    result = spgl1(A, b)
    assert result.converged and error(result.x, z) < 1e-3


def test_an_x_that_fits_b_but_is_not_the_least_has_not_converged(monkeypatch):
    as_the_library_has_it = 1e-4
    monkeypatch.setitem(spgl1.__wrapped__.__globals__, "_TIGHTEST_DEC_TOL", as_the_library_has_it)
    stopped_short = []
    for A, b, z in map(near_the_transition, HARD_TRIALS):
        result = spgl1(A, b)
        assert error(A @ result.x, b) < 1e-5
        if np.abs(result.x).sum() > 1.001 * np.abs(z).sum():
            stopped_short.append(result)
    assert stopped_short and not any(result.converged for result in stopped_short)


@pytest.mark.parametrize("seed", [1, 4])  # the least x is z in the second alone
def test_a_converged_answer_has_the_norm_that_highs_finds(seed):
    A, b, _ = planted(30, 4, 12, seed=seed, noise=0)
    result = spgl1(A, b)
    assert result.converged
    assert np.abs(result.x).sum() == pytest.approx(np.abs(plain.highs(A, b)).sum(), rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_with_noise_it_is_the_lasso_whose_residual_is_the_noise(seed):
    A, b, _ = planted(noise=0.3, seed=seed)
    lasso = dws(A, b, 0.08, 1e-10).x
    sigma = np.linalg.norm(A @ lasso - b) / np.sqrt(len(b))
    result = spgl1(A * 50, b, sigma)
    assert result.converged
    np.testing.assert_allclose(result.x * 50, lasso, atol=1e-3)


def test_it_has_not_converged_where_no_x_gives_b():
    A, b, _ = planted(10, 2, 30, noise=1)
    assert not spgl1(A, b).converged


@pytest.mark.parametrize("max_iter", [50, 120])
def test_the_librarys_overrun_at_its_limit_costs_nothing(max_iter, monkeypatch):
    """Its history grows in blocks of 10,000, which are made shorter here."""
    problem = Problem(100, 14, 40, "sign", 0.0, matrix="correlated", parameters=(("rho", 0.999),))
    A, b = Instance(problem, 0).pair()
    expected = spgl1(A, b, max_iter=max_iter)
    monkeypatch.setitem(pytest.importorskip("spgl1").spgl1.__globals__, "_allocSize", 50)
    result = spgl1(A, b, max_iter=max_iter)
    assert (result.converged, result.iterations) == (False, max_iter)
    assert result.x.any() and np.array_equal(result.x, expected.x)
