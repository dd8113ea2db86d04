"""Binary iterative hard thresholding, plain and normalised: recovery from the signs of Ax alone.

Signs say nothing of ‖x‖, so both return a unit vector.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array, Result
from randcs.core.settings import check_settings
from randcs.linalg.products import Matrix, as_matrix
from randcs.linalg.scale import column_energy
from randcs.linalg.thresholds import hard_threshold


def biht(
    A: ArrayLike, signs: ArrayLike, sparsity: int, *, max_iter: int = 3000, kernels: str = "tuned"
) -> Result:
    """x ← H_s(x + Aᵀ(y − sign(Ax))), until sign(Ax) = y (Jacques, Laska, Boufounos, Baraniuk 2013).

    y is +1 where `signs` is positive and −1 elsewhere. If noise has flipped signs so that no
    s-sparse vector fits them all, it runs to `max_iter`.
    """
    return _iterate(as_matrix(A, kernels), signs, sparsity, max_iter, step=1, normalise=False)


def nbiht(
    A: ArrayLike, signs: ArrayLike, sparsity: int, *, max_iter: int = 150, kernels: str = "tuned"
) -> Result:
    """BIHT with x normalised after each step (Friedlander, Jeong, Plan and Yılmaz 2022).

    The step is √(π/2)/k for N(0, 1) entries, and is rescaled for others. It never shrinks, so
    with few rows x keeps jumping and the support is poor.
    """
    matrix = as_matrix(A, kernels)
    step = math.sqrt(math.pi / (2 * matrix.shape[0] * column_energy(matrix.data)))
    return _iterate(matrix, signs, sparsity, max_iter, step=step, normalise=True)


def _iterate(
    A: Matrix, signs: ArrayLike, sparsity: int, max_iter: int, *, step: float, normalise: bool
) -> Result:
    check_settings(max_iter=max_iter)
    s = checks.sparsity_within(sparsity, A.shape[1])
    y = np.where(checks.vector("signs", signs, A.shape[0]) > 0, 1.0, -1.0)
    x, wrong = np.zeros(A.shape[1]), y  # sign(A·0) = 0
    for iteration in range(1, max_iter + 1):
        x = hard_threshold(x + step * checks.finite(A.correlate_sparse(wrong)), s)
        if normalise:
            x = _unit(x)
        wrong = y - np.sign(A.times(x))
        if not wrong.any():
            return Result.from_x(_unit(x), iteration)
    return Result.from_x(_unit(x), max_iter, converged=False)


def _unit(x: Array) -> Array:
    return x / (math.sqrt(x @ x) or 1.0)
