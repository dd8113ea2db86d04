"""FISTA (Beck and Teboulle 2009), with backtracking and O'Donoghue and Candès's restart."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.result import Result
from randcs.core.settings import check_settings
from randcs.linalg.lasso import StoppingRule, lasso_problem
from randcs.linalg.products import inner
from randcs.linalg.thresholds import soft_threshold


def fista(
    A: Any,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-6,
    *,
    max_iter: int = 10_000,
    kernels: str = "tuned",
) -> Result:
    """Minimise ½‖Ax − b‖² + η‖x‖₁ by x ← soft(y − Aᵀ(Ay − b)/L, η/L), with momentum in y.

    The arguments are `gpsr`'s, and may be complex. The violation that `tol` bounds is L·max|x − y|.
    Every iteration reads all of A, so `dws` is faster on sparse solutions.
    """
    return shrink(A, b, eta, tol, max_iter, kernels, momentum=True)


def shrink(
    A: Any,
    b: ArrayLike,
    eta: float | None,
    tol: float,
    max_iter: int,
    kernels: str,
    *,
    momentum: bool,
) -> Result:
    check_settings(eta=eta, tol=tol, max_iter=max_iter)
    A, b, eta, g = lasso_problem(A, b, eta, kernels, complex_too=True)
    x = y = np.zeros(A.shape[1], b.dtype)
    if eta >= np.abs(g).max():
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
        violation = L / rule.energy * np.abs(d).max()
        if rule.settled(violation, np.abs(new).max()) and rule.certified(y, r_y, g):
            return Result.from_x(new, iteration)  # which lies no higher than y
        if not momentum or inner(d, new - x) < 0:  # there is none, or it points uphill
            t = 1.0
        t, previous = (1 + math.sqrt(1 + 4 * t * t)) / 2, t
        push, r = (previous - 1) / t, r_y + q
        y, r_y = new + push * (new - x), r + push * (r - r_x)
        x, r_x, g = new, r, A.correlate(r_y)
    return Result.from_x(x, max_iter, converged=False)
