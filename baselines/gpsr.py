"""Gradient projection for sparse reconstruction (Figueiredo, Nowak and Wright 2007).

The monotone Barzilai-Borwein form, with the defaults of GPSR 6.0: no debiasing, no continuation.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.result import Array, Callback, Result
from randcs.core.values import check_settings
from randcs.linalg.jit import jit
from randcs.linalg.lasso import StoppingRule, lasso_problem
from randcs.linalg.matrix import Matrix

_MIN_ITER = 5
_LONGEST = 1e30


def gpsr(
    A: Any,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-6,
    *,
    max_iter: int = 10_000,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """Minimise ½‖Ax − b‖² + η‖x‖₁ by projected gradient steps on x = u − v, with u, v ≥ 0.

    It slows down sharply as η nears 0.

    Args:
        A: the real k × n matrix: dense, sparse or a `LinearOperator`.
        b: the k measurements.
        eta: the weight η of ‖x‖₁. None means 0.1·max|Aᵀb|.
        tol: the largest violation of the optimality conditions, relative to max|x|. At the default,
            converged means within 0.1% of the minimum. The original's 0.01 can stop far above it.
        max_iter: the most iterations.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result`, which is not `converged` if `max_iter` came first.
    """
    check_settings(eta=eta, tol=tol, max_iter=max_iter, callback=callback)
    A, b, eta, g = lasso_problem(A, b, eta, kernels)
    x = np.zeros(A.shape[1])
    if eta >= np.abs(g).max():
        return Result.from_x(x, 0)
    rule = StoppingRule.of(A, b, eta, tol)
    iterations, converged = descend(A, x, -b, g, rule, max_iter, callback)
    return Result.from_x(x, iterations, converged)


def descend(
    A: Matrix,
    x: Array,
    r: Array,
    g: Array,
    rule: StoppingRule,
    max_iter: int,
    callback: Callback | None = None,
) -> tuple[int, bool]:
    """Improve x and its residual r = Ax − b in place, given the gradient g = Aᵀr.

    Returns the iterations done, and whether the tolerance was met.
    """
    alpha = unit = 1 / rule.energy  # the original takes the columns' norms to be 1
    for iteration in range(1, max_iter + 1):
        if iteration > 1:
            g = A.correlate(r)
        d, slope, length, violation, size = _project(x, g, rule.eta, alpha, unit)
        met = iteration >= _MIN_ITER and rule.settled(violation, size) and rule.certified(x, r, g)
        q = A.times(d)
        curvature = float(q @ q)
        lam = min(1.0, -slope / curvature) if curvature else 1.0
        _move(x, r, lam, d, q)
        if callback is not None:
            callback(x)
        if met:  # and the step since then only went down
            return iteration, True
        alpha = min(length / curvature if curvature else math.inf, _LONGEST * unit)
    return max_iter, False


@jit()
def _move(x: Array, r: Array, lam: float, d: Array, q: Array) -> None:
    """Compiled, since on a small working set NumPy's calls would cost more than the products."""
    x += lam * d
    r += lam * q


@jit()
def _project(
    x: Array, g: Array, eta: float, alpha: float, unit: float
) -> tuple[Array, float, float, float, float]:
    """The projected step on x = u − v with u, v ≥ 0.

    Returns d_u − d_v, the slope g_u·d_u + g_v·d_v, ‖d_u‖² + ‖d_v‖², the largest violation of
    the optimality conditions in the units of x, and max|x|.
    """
    d = np.empty_like(x)
    slope = length = violation = size = 0.0
    for j in range(len(x)):
        u, v = max(x[j], 0.0), max(-x[j], 0.0)
        g_u, g_v = eta + g[j], eta - g[j]
        d_u, d_v = max(u - alpha * g_u, 0.0) - u, max(v - alpha * g_v, 0.0) - v
        d[j] = d_u - d_v
        slope += g_u * d_u + g_v * d_v
        length += d_u**2 + d_v**2
        violation = max(violation, max(abs(min(unit * g_u, u)), abs(min(unit * g_v, v))))
        size = max(size, u + v)
    return d, slope, length, violation, size
