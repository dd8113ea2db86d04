"""Iterative soft thresholding (Daubechies, Defrise and De Mol 2004)."""

from typing import Any

from numpy.typing import ArrayLike

from randcs.baselines.fista import shrink
from randcs.core.result import Result


def ist(
    A: Any,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-6,
    *,
    max_iter: int = 10_000,
    kernels: str = "tuned",
) -> Result:
    """`fista` without momentum: x ← soft(x − Aᵀ(Ax − b)/L, η/L). It crawls when η is small."""
    return shrink(A, b, eta, tol, max_iter, kernels, momentum=False)
