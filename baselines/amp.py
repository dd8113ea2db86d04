"""Approximate message passing with soft thresholding (Donoho, Maleki and Montanari 2009)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Callback, Result
from randcs.core.values import check_settings
from randcs.linalg.products import as_matrix
from randcs.linalg.scale import column_energy
from randcs.linalg.thresholds import soft_threshold
from randcs.linalg.transition import l1_transition

_DAMPING = 0.9  # the new residual's share


def amp(
    A: Any,
    b: ArrayLike,
    threshold: float | None = None,
    tol: float = 1e-6,
    *,
    max_iter: int = 500,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """x ← soft(x + Aᵀr, α‖r‖/√k), then r ← b − Ax + r·‖x‖₀/k, until x stands still.

    Each new r keeps a tenth of the old one. That moves no fixed point, and without it x swings
    between two values for ever in a few easy problems in a hundred. AMP needs independent,
    zero-mean entries, and may diverge on other matrices.

    Args:
        A: the real k × n matrix: dense, sparse or a `LinearOperator`.
        b: the k measurements.
        threshold: α. None takes the α that reaches the ℓ1 phase transition, which leaves many small
            nonzeros: for a clean support give 3 or more.
        tol: it stops once x moves by under `tol`·‖x‖.
        max_iter: the most iterations.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result`, which is not `converged` if it diverged or `max_iter` came first.
    """
    check_settings(threshold=threshold, tol=tol, max_iter=max_iter, callback=callback)
    matrix = as_matrix(A, kernels, operators=True)
    k, n = matrix.shape
    b = checks.vector("b", b, k)
    energy = column_energy(matrix.data)
    alpha = threshold or l1_transition(min(k / n, 0.9))[1]  # the best α falls to 0 at k = n
    x, r = np.zeros(n), b
    for iteration in range(1, max_iter + 1):
        noise = math.sqrt(r @ r / k / energy)
        new = soft_threshold(x + checks.finite(matrix.correlate(r)) / energy, alpha * noise)
        undamped = b - matrix.times(new) + r * np.count_nonzero(new) / k
        r = _DAMPING * undamped + (1 - _DAMPING) * r
        diverged = r @ r > 1e12 * (b @ b)
        if callback is not None:
            callback(x if diverged else new)
        if diverged:
            return Result.from_x(x, iteration, converged=False)
        moved = np.linalg.norm(new - x)
        x = new
        if moved <= tol * np.linalg.norm(x):
            return Result.from_x(x, iteration)
    return Result.from_x(x, max_iter, converged=False)
