"""Hard thresholding pursuit (Foucart 2011)."""

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Result
from randcs.core.settings import check_settings
from randcs.linalg.least_squares import least_squares
from randcs.linalg.products import real_or_complex
from randcs.linalg.scale import column_energy
from randcs.linalg.thresholds import largest


def htp(
    A: ArrayLike, b: ArrayLike, sparsity: int, *, max_iter: int = 100, kernels: str = "tuned"
) -> Result:
    """S = the s largest of |x + Aᵀ(b − Ax)|; x = least squares on S; until S stays the same.

    With too few rows the supports go round in a cycle, and it stops there, not converged.
    """
    check_settings(max_iter=max_iter)
    matrix, b = real_or_complex(A, b, kernels)
    n = matrix.shape[1]
    s = checks.sparsity_within(sparsity, n)
    energy = column_energy(matrix.data)
    x = np.zeros(n, b.dtype)
    seen: list[bytes] = []
    while len(seen) < max_iter:
        S = largest(x + checks.finite(matrix.correlate(b - matrix.times(x))) / energy, s)
        if S.tobytes() in seen:
            return Result.from_x(x, len(seen), converged=S.tobytes() == seen[-1])
        seen.append(S.tobytes())
        x = np.zeros(n, b.dtype)
        x[S] = least_squares(matrix.data[:, S], b)
    return Result.from_x(x, max_iter, converged=False)
