"""The oracle: least squares on the true support."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Result
from randcs.linalg.least_squares import conjugate_gradients, entries_of, least_squares
from randcs.linalg.products import real_or_complex


def oracle(A: Any, b: ArrayLike, support: ArrayLike) -> Result:
    """What a method could do if it were told where the nonzeros are.

    On a Gaussian matrix its mean squared error is σ²·s·k/(k − s − 1), or σ²·s·k/(k − s) on a
    complex one. In heavy noise a method that shrinks can do better.

    Args:
        A: the k × n matrix, real or complex: dense, sparse or a `LinearOperator`.
        b: the k measurements, or a k × L matrix of L channels.
        support: the indices of the true nonzeros, counted from 0.

    Returns:
        A `Result` whose x is the least-squares fit of b by those columns, and zero elsewhere.
        On an operator it is not `converged` if they are too ill-conditioned to be fitted exactly.
    """
    matrix, b = real_or_complex(A, b, "textbook", operators=True, channels=True)
    n = matrix.shape[1]
    S = checks.indices_below("support", checks.number_array("support", support), n)
    x = np.zeros((n, *b.shape[1:]), b.dtype)
    if not len(S):
        return Result.from_x(x)
    block = entries_of(matrix, S)
    if block is not None:
        x[S] = least_squares(checks.finite(block), b)
        return Result.from_x(x)
    part = matrix.restrict(S)
    x[S], converged = conjugate_gradients(part.times, part.correlate, b, matrix.precision)
    return Result.from_x(x, converged=converged)
