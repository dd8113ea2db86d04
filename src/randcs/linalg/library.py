"""Other libraries' Lasso solvers, held to what ours promise: any units, and a true "converged"."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array, Result
from randcs.linalg.lasso import StoppingRule, lasso_problem
from randcs.linalg.products import as_matrix

Fit = Callable[[Array, Array, float, float], Result]

_TIGHTER = (1.0, 1e-2, 1e-4, 1e-6, 1e-8)


def solve_by_library(
    fit: Fit, A: ArrayLike, b: ArrayLike, eta: float | None, allowed: float
) -> Result:
    """Call `fit(A, b, alpha, tighter)`, which minimises ‖Ax − b‖²/2k + alpha·‖x‖₁.

    Some libraries' thresholds are absolute, so they get columns of norm about 1, and a b whose
    largest entry lies between 0.1 and 10. Data that is so already is passed as it is. While the
    relative duality gap is above `allowed`, `fit` is asked for a tolerance `tighter` times its own.
    """
    matrix = as_matrix(checks.dense_matrix(A), "tuned")
    k, n = matrix.shape
    b = checks.vector("b", b, k)
    if eta is None:
        eta = lasso_problem(matrix.data, b, eta, "tuned")[2]
    if not b.any() or not (matrix.data[:, 0].any() or matrix.data.any()):
        return Result.from_x(np.zeros(n), 0)
    rule = StoppingRule.of(matrix, b, eta)
    scale, size = math.sqrt(rule.energy), 100.0 ** round(math.log(np.abs(b).max(), 100))
    scaled = matrix.data if scale == 1 else matrix.data / scale
    for tighter in _TIGHTER:
        result = fit(scaled, b / size, eta / (scale * size * k), tighter)
        x = np.asarray(result.x, np.float64) * (size / scale)
        r = matrix.times(x) - b
        close = allowed >= 1 or rule.gap(x, r, checks.finite(matrix.correlate(r))) <= allowed
        if close or not result.converged:
            break
    return replace(result, x=x, converged=close and (result.converged or tighter < 1))


def zero_is_the_minimum(A: Array, b: Array, alpha: float) -> bool:
    """For a `fit` whose library should not be asked in that case."""
    return bool(alpha * len(A) >= np.abs(checks.finite(b @ A)).max())
