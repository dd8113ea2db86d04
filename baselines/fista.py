"""FISTA (Beck and Teboulle 2009), with backtracking and O'Donoghue and Candès's restart."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.result import Callback, Result
from randcs.core.values import check_settings
from randcs.linalg.lasso import StoppingRule, lasso_problem
from randcs.linalg.products import inner
from randcs.linalg.thresholds import magnitudes, soft_threshold


def fista(
    A: Any,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-6,
    *,
    max_iter: int = 10_000,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """Minimise ½‖Ax − b‖² + η‖x‖₁ by x ← soft(y − Aᵀ(Ay − b)/L, η/L), with momentum in y.

    Every iteration reads all of A, so `dws` is faster on sparse solutions. With L channels
    it is the ℓ2,1 Lasso: ‖x‖₁ is the sum of the rows' Euclidean norms.

    Args:
        A: the k × n matrix, real or complex: dense, sparse or a `LinearOperator`.
        b: the k measurements, or a k × L matrix of L channels.
        eta: the weight η of ‖x‖₁. None means 0.1·max|Aᵀb|.
        tol: the largest violation of the optimality conditions, L·max|x − y|, relative to max|x|.
            At the default, converged means within 0.1% of the minimum.
        max_iter: the most iterations.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result`, which is not `converged` if `max_iter` came first.
    """
    return shrink(A, b, eta, tol, max_iter, kernels, callback, momentum=True, channels=True)


def shrink(
    A: Any,
    b: ArrayLike,
    eta: float | None,
    tol: float,
    max_iter: int,
    kernels: str,
    callback: Callback | None,
    *,
    momentum: bool,
    channels: bool,
) -> Result:
    """The loop of `fista`, or without `momentum` of `ist`, with their arguments and result."""
    check_settings(eta=eta, tol=tol, max_iter=max_iter, callback=callback)
    A, b, eta, g = lasso_problem(A, b, eta, kernels, complex_too=True, channels=channels)
    x = y = np.zeros_like(g)
    if eta >= magnitudes(g).max():
        return Result.from_x(x, 0)
    rule = StoppingRule.of(A, b, eta, tol)
    r_x = r_y = -b  # Ax − b and Ay − b
    L, t = inner(g, g) / inner(b, b), 1.0  # a lower bound on ‖A‖²
    for iteration in range(1, max_iter + 1):
        while True:
            new = soft_threshold(y - g / L, eta / L)
            d = new - y
            q = A.times(d)
            if not inner(q, q) > L * inner(d, d):
                break
            L *= 1.5
        if callback is not None:
            callback(new)
        violation = L / rule.energy * magnitudes(d).max()
        if rule.settled(violation, magnitudes(new).max()) and rule.certified(y, r_y, g):
            return Result.from_x(new, iteration)  # which lies no higher than y
        if not momentum or inner(d, new - x) < 0:  # there is none, or it points uphill
            t = 1.0
        next_t = (1 + math.sqrt(1 + 4 * t * t)) / 2
        push = (t - 1) / next_t
        r = r_y + q
        y = new + push * (new - x)
        r_y = r + push * (r - r_x)
        g = A.correlate(r_y)
        x, r_x, t = new, r, next_t
    return Result.from_x(x, max_iter, converged=False)
