"""Smoothed ℓ0 (Mohimani, Babaie-Zadeh and Jutten 2009)."""

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.errors import InputError
from randcs.core.result import Array, Callback, Result
from randcs.core.values import check_settings, number, whole_number
from randcs.linalg.rows import independent_rows

_LAST_SIGMA = 1e-6  # as a share of the first
_FAR = 10.0  # widths σ: beyond, exp(−x²/σ²) is under 1e-43 and changes no digit of x


def sl0(
    A: ArrayLike,
    b: ArrayLike,
    sigma_min: float | None = None,
    *,
    decrease: float = 0.5,
    step: float = 2.0,
    inner: int = 3,
    max_iter: int = 10_000,
    callback: Callback | None = None,
) -> Result:
    """Maximise Σ exp(−x_j²/σ²) subject to Ax = b, for a falling series of widths σ.

    From x = A⁺b and σ = 2·max|x|, it repeats x ← x − μ·x·exp(−x²/σ²) and x ← x − A⁺(Ax − b) a few
    times at each σ. It fits any noise too. A slower `decrease`, such as 0.9, recovers far more.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements.
        sigma_min: it stops once σ is no more than this, in the units of x. None means a millionth
            of the first σ.
        decrease: the factor on σ, between 0 and 1.
        step: μ.
        inner: the steps at each σ.
        max_iter: the most values of σ.
        callback: is called with x after each value of σ, and must not keep or change it.

    Returns:
        A `Result` whose x is dense, and whose `iterations` counts the values of σ. It is not
        `converged` if no x gives b, or if `max_iter` came first.
    """
    from scipy.linalg import blas

    check_settings(max_iter=max_iter, callback=callback)
    _check_settings(sigma_min=sigma_min, decrease=decrease, step=step, inner=inner)
    A = checks.dense_matrix(A).astype(np.float64, copy=False)
    rows = independent_rows(A, checks.vector("b", b, len(A)))
    if not rows.b.any():
        return Result.from_x(np.zeros(A.shape[1]), 0, rows.exact)

    def pseudo_inverse_times(r: Array) -> Array:
        """Aᵀ(AAᵀ)⁻¹r. Forming A⁺ would take longer than all its products."""
        return np.asarray(blas.dtrsv(rows.factor, blas.dtrsv(rows.factor, r, trans=1)) @ rows.A)

    x = pseudo_inverse_times(rows.b)
    sigma = 2 * np.abs(x).max()
    last_sigma = sigma_min or _LAST_SIGMA * sigma
    done = 0
    while sigma > last_sigma and done < max_iter:
        for _ in range(inner):
            widths = np.minimum(np.abs(x), _FAR * sigma) / sigma  # underflow is slow
            x = x - step * x * np.exp(-(widths**2))
            x -= pseudo_inverse_times(rows.A @ x - rows.b)
        sigma *= decrease
        done += 1
        if callback is not None:
            callback(x)
    return Result.from_x(x, done, converged=rows.exact and sigma <= last_sigma)


def _check_settings(
    sigma_min: float | None = None,
    decrease: float = 0.5,
    step: float = 2.0,
    inner: int = 3,
    **_: object,
) -> None:
    if sigma_min is not None:
        number("sigma_min", sigma_min, positive=True)
    if number("decrease", decrease, positive=True) >= 1:
        raise InputError(f"decrease={decrease} would never narrow σ; give a number below 1")
    number("step", step, positive=True)
    whole_number("inner", inner)


# A sweep calls this first, so that a bad value stops it at once.
sl0.check_settings = _check_settings  # type: ignore[attr-defined]
