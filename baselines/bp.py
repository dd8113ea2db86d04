"""Basis pursuit by a primal-dual interior-point method, as in ℓ1-magic (Candès and Romberg 2005).

Each step is Mehrotra's predictor and corrector, which share one factorisation.
"""

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array, Callback, Result
from randcs.core.values import check_settings
from randcs.linalg.rows import independent_rows

_SIGNS = np.array([[1.0], [-1.0]])


def bp(
    A: ArrayLike,
    b: ArrayLike,
    tol: float = 1e-7,
    *,
    max_iter: int = 50,
    callback: Callback | None = None,
) -> Result:
    """Minimise ‖x‖₁ subject to Ax = b.

    It fits any noise too, so with noise use a Lasso. If no x gives b, it takes the nearest b that
    one does.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements.
        tol: it stops once the duality gap is under `tol`·‖x‖₁.
        max_iter: the most Newton steps.
        callback: is called with x after each Newton step, and must not keep or change it.

    Returns:
        A `Result` whose x is dense: no entry is exactly zero. It is not `converged` if no x gives
        b, or if `max_iter` came first.
    """
    from scipy.linalg import cho_solve

    check_settings(tol=tol, max_iter=max_iter, callback=callback)
    A = checks.dense_matrix(A).astype(np.float64, copy=False)
    rows = independent_rows(A, checks.vector("b", b, len(A)))
    A, b = rows.A, rows.b
    if not b.any():
        return Result.from_x(np.zeros(A.shape[1]), 0, rows.exact)

    # x = u[0] − u[1] with u ≥ 0. The dual is max bᵀy, with the slacks v = 1 ∓ Aᵀy ≥ 0.
    x = cho_solve(_factor(A, np.ones(A.shape[1])), b, check_finite=False) @ A
    u = np.maximum(_SIGNS * x, 0) + 0.5 * np.abs(x).max()
    v = np.ones_like(u)
    for done in range(max_iter):
        x, gap = u[0] - u[1], float(np.vdot(u, v))
        if gap <= tol * np.abs(x).sum():
            return Result.from_x(x, done, rows.exact)
        factor = _factor(A, (u / v).sum(axis=0))
        r = b - A @ x
        du, dv = _newton(A, factor, r, u, v, -u * v)
        reached = np.vdot(u + _longest(u, du) * du, v + _longest(v, dv) * dv)
        centre = (reached / gap) ** 3 * gap / u.size
        du, dv = _newton(A, factor, r, u, v, centre - u * v - du * dv)
        u = u + 0.995 * _longest(u, du) * du
        v = v + 0.995 * _longest(v, dv) * dv
        if callback is not None:
            callback(u[0] - u[1])
    return Result.from_x(u[0] - u[1], max_iter, converged=False)


def _newton(
    A: Array, factor: tuple[Array, bool], r: Array, u: Array, v: Array, change: Array
) -> tuple[Array, Array]:
    """The step that mends the residual r, and moves the products u·v by `change`."""
    from scipy.linalg import cho_solve

    free = change / v
    dv = -_SIGNS * (cho_solve(factor, r - A @ (free[0] - free[1]), check_finite=False) @ A)
    return free - u / v * dv, dv


def _longest(values: Array, step: Array) -> float:
    """The longest multiple of the step, up to 1, that leaves the values positive."""
    return 1 / max(1.0, float((-step / values).max()))


def _factor(A: Array, weights: Array) -> tuple[Array, bool]:
    """Of A·diag(weights)·Aᵀ. Near a sparse optimum it is all but singular, so it is nudged."""
    from scipy.linalg import blas, lapack

    gram = blas.dsyrk(1.0, np.multiply(A, np.sqrt(weights), order="F"))
    diagonal = gram.diagonal().copy()
    nudge, failed = 1e-15, True
    while failed:
        np.fill_diagonal(gram, diagonal * (1 + nudge))
        factor, failed = lapack.dpotrf(gram)
        nudge *= 100
    return factor, False
