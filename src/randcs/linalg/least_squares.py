"""Least squares on a few columns."""

import numpy as np

from randcs.core.result import Array


def least_squares(A: Array, b: Array) -> Array:
    """By the normal equations, unless the columns are dependent or nearly so."""
    from scipy import linalg

    gram = A.T @ A
    factor, failed = linalg.lapack.dpotrf(gram)
    if failed or (np.diag(factor) ** 2 < 1e-6 * np.diag(gram)).any():
        return np.linalg.lstsq(A, b)[0]
    return np.asarray(linalg.cho_solve((factor, False), b @ A, check_finite=False))
