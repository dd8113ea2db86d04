"""Least squares on a few columns: by a factorisation, or by products alone."""

from collections.abc import Callable

import numpy as np

from randcs.core.checks import double, finite, is_sparse
from randcs.core.result import Array
from randcs.linalg.matrix import Matrix
from randcs.linalg.products import inner

Product = Callable[[Array], Array]

_SMALL_BLOCK = 2**22  # entries: so many of a sparse matrix's may be copied out, zeros and all
_ROUNDINGS = 16  # a gradient of no more is as good as zero
_MOST_STEPS = 2000


def entries_of(A: Matrix, columns: Array) -> Array | None:
    """A[:, columns] as an array, or None if A is an operator, or sparse with too many of them."""
    if isinstance(A.data, np.ndarray):
        return A.data[:, columns]
    if is_sparse(A.data) and A.shape[0] * len(columns) <= _SMALL_BLOCK:
        return np.asarray(A.data[:, columns].toarray())
    return None


def least_squares(A: Array, b: Array) -> Array:
    """The x of least norm among those that minimise ‖Ax − b‖.

    The normal equations are several times quicker than `lstsq`, which is kept for an A that is
    all but singular.
    """
    from scipy.linalg import lapack

    A = A.astype(double(A, b), copy=False)
    if A.dtype.kind == "c":
        solve, adjoint = lapack.zposv, A.T.conj()
    else:
        solve, adjoint = lapack.dposv, A.T
    wide = A.shape[1] > A.shape[0]
    gram = A @ adjoint if wide else adjoint @ A
    factor, solution, failed = solve(gram, b if wide else adjoint @ b)
    squared_pivots = factor.diagonal().real ** 2
    if failed or (squared_pivots < 1e-6 * gram.diagonal().real).any():
        return np.linalg.lstsq(A, b)[0]
    return np.asarray(adjoint @ solution if wide else solution)


def conjugate_gradients(
    times: Product, correlate: Product, b: Array, precision: float, start: Array | None = None
) -> tuple[Array, bool]:
    """Minimise ‖Ax − b‖ by products alone, as exactly as a factorisation would.

    Args:
        times: gives Ax.
        correlate: gives Aᵀr.
        b: one vector, or one in each column.
        precision: the machine epsilon of the products.
        start: a guess at x. Without one, the answer is that of least norm.

    Returns:
        x, and whether its gradient is mere rounding. If A is all but singular, it may not be.
    """
    r = b if start is None else b - times(start)
    g = finite(correlate(r))
    x = np.zeros_like(g) if start is None else start
    p = g.copy()  # an operator may write its next product over this one
    steepness = inner(g, g)
    rounding = (_ROUNDINGS * precision) ** 2 * inner(b, b)
    energy = 0.0  # the largest ‖Ap‖²/‖p‖² so far, which puts the rounding in the gradient's units
    for _ in range(_MOST_STEPS):
        q = times(p)
        curvature = inner(q, q)
        if curvature == 0:
            return x, True
        energy = max(energy, curvature / inner(p, p))
        # The exact line search: unlike the usual ‖g‖²/‖q‖², it cannot go uphill on rounding.
        step = inner(q, r) / curvature
        x = x + step * p
        r = r - step * q
        g = correlate(r)
        before = steepness
        steepness = inner(g, g)
        if steepness <= rounding * energy:
            return x, True
        p = g + steepness / before * p
    return x, False
