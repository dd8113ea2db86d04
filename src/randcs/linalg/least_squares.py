"""Least squares on a few columns."""

import numpy as np

from randcs.core.checks import double
from randcs.core.result import Array


def least_squares(A: Array, b: Array) -> Array:
    """The solution of least norm: by the normal equations, unless A is all but singular."""
    from scipy.linalg import lapack

    A = A.astype(double(A, b), copy=False)
    solve = lapack.zposv if A.dtype.kind == "c" else lapack.dposv
    adjoint = A.T.conj() if A.dtype.kind == "c" else A.T
    wide = A.shape[1] > A.shape[0]
    gram = A @ adjoint if wide else adjoint @ A
    factor, solution, failed = solve(gram, b if wide else adjoint @ b)
    if failed or (factor.diagonal().real ** 2 < 1e-6 * gram.diagonal().real).any():
        return np.linalg.lstsq(A, b)[0]
    return np.asarray(adjoint @ solution if wide else solution)
