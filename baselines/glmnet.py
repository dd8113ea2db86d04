"""glmnet (Friedman, Hastie and Tibshirani 2010), by the `python-glmnet` package."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.imports import locate
from randcs.core.result import Array, Result
from randcs.core.values import check_settings
from randcs.linalg.lasso import allowed_gap
from randcs.linalg.library import solve_by_library, zero_is_the_minimum
from randcs.linalg.library_time import library_at_work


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
        A `Result`, whose extra `tol_used` is tighter than `tol` if the duality gap called for it.
        At its limit the library keeps no iterate, so x may be 0 where it is not `converged`.
    """
    check_settings(eta=eta, tol=tol, max_iter=max_iter)

    def fit(A: Array, b: Array, alpha: float, tol: float) -> Result:
        zero = np.zeros(A.shape[1])
        if zero_is_the_minimum(A, b, alpha):
            return Result.from_x(zero, 0)
        model = locate("glmnet.ElasticNet")(
            lambda_path=np.array([alpha]),
            standardize=False,
            fit_intercept=False,
            n_splits=0,
            tol=tol,
            max_iter=max_iter,
        )
        try:
            # Its warnings say no more than `jerr_`.
            with warnings.catch_warnings(action="ignore"), library_at_work():
                model.fit(A, b)
        except ValueError:
            if getattr(model, "jerr_", 0) >= 0:
                raise
            return Result.from_x(zero, converged=False)  # at its limit it keeps no iterate
        return Result.from_x(model.coef_path_[:, 0], converged=model.jerr_ == 0)

    return solve_by_library(fit, A, b, eta, tol, allowed_gap(tol, 1e-10))
