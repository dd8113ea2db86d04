"""Compressive sampling matching pursuit (Needell and Tropp 2009)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.checks import finite
from randcs.core.result import Callback, Result
from randcs.linalg.greedy import fit_on, greedy_problem
from randcs.linalg.products import inner
from randcs.linalg.thresholds import hard_threshold, largest


def cosamp(
    A: Any,
    b: ArrayLike,
    sparsity: int,
    tol: float = 1e-5,
    *,
    max_iter: int = 500,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """T = supp x with the 2s largest of |Aᵀr|; x = H_s(least squares on T); until ‖r‖ ≤ tol·‖b‖.

    It also stops when T comes round again, since all that follows would too. With 3s near k the
    least squares is ill-conditioned, and it does worse than `sp`.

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
        A `Result` with at most s nonzeros. It is not `converged` if T went round a cycle, if it
        stalled on an x that fits b worse than 0 does, or if `max_iter` came first.
    """
    A, b, s, enough = greedy_problem(A, b, sparsity, tol, max_iter, kernels, callback)
    x, r = np.zeros(A.shape[1], b.dtype), b
    seen: dict[bytes, int] = {}
    for done in range(max_iter):
        g = finite(A.correlate(r))
        T = np.union1d(x.nonzero()[0], largest(g, 2 * s))
        if inner(r, r) <= enough:
            return Result.from_x(x, done)
        first_seen = seen.setdefault(T.tobytes(), done)
        if first_seen < done:
            stands_still = first_seen == done - 1
            # On nearly dependent columns the fit has huge entries that cancel, until it is pruned.
            beats_zero = inner(r, r) <= inner(b, b)
            return Result.from_x(x, done, converged=stands_still and beats_zero)
        x = hard_threshold(fit_on(A, b, T, near=x), s)
        r = b - A.times(x)
        if callback is not None:
            callback(x)
    return Result.from_x(x, max_iter, converged=inner(r, r) <= enough)
