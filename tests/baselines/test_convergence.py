"""A Lasso method says "converged" where it is within 0.1% of the minimum, and nowhere else."""

import numpy as np
import pytest
from builtin import LASSOS, solve, uncompiled_skglm
from problems import objective, planted
from scipy import optimize
from sklearn.linear_model import Lasso

from randcs.baselines import dws, fista, gpsr

# Enough to fit b, after which x hardly moves, and too few to reach the minimum of a hard problem.
SHORT = {
    "gpsr": {"max_iter": 500},
    "dws": {"max_iter": 100},
    "fista": {"max_iter": 300},
    "ist": {"max_iter": 1000},
    "celer": {"max_iter": 5, "max_epochs": 200},
    "skglm": {"max_iter": 3, "max_epochs": 50},
}


@pytest.fixture(scope="module", autouse=True)
def quick_skglm():
    with uncompiled_skglm():
        yield


def uneven(shortest):
    """A, b and a small η, where the columns' norms fall from 1 to `shortest`."""
    A, b, _ = planted(12, 2, 20, noise=0.3)
    A = A * np.geomspace(shortest, 1, 12)
    return A, b, 1e-4 * np.abs(b @ A).max()


def excess(A, b, x, eta):
    """Over the minimum that coordinate descent finds at a tolerance of 1e-13."""
    best = Lasso(eta / len(b), fit_intercept=False, tol=1e-13, max_iter=10**5).fit(A, b).coef_
    return objective(A, b, x, eta) / objective(A, b, best, eta) - 1


def excess_at_a_tiny_eta(A, b, x, eta):
    """The minimum is then η times the least ‖x‖₁ that fits b, which HiGHS finds."""
    least = optimize.linprog(np.ones(2 * A.shape[1]), A_eq=np.c_[A, -A], b_eq=b).fun
    return objective(A, b, x, eta) / (eta * least) - 1


@pytest.mark.parametrize("name", LASSOS)
def test_every_lasso_converges_to_the_minimum_at_a_small_eta(name):
    A, b, _ = planted(20, 2, 10, noise=0)
    result = solve(name, A, b, eta=3e-3)
    assert result.converged and excess(A, b, result.x, 3e-3) < 1e-3


@pytest.mark.parametrize("name", LASSOS)
def test_every_lasso_converges_to_the_minimum_on_uneven_columns(name):
    A, b, eta = uneven(0.2)
    result = solve(name, A, b, eta=eta)
    assert result.converged and excess(A, b, result.x, eta) < 1e-3


@pytest.mark.parametrize("name", LASSOS)
def test_at_a_tiny_eta_only_those_that_reach_the_minimum_say_converged(name):
    A, b, _ = planted(30, 2, 15, noise=0)
    result = solve(name, A, b, eta=1e-7, **SHORT.get(name, {}))
    reached = excess_at_a_tiny_eta(A, b, result.x, 1e-7) < 1e-3
    assert result.converged == reached
    assert reached or name not in ("l1_ls", "lasso_lars")


@pytest.mark.parametrize("name", LASSOS)
def test_on_very_uneven_columns_only_those_that_reach_the_minimum_say_converged(name):
    A, b, eta = uneven(1e-3)
    first_order = name in ("gpsr", "dws", "ist", "fista")
    result = solve(name, A, b, eta=eta, **(SHORT[name] if first_order else {}))
    reached = excess(A, b, result.x, eta) < 1e-3
    assert result.converged == reached
    assert reached or first_order


@pytest.mark.parametrize("name", LASSOS)
def test_a_lasso_at_its_iteration_limit_has_not_converged(name):
    A, b, _ = planted(60, 12, 30)
    assert not solve(name, A, b, eta=0.01, max_iter=1).converged


@pytest.mark.parametrize("method", [gpsr, dws, fista])
@pytest.mark.parametrize(("n", "k", "noise"), [(20, 60, 1), (60, 20, 0.01)])
def test_at_eta_0_a_lasso_converges_to_least_squares(method, n, k, noise):
    A, b, _ = planted(n, 5, k, noise=noise)
    result = method(A, b, 0)
    assert result.converged
    np.testing.assert_allclose(A @ result.x, A @ np.linalg.lstsq(A, b)[0], atol=1e-9)


@pytest.mark.parametrize("method", [gpsr, dws, fista])
def test_a_lasso_converges_in_single_precision(method):
    for seed in range(5):
        A, b, _ = planted(200, 6, 60, seed=seed)
        assert method((31 * A).astype(np.float32), 31 * b).converged
