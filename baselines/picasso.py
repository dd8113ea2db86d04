"""PICASSO (Zhao, Liu and Zhang 2018), by the `pycasso` package."""

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.result import Result
from randcs.core.settings import check_settings, number
from randcs.linalg.lasso import dense_lasso_problem
from randcs.system.imports import locate


def picasso(
    A: ArrayLike,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-12,
    *,
    max_iter: int = 10_000,
) -> Result:
    """Minimise ½‖Ax − b‖² + η‖x‖₁ by coordinate descent on an active set, at the one λ = η/k.

    `tol` is the library's `prec`, which is on the scale of the objective.
    """
    check_settings(eta=eta, max_iter=max_iter)
    A, b, eta, top = dense_lasso_problem(A, b, eta)
    if eta >= top:
        return Result.from_x(np.zeros(A.shape[1]), 0)
    solver = locate("pycasso.Solver")(
        A,
        b,
        lambdas=np.array([eta / len(A)]),
        useintercept=False,
        standardize=False,
        prec=number("tol", tol, positive=True),
        max_ite=max_iter,
    )
    try:
        solver.train()
    except locate("pycasso.core.PycassoError") as error:
        if "iteration_limit" not in str(error):
            raise
        return Result.from_x(np.zeros(A.shape[1]), converged=False)  # it keeps no iterate
    return Result.from_x(solver.coef()["beta"][0])
