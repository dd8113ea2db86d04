"""The constraints Ax = b in independent rows, for the methods that meet them exactly."""

from dataclasses import dataclass

import numpy as np

from randcs.core.checks import finite
from randcs.core.result import Array


@dataclass(frozen=True)
class IndependentRows:
    """Constraints with the same solutions as the given ones.

    Attributes:
        A, b: the constraints.
        factor: the upper triangular R with RᵀR = AAᵀ.
        exact: whether any x met the given ones. If not, these are for the nearest b that one does.
    """

    A: Array
    b: Array
    factor: Array
    exact: bool


def independent_rows(A: Array, b: Array) -> IndependentRows:
    """The real `A` and `b` as they are if A's rows are well apart, or else from A's SVD."""
    from scipy.linalg import lapack

    if len(A) <= A.shape[1]:
        with np.errstate(over="ignore", invalid="ignore"):
            gram = finite(A @ A.T)
        factor, failed = lapack.dpotrf(gram)
        if not failed and (factor.diagonal() ** 2 > 1e-8 * gram.diagonal()).all():
            return IndependentRows(A, b, factor, exact=True)
    U, sizes, rows = np.linalg.svd(finite(A), full_matrices=False)
    kept = sizes > 1e-12 * sizes[0]
    inside = b @ U[:, kept]
    exact = np.linalg.norm(b - U[:, kept] @ inside) <= 1e-6 * np.linalg.norm(b)
    return IndependentRows(rows[kept], inside / sizes[kept], np.eye(len(inside)), bool(exact))
