"""A dynamic working-set Lasso solver in the style of DWS (Cheng and Wong 2025, arXiv 2505.09370).

The working set starts as the p0 columns most correlated with b. After each solve it becomes the
support plus the min(hᵃ·τ, k) columns that most violate |g_j| ≤ η. The exponent a grows by one a
round at most, and falls when the support stops growing.

That rule follows published summaries of the paper. The constants h, τ and p0 are ours.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.baselines.gpsr import descend
from randcs.core.result import Callback, Result
from randcs.core.values import check_settings
from randcs.linalg.lasso import StoppingRule, lasso_problem
from randcs.linalg.thresholds import largest

_H, _P0 = 2, 10
_MAX_ROUNDS = 1000


def dws(
    A: Any,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-6,
    *,
    max_iter: int = 10_000,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """Minimise ½‖Ax − b‖² + η‖x‖₁ by running GPSR on a small, changing set of columns.

    It gains nothing over `gpsr` when the solution is not sparse, or on an operator.

    Args:
        A: the real k × n matrix: dense, sparse or a `LinearOperator`.
        b: the k measurements.
        eta: the weight η of ‖x‖₁. None means 0.1·max|Aᵀb|.
        tol: the largest violation of the optimality conditions, relative to max|x|. At the default,
            converged means within 0.1% of the minimum.
        max_iter: the most iterations of each inner solve.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each working set, and must not keep or change it.

    Returns:
        A `Result` whose `iterations` counts the working sets. It is not `converged` if the last
        inner solve ran into `max_iter`.
    """
    check_settings(eta=eta, tol=tol, max_iter=max_iter, callback=callback)
    A, b, eta, g = lasso_problem(A, b, eta, kernels)
    k, n = A.shape
    x, r = np.zeros(n), -b
    if eta >= np.abs(g).max():
        return Result.from_x(x, 0)
    rule = StoppingRule.of(A, b, eta, tol)
    tau = max(1, math.floor(4 * math.log(n) ** 2))
    a = 0
    W = largest(g, _P0)
    for rounds in range(1, _MAX_ROUNDS + 1):
        x_W = x[W]
        before = np.count_nonzero(x_W)
        _, solved = descend(A.restrict(W), x_W, r, g[W], rule, max_iter)
        x[W] = x_W
        if callback is not None:
            callback(x)

        g = A.correlate(r)
        violated = np.abs(g) > eta
        violated[W] = False
        E = np.flatnonzero(violated)
        if not len(E):
            return Result.from_x(x, rounds, solved)

        support = W[x_W != 0]
        m = -1
        while len(support) - before > _H**m * tau:
            m += 1
        a = min(m + 1, a + 1)
        worst = E[largest(g[E], min(_H**a * tau, k))]
        W = np.sort(np.concatenate([support, worst]))
    return Result.from_x(x, _MAX_ROUNDS, converged=False)
