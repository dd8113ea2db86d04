"""Binary iterative hard thresholding, in three forms: recovery from the signs of Ax alone.

Signs say nothing of ‖x‖, so each returns a unit vector.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array, Callback, Result
from randcs.core.values import check_settings, flag
from randcs.linalg.matrix import Matrix
from randcs.linalg.products import as_matrix
from randcs.linalg.scale import column_energy
from randcs.linalg.thresholds import hard_threshold


def biht(
    A: ArrayLike,
    signs: ArrayLike,
    sparsity: int,
    *,
    max_iter: int = 3000,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """x ← H_s(x + Aᵀ(y − sign(Ax))), until sign(Ax) = y (Jacques, Laska, Boufounos, Baraniuk 2013).

    y is +1 where `signs` is positive and −1 elsewhere. If noise has flipped signs so that no
    s-sparse vector fits them all, it runs to `max_iter`.

    Args:
        A: the real k × n matrix, dense.
        signs: the k measurements, of which only the signs are used. Zero counts as −1.
        sparsity: s, the number of nonzeros to keep.
        max_iter: the most iterations.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result` whose x has norm 1. It is `converged` if sign(Ax) fits every sign.
    """
    matrix = as_matrix(A, kernels)
    return _iterate(matrix, signs, sparsity, max_iter, callback, step=1, normalise=False)


def nbiht(
    A: ArrayLike,
    signs: ArrayLike,
    sparsity: int,
    *,
    max_iter: int = 150,
    kernels: str = "tuned",
    rescale: bool = True,
    callback: Callback | None = None,
) -> Result:
    """BIHT with x normalised after each step (Friedlander, Jeong, Plan and Yılmaz 2022).

    The step is √(π/2)/k for N(0, 1) entries, and with `rescale` is adapted to others. It never
    shrinks, so with few rows x keeps jumping and the support is poor.

    Args:
        A: the real k × n matrix, dense.
        signs: the k measurements, of which only the signs are used. Zero counts as −1.
        sparsity: s, the number of nonzeros to keep.
        max_iter: the most iterations.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        rescale: whether to adapt the step to the scale of A.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result` whose x has norm 1. It is `converged` if sign(Ax) fits every sign.
    """
    matrix = as_matrix(A, kernels)
    step = math.sqrt(math.pi / (2 * matrix.shape[0] * _energy(matrix, rescale)))
    return _iterate(matrix, signs, sparsity, max_iter, callback, step=step, normalise=True)


def biht_l2(
    A: ArrayLike,
    signs: ArrayLike,
    sparsity: int,
    *,
    max_iter: int = 3000,
    kernels: str = "tuned",
    rescale: bool = True,
    callback: Callback | None = None,
) -> Result:
    """x ← H_s(x − τ·Aᵀ(y ∘ min(y ∘ Ax, 0))), from Aᵀy/‖Aᵀy‖: BIHT-ℓ2, from the paper of `biht`.

    τ is 1/k for N(0, 1) entries, and with `rescale` is adapted to others. The steps shrink with the
    violations, so it seldom fits every sign. With few flipped signs `biht` is more accurate.

    Args:
        A: the real k × n matrix, dense.
        signs: the k measurements, of which only the signs are used. Zero counts as −1.
        sparsity: s, the number of nonzeros to keep.
        max_iter: the most iterations.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        rescale: whether to adapt the step to the scale of A.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result` whose x has norm 1. It is `converged` if sign(Ax) fits every sign.
    """
    matrix = as_matrix(A, kernels)
    y, s = _one_bit_problem(matrix, signs, sparsity, max_iter, callback)
    tau = 1 / _energy(matrix, rescale)
    x = _unit(checks.finite(matrix.correlate(y)))
    Ax = matrix.times(x)
    for iteration in range(1, max_iter + 1):
        x = hard_threshold(x - tau * matrix.correlate_sparse(y * np.minimum(y * Ax, 0)), s)
        Ax = matrix.times(x)
        if callback is not None:
            callback(_unit(x))
        if (y * Ax > 0).all():
            return Result.from_x(_unit(x), iteration)
    return Result.from_x(_unit(x), max_iter, converged=False)


def _iterate(
    A: Matrix,
    signs: ArrayLike,
    sparsity: int,
    max_iter: int,
    callback: Callback | None,
    *,
    step: float,
    normalise: bool,
) -> Result:
    y, s = _one_bit_problem(A, signs, sparsity, max_iter, callback)
    x, wrong = np.zeros(A.shape[1]), y  # sign(A·0) = 0
    for iteration in range(1, max_iter + 1):
        x = hard_threshold(x + step * checks.finite(A.correlate_sparse(wrong)), s)
        if normalise:
            x = _unit(x)
        wrong = y - np.sign(A.times(x))
        if callback is not None:
            callback(_unit(x))
        if not wrong.any():
            return Result.from_x(_unit(x), iteration)
    return Result.from_x(_unit(x), max_iter, converged=False)


def _one_bit_problem(
    A: Matrix, signs: ArrayLike, sparsity: int, max_iter: int, callback: Callback | None
) -> tuple[Array, int]:
    check_settings(max_iter=max_iter, callback=callback)
    s = checks.sparsity_within(sparsity, A.shape[1])
    return np.where(checks.vector("signs", signs, A.shape[0]) > 0, 1.0, -1.0), s


def _energy(A: Matrix, rescale: bool) -> float:
    """The mean squared column norm, or else the k that N(0, 1) entries would have."""
    return column_energy(A.data) if flag("rescale", rescale) else A.shape[0]


def _unit(x: Array) -> Array:
    return x / (math.sqrt(x @ x) or 1.0)
