"""PICASSO (Zhao, Liu and Zhang 2018), by the `pycasso` package."""

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.imports import locate
from randcs.core.result import Array, Result
from randcs.core.values import check_settings, number
from randcs.linalg.lasso import allowed_gap
from randcs.linalg.library import solve_by_library, zero_is_the_minimum
from randcs.linalg.library_time import library_at_work


def picasso(
    A: ArrayLike,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-12,
    *,
    max_iter: int = 10_000,
) -> Result:
    """Minimise ½‖Ax − b‖² + η‖x‖₁ by coordinate descent on an active set, at the one λ = η/k.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements.
        eta: the weight η of ‖x‖₁. None means 0.1·max|Aᵀb|.
        tol: the library's `prec`, which is on the scale of the objective.
        max_iter: the most iterations.

    Returns:
        A `Result`, whose extra `tol_used` is tighter than `tol` if the duality gap called for it.
        At its limit the library keeps no iterate, so x may be 0 where it is not `converged`.
    """
    check_settings(eta=eta, max_iter=max_iter)
    number("tol", tol, positive=True)

    def fit(A: Array, b: Array, alpha: float, tol: float) -> Result:
        zero = np.zeros(A.shape[1])
        if zero_is_the_minimum(A, b, alpha):
            return Result.from_x(zero, 0)
        make_solver = locate("pycasso.Solver")
        try:
            with library_at_work():  # the solver takes in the data when it is made
                solver = make_solver(
                    A,
                    b,
                    lambdas=np.array([alpha]),
                    useintercept=False,
                    standardize=False,
                    prec=tol,
                    max_ite=max_iter,
                )
                solver.train()
        except locate("pycasso.core.PycassoError") as error:
            if "iteration_limit" not in str(error):
                raise
            return Result.from_x(zero, converged=False)  # it keeps no iterate
        return Result.from_x(solver.coef()["beta"][0])

    return solve_by_library(fit, A, b, eta, tol, allowed_gap(tol, 1e-10))
