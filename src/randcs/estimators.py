"""GPSR and DWS as scikit-learn regressors."""

import warnings
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from randcs.baselines import dws, gpsr
from randcs.core.checks import check_unmasked
from randcs.core.result import Array, Result

__all__ = ["DWS", "GPSR"]


class _Lasso(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    _solve: ClassVar[Callable[..., Result]]

    def __init__(
        self,
        eta: float | None = None,
        *,
        fit_intercept: bool = False,
        tol: float = 1e-6,
        max_iter: int = 10_000,
    ) -> None:
        self.eta = eta
        self.fit_intercept = fit_intercept
        self.tol = tol
        self.max_iter = max_iter

    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Find the coefficients, with a `ConvergenceWarning` if `max_iter` comes first.

        Args:
            X: the samples, one a row, dense or sparse.
            y: a target for each sample.

        Returns:
            This estimator, fitted.
        """
        check_unmasked("X", X)
        check_unmasked("y", y)
        X, b = validate_data(
            self, X, y, accept_sparse="csc", dtype=[np.float64, np.float32], y_numeric=True
        )
        means = np.zeros(X.shape[1])
        level = 0.0
        if self.fit_intercept:
            means = np.ravel(np.asarray(X.mean(axis=0)))
            level = float(b.mean())
            X = _centred(X, means)
        result = type(self)._solve(X, b - level, self.eta, self.tol, max_iter=self.max_iter)
        if not result.converged:
            message = f"tol={self.tol} was not met in max_iter={self.max_iter} iterations"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        self.coef_ = np.asarray(result.x)
        self.intercept_ = float(level - means @ self.coef_)
        self.n_iter_ = result.iterations
        return self

    def predict(self, X: Any) -> Array:
        """Apply the fitted model.

        Args:
            X: the samples, one a row, dense or sparse.

        Returns:
            Xw plus the intercept: a number for each sample.
        """
        check_is_fitted(self)
        check_unmasked("X", X)
        X = validate_data(self, X, accept_sparse=["csr", "csc"], reset=False)
        return np.asarray(X @ self.coef_ + self.intercept_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class GPSR(_Lasso):
    """Minimises ½‖Xw − y‖² + η‖w‖₁ with `randcs.baselines.gpsr`.

    Args:
        eta: the weight η of ‖w‖₁. None means 0.1·max|Xᵀy|. scikit-learn's `Lasso(alpha)` has η =
            alpha·n_samples.
        fit_intercept: whether to fit an intercept, which is not penalised.
        tol: the largest violation of the optimality conditions, relative to max|w|. At the default,
            converged means within 0.1% of the minimum.
        max_iter: the most iterations.

    Attributes:
        coef_: w, after `fit`.
        intercept_: the intercept, or 0 without `fit_intercept`.
        n_iter_: the iterations done.
    """

    _solve = gpsr


class DWS(_Lasso):
    """Minimises ½‖Xw − y‖² + η‖w‖₁ with `randcs.baselines.dws`.

    It is faster than `GPSR` when few coefficients are nonzero.

    Args:
        eta: the weight η of ‖w‖₁. None means 0.1·max|Xᵀy|. scikit-learn's `Lasso(alpha)` has η =
            alpha·n_samples.
        fit_intercept: whether to fit an intercept, which is not penalised.
        tol: the largest violation of the optimality conditions, relative to max|w|. At the default,
            converged means within 0.1% of the minimum.
        max_iter: the most iterations of each inner solve.

    Attributes:
        coef_: w, after `fit`.
        intercept_: the intercept, or 0 without `fit_intercept`.
        n_iter_: the number of working sets.
    """

    _solve = dws


def _centred(X: Any, means: Array) -> Any:
    """X minus its column means. A sparse X becomes an operator, and is never made dense."""
    if not sparse.issparse(X):
        return X - means
    ones = aslinearoperator(np.ones((X.shape[0], 1)))
    return aslinearoperator(X) - ones @ aslinearoperator(means[None, :])
