"""SPGL1 (van den Berg and Friedlander 2008), by the `spgl1` package.

The library raises a bound τ on ‖x‖₁ until b is fitted. If it raises τ too early, τ overshoots,
and it ends on an x that fits b but is not the least, and calls that solved. So it is made to wait
longer before each raise, and its answer is judged by a duality gap instead of by its status.

Any y gives the lower bound (bᵀy − radius·‖y‖)/max|Aᵀy| on the least ‖x‖₁. Without noise the last
residual is mere rounding and a useless y, so the best of all the library's residuals is kept.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.imports import locate
from randcs.core.result import Array, Callback, Result
from randcs.core.terminal import only_errors_from
from randcs.core.values import check_settings, number
from randcs.linalg.lasso import allowed_gap
from randcs.linalg.least_squares import conjugate_gradients, entries_of, least_squares
from randcs.linalg.library_time import library_at_work
from randcs.linalg.products import as_matrix
from randcs.linalg.scale import column_energy

# τ is raised once the objective falls by less than `dec_tol` of itself. The library's default is
# the loosest here, and below the tightest it waits until its iterations run out.
_TIGHTEST_DEC_TOL, _LOOSEST_DEC_TOL = 1e-9, 1e-4


def spgl1(
    A: Any,
    b: ArrayLike,
    sigma: float = 0.0,
    tol: float = 1e-6,
    *,
    max_iter: int = 10_000,
    callback: Callback | None = None,
) -> Result:
    """Minimise ‖x‖₁ subject to ‖Ax − b‖ ≤ σ·√k.

    The library's tolerances are absolute, so it gets a unit b and columns of norm about 1. Close
    to the phase transition it is slow, and `bp` is more exact.

    Args:
        A: the real k × n matrix: dense, sparse or a `LinearOperator`.
        b: the k measurements.
        sigma: σ, the standard deviation of the noise in one measurement. 0 gives basis pursuit.
        tol: the library's `opt_tol` and `bp_tol`. Its `dec_tol` is a hundredth of this.
        max_iter: the most iterations.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result`, which is `converged` if x meets the constraint, and a duality gap shows ‖x‖₁
        to be within 0.1% of the least. A looser `tol` allows a gap so many times wider.
    """
    check_settings(tol=tol, max_iter=max_iter, callback=callback)
    A = as_matrix(A, "textbook", operators=True).data
    if isinstance(A, np.ndarray):
        A = A.astype(np.float64, copy=False)
    k, n = A.shape
    b = checks.vector("b", b, k)
    checks.finite(as_matrix(A, "textbook", operators=True).correlate(b))
    size = float(np.linalg.norm(b))
    radius = number("sigma", sigma) * math.sqrt(k)
    if size <= radius:
        return Result.from_x(np.zeros(n), 0)
    scale = math.sqrt(column_energy(A))

    def watch(x: Array) -> None:
        if callback is not None:
            callback(x * size / scale)

    run = _Run(A if scale == 1 else A / scale, b / size, radius / size, watch)
    x, iterations = run.solve(tol, max_iter)
    return Result.from_x(x * size / scale, iterations, run.is_solved_by(x, tol))


class _Run:
    """One call of the library on a unit b, watched through the functions that it is given."""

    def __init__(self, A: Any, b: Array, radius: float, watch: Callback) -> None:
        self._A = as_matrix(A, "textbook", operators=True)
        self._b = b
        self._radius = radius
        self._watch = watch
        self._lower_bound = 0.0
        self._latest_x = np.zeros(A.shape[1])
        self._iterates = 0

    def solve(self, tol: float, max_iter: int) -> tuple[Array, int]:
        """The library's x, and its count of iterations."""
        from scipy.sparse.linalg import LinearOperator

        bpdn = locate("spgl1.spg_bpdn")
        operator = LinearOperator(self._A.shape, self._A.times, self._correlate, dtype=float)
        # The library asks np.isreal(A).all(). Without this, NumPy 2.5 answers with a plain bool.
        operator.imag = np.float64(0)
        try:
            # It logs each failed line search, which would litter a sweep's progress.
            with only_errors_from("spgl1"), library_at_work():
                x, _, _, facts = bpdn(
                    operator,
                    self._b,
                    self._radius,
                    iter_lim=max_iter,
                    opt_tol=tol,
                    bp_tol=tol,
                    dec_tol=min(max(tol / 100, _TIGHTEST_DEC_TOL), _LOOSEST_DEC_TOL),
                    primal_norm=self._one_norm,
                )
        except IndexError:
            # From a limit of 10,000 on, its history has no room for the last iterate.
            if self._iterates <= max_iter:
                raise
            return self._latest_x, max_iter
        return x, facts["niters"]

    def is_solved_by(self, x: Array, tol: float) -> bool:
        """Whether x meets the constraint, with a ‖x‖₁ close to the best lower bound."""
        r = self._b - self._A.times(x)
        if np.linalg.norm(r) > self._radius + max(2 * tol, 1e-12):
            return False
        enough = (1 - allowed_gap(tol, 1e-6)) * np.abs(x).sum()
        if self._lower_bound < enough:
            self._correlate(self._levelled(r, x))
        return bool(self._lower_bound >= enough)

    def _levelled(self, r: Array, x: Array) -> Array:
        """The nearest y to r that has one size of Aᵀy all over x's support, as the best y has."""
        support = np.flatnonzero(x)
        atoms = self._A.restrict(support)
        correlations = atoms.correlate(r)
        lacking = np.median(np.abs(correlations)) * np.sign(x[support]) - correlations
        block = entries_of(self._A, support)
        if block is None:
            change, _ = conjugate_gradients(atoms.correlate, atoms.times, lacking, atoms.precision)
        else:
            change = least_squares(block.T, lacking)
        return np.asarray(r + change)

    def _correlate(self, y: Array) -> Array:
        """Aᵀy, noting the lower bound that y gives."""
        correlations = self._A.correlate(y)
        steepest = np.abs(correlations).max()
        if steepest > 0:
            bound = (self._b @ y - self._radius * math.sqrt(y @ y)) / steepest
            self._lower_bound = max(self._lower_bound, bound)
        return correlations

    def _one_norm(self, x: Array, weights: float) -> float:
        """‖x‖₁, which the library asks for once at each iterate."""
        self._latest_x = x
        if self._iterates:  # the first is its start
            self._watch(x)
        self._iterates += 1
        return float(np.abs(x * weights).sum())
