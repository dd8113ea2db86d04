"""Other libraries' Lasso solvers, held to what ours promise: any units, and a true "converged".

Some libraries' thresholds are absolute, so they get columns of norm about 1, and a b whose largest
entry lies between 0.1 and 10. Data that is so already is passed as it is. Each library means its
own by a tolerance, so the answer's duality gap is checked, and while it is too wide the library
fits again from zero at a tighter one. The answer is thus that of one plain call, whose tolerance
it records, and `library_time` charges the library for that call alone.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array, Result
from randcs.linalg.lasso import StoppingRule, default_eta
from randcs.linalg.products import as_matrix, inner

Fit = Callable[[Array, Array, float, float], Result]

_TIGHTER = (1.0, 1e-2, 1e-4, 1e-6, 1e-8)


def solve_by_library(
    fit: Fit, A: ArrayLike, b: ArrayLike, eta: float | None, tol: float | None, allowed: float
) -> Result:
    """Minimise ½‖Ax − b‖² + η‖x‖₁ with a library.

    Args:
        fit: `fit(A, b, alpha, tol)` minimises ‖Ax − b‖²/2k + alpha·‖x‖₁, with the library's call
            inside `library_at_work`.
        A: the real k × n matrix, dense.
        b: the k measurements.
        eta: η, or None for 0.1·max|Aᵀb|.
        tol: the library's tolerance for the first fit. If it has none, give None: `fit` is then
            told how many times tighter than usual to be.
        allowed: the relative duality gap at which the answer is converged.

    Returns:
        The answer in the data's own units, with the tolerance of its fit as the extra `tol_used`.
    """
    matrix = as_matrix(checks.dense_matrix(A), "tuned")
    k, n = matrix.shape
    b = checks.vector("b", b, k)
    if eta is None:
        eta = default_eta(matrix.correlate(b))
    has_entries = matrix.data[:, 0].any() or matrix.data.any()  # the first column mostly tells
    if not b.any() or not has_entries:
        return Result.from_x(np.zeros(n), 0)
    rule = StoppingRule.of(matrix, b, eta)
    scale = math.sqrt(rule.energy)
    size = 100.0 ** round(math.log(np.abs(b).max(), 100))
    scaled = matrix.data if scale == 1 else matrix.data / scale

    def fitted(tighter: float) -> Result:
        # Rounded, so that the row says 1e-06 and not 1.0000000000000002e-06.
        used = tighter if tol is None else float(f"{tol * tighter:.15g}")
        result = fit(scaled, b / size, rule.eta / (scale * size * k), used)
        x = np.asarray(result.x, np.float64) * (size / scale)
        return replace(result, x=x, extras={} if tol is None else {"tol_used": used})

    def is_close(x: Array) -> bool:
        r = matrix.times(x) - b
        return allowed >= 1 or rule.gap(x, r, checks.finite(matrix.correlate(r))) <= allowed

    def objective(x: Array) -> float:
        r = matrix.times(x) - b
        return inner(r, r) / 2 + rule.eta * float(np.abs(x).sum())

    objectives: dict[float, float] = {}
    for tighter in _TIGHTER:
        result = fitted(tighter)
        x = np.asarray(result.x)
        if is_close(x):
            # A limit that only our tighter tolerance ran into is no fault of the answer.
            return replace(result, converged=result.converged or tighter < 1)
        objectives[tighter] = objective(x)
        if not result.converged:
            break

    # At its limit a library may keep no iterate, and an earlier fit is then the better answer.
    best = min(objectives, key=objectives.__getitem__)
    if objectives[best] < objectives[tighter]:
        result = fitted(best)  # again, since the last call is the one that is timed
    return replace(result, converged=False)


def zero_is_the_minimum(A: Array, b: Array, alpha: float) -> bool:
    """Whether x = 0 solves a `fit`'s problem, for a library that should not be asked then."""
    return bool(alpha * len(A) >= np.abs(checks.finite(b @ A)).max())
