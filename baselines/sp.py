"""Subspace pursuit (Dai and Milenkovic 2009)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.checks import finite
from randcs.core.result import Callback, Result
from randcs.linalg.greedy import fit_on, greedy_problem
from randcs.linalg.products import inner
from randcs.linalg.thresholds import largest


def sp(
    A: Any,
    b: ArrayLike,
    sparsity: int,
    tol: float = 1e-5,
    *,
    max_iter: int = 500,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """Add the s largest of |Aᵀr| to S, keep the s largest of the fit on those, and fit again.

    It stops once ‖r‖ ≤ tol·‖b‖, or when ‖r‖ does not fall, with the iterate before.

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
    S = largest(finite(A.correlate(b)), s)
    x = fit_on(A, b, S)
    r = b - A.times(x)
    for done in range(max_iter):
        if inner(r, r) <= enough:
            return Result.from_x(x, done)
        T = np.union1d(S, largest(A.correlate(r), s))
        wider = fit_on(A, b, T, near=x)
        S = T[largest(wider[T], s)]
        new = fit_on(A, b, S, near=wider)
        new_r = b - A.times(new)
        stalled = inner(new_r, new_r) >= inner(r, r)
        if callback is not None:
            callback(x if stalled else new)
        if stalled:
            return Result.from_x(x, done + 1)
        x, r = new, new_r
    return Result.from_x(x, max_iter, converged=inner(r, r) <= enough)
