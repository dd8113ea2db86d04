"""A library's row is that of one plain call: its answer, its tolerance and its time."""

import json
import time

import numpy as np
import pytest
from builtin import INSTALLED, solve
from made_up import measured
from problems import objective, planted
from sklearn.linear_model import Lasso

from randcs.baselines import regressor
from randcs.core.result import Result
from randcs.linalg.lasso import StoppingRule
from randcs.linalg.library import solve_by_library

A, B, _ = planted(60, 3, 30)
SMALL_ETA = 0.003  # at which a first fit stops too soon
SWEEP = ("n=60", "k=30", "s=3", "sigma_w=0.01")


def test_a_user_who_gives_the_recorded_tolerance_gets_the_same_fit():
    result = solve("lasso", A, B, eta=SMALL_ETA)
    assert result.converged and result.extras == {"tol_used": 1e-6}
    theirs = Lasso(SMALL_ETA / len(B), fit_intercept=False, tol=1e-6).fit(A, B)
    assert np.array_equal(result.x, theirs.coef_) and result.iterations == theirs.n_iter_


@pytest.mark.parametrize("name", sorted({"lasso", "celer", "glmnet", "picasso"} & set(INSTALLED)))
def test_on_an_easy_problem_the_recorded_tolerance_is_the_one_given(name):
    assert solve(name, A, B, eta=0.5, tol=3e-11).extras == {"tol_used": 3e-11}


def test_a_refit_that_loses_its_iterate_leaves_the_earlier_answer():
    rough = 1.1 * Lasso(0.1 / len(B), fit_intercept=False).fit(A, B).coef_
    tolerances = []

    def fit(A, b, alpha, tol):
        tolerances.append(tol)
        return Result.from_x(rough if tol == 1e-4 else 0 * rough, converged=tol == 1e-4)

    result = solve_by_library(fit, A, B, 0.1, 1e-4, 1e-3)
    assert objective(A, B, result.x, 0.1) == objective(A, B, rough, 0.1) and not result.converged
    assert result.extras["tol_used"] == tolerances[-1] == 1e-4


@pytest.fixture
def fits(monkeypatch):
    """Clocks that move only by 1 second for each fit, and by 100 for each check of a gap."""
    now = [0.0]
    calls = []

    def costing(seconds, function):
        def slowed(*arguments):
            now[0] += seconds
            calls.append(function.__name__)
            return function(*arguments)

        return slowed

    monkeypatch.setattr(Lasso, "fit", costing(1, Lasso.fit))
    monkeypatch.setattr(StoppingRule, "gap", costing(100, StoppingRule.gap))
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(time, "process_time", lambda: now[0])
    return calls


def test_a_row_has_the_time_and_the_tolerance_of_the_last_fit_alone(fits):
    rows = measured(*SWEEP, "methods=lasso", "method.lasso.eta=0.001", trials=1)
    assert fits[-4:] == ["fit", "gap", "fit", "gap"]
    assert rows[["seconds", "cpu_seconds"]].to_numpy().tolist() == [[1, 1]]
    assert json.loads(rows["extras"][0]) == {"tol_used": 1e-6}


def two_lassos(A, b):
    regressor(A, b, Lasso, eta=0.5)
    return regressor(A, b, Lasso, eta=0.6)


def test_a_users_solver_is_charged_for_every_fit_that_it_calls(fits):
    mine = f"+method.mine._target_={__name__}.two_lassos"
    assert measured(*SWEEP, "methods=mine", mine, trials=1)["seconds"].tolist() == [202]
