"""Least squares on a few columns."""

import numpy as np

from randcs.core.checks import double
from randcs.core.result import Array


def least_squares(A: Array, b: Array) -> Array:
    """By the normal equations, unless the columns are dependent or nearly so."""
    from scipy.linalg import lapack

    A = A.astype(double(A, b), copy=False)
    solve = lapack.zposv if A.dtype.kind == "c" else lapack.dposv
    adjoint = A.T.conj() if A.dtype.kind == "c" else A.T
    gram = adjoint @ A
    factor, x, failed = solve(gram, adjoint @ b)
    if failed or (factor.diagonal().real ** 2 < 1e-6 * gram.diagonal().real).any():
        return np.linalg.lstsq(A, b)[0]
    return np.asarray(x)
