"""An estimator given as Hydra has objects: a dict with a `_target_`."""

import pytest
from problems import planted
from sklearn.linear_model import Lasso

from randcs.baselines import regressor

NODE = {"_target_": "sklearn.linear_model.Lasso", "alpha": 0.001}
A, b, _ = planted(10, 3, 80)


@pytest.fixture(scope="module")
def expected():
    return Lasso(0.001, fit_intercept=False).fit(A, b).coef_


def test_the_estimator_may_be_such_a_dict(expected):
    assert regressor(A, b, NODE).x == pytest.approx(expected)


def test_one_of_its_settings_may_be_such_a_dict(expected):
    def wrapper(inner):
        return inner

    inner = NODE | {"fit_intercept": False}
    assert regressor(A, b, wrapper, inner=inner).x == pytest.approx(expected)
