import numpy as np
import pytest
from problems import objective, planted
from scipy import stats
from sklearn.linear_model import Lasso

from randcs.baselines import gpsr
from randcs.linalg.lasso import objective_and_gap
from randcs.linalg.threads import kernel_threads
from randcs.linalg.transition import l1_transition

A, B, _ = planted()
BEST = Lasso(0.1 / len(B), fit_intercept=False, tol=1e-13, max_iter=10**5).fit(A, B).coef_


def test_the_duality_gap_bounds_the_excess():
    rough = gpsr(A, B, 0.1, max_iter=6).x
    value, gap = objective_and_gap(A, B, rough, 0.1)
    assert value == pytest.approx(objective(A, B, rough, 0.1))
    assert gap >= 1 - objective(A, B, BEST, 0.1) / value > 1e-3


def test_the_duality_gap_vanishes_at_the_optimum():
    assert objective_and_gap(A, B, BEST, 0.1)[1] < 1e-10


def test_threads_change_no_bit_of_the_answer():
    A, b, _ = planted(1500, 40, 700)
    with kernel_threads(2):
        threaded = gpsr(A, b, 0.1).x
    assert np.array_equal(threaded, gpsr(A, b, 0.1).x)


@pytest.mark.parametrize("alpha", [0.5, 1.0, 2.0])
def test_l1_curve_agrees_with_its_parametric_form(alpha):
    density, tail = stats.norm.pdf(alpha), stats.norm.sf(alpha)
    delta = 2 * density / (alpha + 2 * (density - alpha * tail))
    assert l1_transition(delta) == pytest.approx((1 - alpha * tail / density, alpha), abs=0.005)
