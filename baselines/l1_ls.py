"""The truncated-Newton interior-point method of Kim, Koh, Lustig, Boyd and Gorinevsky (2007)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.result import Array, Callback, Result
from randcs.core.values import check_settings, number
from randcs.linalg.lasso import lasso_problem
from randcs.linalg.matrix import Matrix

_ALPHA, _BETA, _MOST_HALVINGS = 0.01, 0.5, 60
_MOST_CG = 5000


def l1_ls(
    A: Any,
    b: ArrayLike,
    eta: float | None = None,
    tol: float = 1e-6,
    *,
    max_iter: int = 400,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """Minimise ‖Ax − b‖² + λ‖x‖₁ with λ = 2η, by a log barrier on −u ≤ x ≤ u.

    Args:
        A: the real k × n matrix: dense, sparse or a `LinearOperator`.
        b: the k measurements.
        eta: the η of `gpsr`'s objective, above 0. None means 0.1·max|Aᵀb|.
        tol: the relative duality gap at which it stops.
        max_iter: the most Newton steps.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each Newton step, and must not keep or change it.

    Returns:
        A `Result` whose x is dense: no entry is exactly zero. It is not `converged` if rounding or
        `max_iter` stopped it first.
    """
    check_settings(eta=eta, tol=tol, max_iter=max_iter, callback=callback)
    A, b, eta, g = lasso_problem(A, b, eta, kernels)
    n, lam = A.shape[1], 2 * eta
    top = float(np.abs(g).max())
    if eta >= top:
        return Result.from_x(np.zeros(n), 0)
    number("eta", eta, positive=True)
    energy = _column_energies(A, g)
    unit = top / energy.mean()  # the size of x's entries: the start is the same in any units
    x, u, r, dx = np.zeros(n), np.full(n, unit), -b, np.zeros(n)
    t, step, dual = 1 / (lam * unit), 0.0, 0.0
    for done in range(max_iter):
        nu = 2 * r * min(1, eta / np.abs(g).max())
        dual = max(dual, -nu @ nu / 4 - nu @ b)
        gap = r @ r + lam * np.abs(x).sum() - dual
        if gap <= tol * dual:
            return Result.from_x(x, done)
        if step >= 0.5:
            t = max(min(2 * t, 4 * n / gap), t)

        # Newton's system for (dx, du), with du eliminated: its block is diagonal.
        below, above = 1 / (u + x), 1 / (u - x)
        D1, D2 = (below**2 + above**2) / t, (below**2 - above**2) / t
        g_x, g_u = 2 * g - (below - above) / t, lam - (below + above) / t
        D3 = 4 * (below * above / t) ** 2 / D1  # D1 − D2²/D1, without the cancellation
        relative_gap = gap / dual if dual else 1
        dx = _conjugate_gradients(A, D3, D2 / D1 * g_u - g_x, dx, 2 * energy + D3, relative_gap)
        du = -(g_u + D2 * dx) / D1

        Adx = A.times(dx)
        slope = g_x @ dx + g_u @ du
        now = _barrier(r, x, u, lam, t)
        for step in _BETA ** np.arange(_MOST_HALVINGS):
            moved = r + step * Adx, x + step * dx, u + step * du
            if _barrier(*moved, lam, t) <= now + _ALPHA * step * slope:
                break
        else:  # rounding leaves no way down
            return Result.from_x(x, done, converged=False)
        r, x, u = moved
        if callback is not None:
            callback(x)
        g = A.correlate(r)
    return Result.from_x(x, max_iter, converged=False)


def _barrier(r: Array, x: Array, u: Array, lam: float, t: float) -> float:
    if (u <= np.abs(x)).any():
        return np.inf
    return float(r @ r + lam * u.sum() - np.log((u + x) * (u - x)).sum() / t)


def _conjugate_gradients(
    A: Matrix, D: Array, rhs: Array, x: Array, diagonal: Array, gap: float
) -> Array:
    """Solve (2AᵀA + D)x = rhs from the last x, the more exactly the smaller the relative gap."""

    def times(v: Array) -> Array:
        return np.asarray(2 * A.correlate(A.times(v)) + D * v)

    # The best multiple of the last direction is no worse a start than 0, so the answer is downhill.
    Hx = times(x)
    scale = rhs @ x / (x @ Hx) if x.any() else 0.0
    x, residual = scale * x, rhs - scale * Hx
    p = residual / diagonal
    size = residual @ p
    enough = min(0.01, gap) * (rhs @ (rhs / diagonal))
    for _ in range(_MOST_CG):
        if size <= enough:
            break
        Hp = times(p)
        length = size / (p @ Hp)
        x, residual = x + length * p, residual - length * Hp
        before = size
        size = residual @ (residual / diagonal)
        p = residual / diagonal + size / before * p
    return x


def _column_energies(A: Matrix, g: Array) -> Array:
    """‖a_j‖², or where the columns cannot be read, one guess for all from ‖Ag‖."""
    if isinstance(A.data, np.ndarray):
        return np.asarray(np.einsum("ij,ij->j", A.data, A.data, dtype=np.float64))
    k, n = A.shape
    Ag = A.times(g)
    return np.full(n, Ag @ Ag / (g @ g) / (1 + n / k))
