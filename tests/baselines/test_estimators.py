import numpy as np
import pytest
from problems import planted
from scipy import sparse
from sklearn.linear_model import Lasso
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import check_estimator

from randcs.estimators import DWS, GPSR

pytestmark = pytest.mark.parametrize("estimator", [GPSR, DWS])


@pytest.mark.parametrize("fit_intercept", [False, True])
def test_scikit_learns_checks_pass(estimator, fit_intercept):
    results = check_estimator(estimator(fit_intercept=fit_intercept), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array])
def test_an_intercept_is_fitted_as_the_lasso_fits_it(estimator, wrap):
    A, b, _ = planted()
    ours = estimator(0.1, fit_intercept=True, tol=1e-10).fit(wrap(A + 0.2), b + 3)
    theirs = Lasso(0.1 / len(b), tol=1e-12).fit(A + 0.2, b + 3)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-7)
    np.testing.assert_allclose(ours.predict(A), theirs.predict(A), atol=1e-6)


def test_a_grid_search_prefers_the_eta_that_fits(estimator):
    search = GridSearchCV(estimator(), {"eta": [10.0, 0.02, 0.5]}).fit(*planted()[:2])
    assert search.best_params_ == {"eta": 0.02}
