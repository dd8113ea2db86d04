"""Normalised iterative hard thresholding (Blumensath and Davies 2010)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.checks import finite
from randcs.core.result import Callback, Result
from randcs.linalg.greedy import greedy_problem
from randcs.linalg.products import inner
from randcs.linalg.thresholds import largest

_STILL = 1e-9  # a step this small a share of x is no progress


def niht(
    A: Any,
    b: ArrayLike,
    sparsity: int,
    tol: float = 1e-5,
    *,
    max_iter: int = 500,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """x ← H_s(x + μg), with g = Aᵀr and μ = ‖g_S‖²/‖A_S·g_S‖² on the support S.

    If the support changes, μ is halved until μ ≤ 0.99·‖x' − x‖²/‖A(x' − x)‖². It stops once
    ‖r‖ ≤ tol·‖b‖, or x stands still. It solves no system, and so takes more steps than `htp`.

    Args:
        A: the k × n matrix, real or complex: dense, sparse or a `LinearOperator`.
        b: the k measurements.
        sparsity: s, the number of nonzeros to keep.
        tol: it stops once ‖b − Ax‖ ≤ `tol`·‖b‖.
        max_iter: the most iterations.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result` with at most s nonzeros. It is not `converged` if `max_iter` came first.
    """
    A, b, s, enough = greedy_problem(A, b, sparsity, tol, max_iter, kernels, callback)
    x, r, g = np.zeros(A.shape[1], b.dtype), b, finite(A.correlate(b))
    S = largest(g, s)
    for done in range(max_iter):
        g_S = np.zeros(len(g), g.dtype)
        g_S[S] = g[S]
        q = A.times(g_S)
        curvature = inner(q, q)
        if inner(r, r) <= enough or curvature == 0:
            return Result.from_x(x, done)
        mu = inner(g_S, g_S) / curvature
        while True:
            v = x + mu * g
            T = largest(v, s)
            if T.tobytes() == S.tobytes():  # the step is μ·g_S, whose product is at hand
                d, Ad = mu * g_S, mu * q
                break
            d = -x
            d[T] += v[T]
            Ad = A.times(d)
            if mu * inner(Ad, Ad) <= 0.99 * inner(d, d):
                break
            mu /= 2
        x, r, S = x + d, r - Ad, T
        if callback is not None:
            callback(x)
        if inner(d, d) <= _STILL**2 * inner(x, x):
            return Result.from_x(x, done + 1)
        g = A.correlate(r)
    return Result.from_x(x, max_iter, converged=inner(r, r) <= enough)
