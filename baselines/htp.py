"""Hard thresholding pursuit (Foucart 2011)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Callback, Result
from randcs.core.values import check_settings
from randcs.linalg.greedy import fit_on
from randcs.linalg.products import inner, real_or_complex
from randcs.linalg.scale import column_energy
from randcs.linalg.thresholds import largest

_EXACT = 1e-12  # a residual this small a share of b is rounding


def htp(
    A: Any,
    b: ArrayLike,
    sparsity: int,
    *,
    max_iter: int = 100,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """S = the s largest of |x + Aᵀ(b − Ax)|; x = least squares on S; until S stays the same.

    That unit step is for columns of unit norm. On others it is divided by their mean squared norm.

    With too few rows the supports go round in a cycle, and it stops there. With L channels it is
    simultaneous HTP, which ranks the rows of x by their Euclidean norms.

    Args:
        A: the k × n matrix, real or complex: dense, sparse or a `LinearOperator`.
        b: the k measurements, or a k × L matrix of L channels.
        sparsity: s, the number of nonzeros to keep.
        max_iter: the most iterations.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result` with at most s nonzeros. It is not `converged` after a cycle, or if `max_iter`
        came first.
    """
    check_settings(max_iter=max_iter, callback=callback)
    matrix, b = real_or_complex(A, b, kernels, operators=True, channels=True)
    n = matrix.shape[1]
    s = checks.sparsity_within(sparsity, n)
    energy = column_energy(matrix.data)
    x = np.zeros((n, *b.shape[1:]), b.dtype)
    seen: list[bytes] = []
    while len(seen) < max_iter:
        r = b - matrix.times(x)
        if seen and inner(r, r) <= _EXACT**2 * inner(b, b):  # spare columns would wander on
            return Result.from_x(x, len(seen))
        S = largest(x + checks.finite(matrix.correlate(r)) / energy, s)
        if S.tobytes() in seen:
            return Result.from_x(x, len(seen), converged=S.tobytes() == seen[-1])
        seen.append(S.tobytes())
        x = fit_on(matrix, b, S, near=x)
        if callback is not None:
            callback(x)
    return Result.from_x(x, max_iter, converged=False)
