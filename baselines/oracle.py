"""The oracle: least squares on the true support."""

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.errors import InputError
from randcs.core.result import Result
from randcs.linalg.least_squares import least_squares
from randcs.linalg.products import real_or_complex


def oracle(A: ArrayLike, b: ArrayLike, support: ArrayLike) -> Result:
    """What a method could do if it were told where the nonzeros are.

    On a Gaussian matrix its mean squared error is σ²·s·k/(k − s − 1), or σ²·s·k/(k − s) on a
    complex one. In heavy noise a method that shrinks can do better.

    Args:
        A: the k × n matrix, dense, real or complex.
        b: the k measurements.
        support: the indices of the true nonzeros, counted from 0.

    Returns:
        A `Result` whose x is the least-squares fit of b by those columns, and zero elsewhere.
    """
    matrix, b = real_or_complex(A, b, "textbook")
    n = matrix.shape[1]
    S = np.unique(checks.number_array("support", support))
    if len(S) and (S.dtype.kind not in "iu" or S[0] < 0 or S[-1] >= n):
        raise InputError(f"support must hold whole numbers from 0 to {n - 1}")
    x = np.zeros(n, b.dtype)
    if len(S):
        x[S] = least_squares(checks.finite(matrix.data[:, S]), b)
    return Result.from_x(x)
