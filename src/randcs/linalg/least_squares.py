"""Least squares on a few columns."""

import numpy as np

from randcs.core.checks import double
from randcs.core.result import Array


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
