"""glmnet (Friedman, Hastie and Tibshirani 2010), by the `python-glmnet` package."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.result import Array, Result
from randcs.core.settings import check_settings
from randcs.linalg.lasso import allowed_gap
from randcs.linalg.library import solve_by_library, zero_is_the_minimum
from randcs.system.imports import locate


def glmnet(
    A: ArrayLike,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-12,
    *,
    max_iter: int = 100_000,
) -> Result:
    """Minimise ½‖Ax − b‖² + η‖x‖₁ by coordinate descent, at the one λ = η/k.

    The library leaves out any column whose entries are all the same.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements.
        eta: the weight η of ‖x‖₁. None means 0.1·max|Aᵀb|.
        tol: the library's: a bound on the last change in the objective, as a share of ‖b‖².
        max_iter: the most passes over the data.

    Returns:
        A `Result`. At its limit the library keeps no iterate, so x is then 0, and not `converged`.
    """
    check_settings(eta=eta, tol=tol, max_iter=max_iter)

    def fit(A: Array, b: Array, alpha: float, tighter: float) -> Result:
        zero = np.zeros(A.shape[1])
        if zero_is_the_minimum(A, b, alpha):
            return Result.from_x(zero, 0)
        model = locate("glmnet.ElasticNet")(
            lambda_path=np.array([alpha]),
            standardize=False,
            fit_intercept=False,
            n_splits=0,
            tol=tol * tighter,
            max_iter=max_iter,
        )
        try:
            with warnings.catch_warnings(action="ignore"):  # `jerr_` says the same
                return Result.from_x(model.fit(A, b).coef_path_[:, 0], converged=model.jerr_ == 0)
        except ValueError:
            if getattr(model, "jerr_", 0) >= 0:
                raise
        return Result.from_x(zero, converged=False)  # at its limit it keeps no iterate

    return solve_by_library(fit, A, b, eta, allowed_gap(tol, 1e-10))
