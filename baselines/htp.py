"""Hard thresholding pursuit (Foucart 2011)."""

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.products import as_matrix
from randcs.core.result import Array, Result
from randcs.core.scale import column_energy
from randcs.core.settings import check_settings
from randcs.core.sparsity import largest


def htp(
    A: ArrayLike, b: ArrayLike, sparsity: int, *, max_iter: int = 100, kernels: str = "tuned"
) -> Result:
    """S = the s largest of |x + Aᵀ(b − Ax)|; x = least squares on S; until S stays the same.

    With too few rows the supports go round in a cycle, and it stops there, not converged.
    """
    check_settings(max_iter=max_iter)
    matrix = as_matrix(A, kernels)
    k, n = matrix.shape
    b, s = checks.vector("b", b, k), checks.sparsity_within(sparsity, n)
    energy = column_energy(matrix.data)
    x = np.zeros(n)
    seen: list[bytes] = []
    while len(seen) < max_iter:
        S = largest(x + checks.finite(matrix.correlate(b - matrix.times(x))) / energy, s)
        if S.tobytes() in seen:
            return Result.from_x(x, len(seen), converged=S.tobytes() == seen[-1])
        seen.append(S.tobytes())
        x = np.zeros(n)
        x[S] = _least_squares(matrix.data[:, S].astype(np.float64, copy=False), b)
    return Result.from_x(x, max_iter, converged=False)


def _least_squares(A: Array, b: Array) -> Array:
    """By the normal equations, unless the columns are dependent or nearly so."""
    from scipy import linalg

    gram = A.T @ A
    factor, failed = linalg.lapack.dpotrf(gram)
    if failed or (np.diag(factor) ** 2 < 1e-6 * np.diag(gram)).any():
        return np.linalg.lstsq(A, b)[0]
    return np.asarray(linalg.cho_solve((factor, False), b @ A, check_finite=False))
