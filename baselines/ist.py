"""Iterative soft thresholding (Daubechies, Defrise and De Mol 2004)."""

from typing import Any

from numpy.typing import ArrayLike

from randcs.baselines.fista import shrink
from randcs.core.result import Callback, Result


def ist(
    A: Any,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-6,
    *,
    max_iter: int = 10_000,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """Minimise ½‖Ax − b‖² + η‖x‖₁ by x ← soft(x − Aᵀ(Ax − b)/L, η/L).

    It is `fista` without momentum, so L is found by backtracking. It crawls when η is small.

    Args:
        A: the k × n matrix, real or complex: dense, sparse or a `LinearOperator`.
        b: the k measurements.
        eta: the weight η of ‖x‖₁. None means 0.1·max|Aᵀb|.
        tol: the largest violation of the optimality conditions, relative to max|x|. At the default,
            converged means within 0.1% of the minimum.
        max_iter: the most iterations.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result`, which is not `converged` if `max_iter` came first.
    """
    return shrink(A, b, eta, tol, max_iter, kernels, callback, momentum=False, channels=False)
