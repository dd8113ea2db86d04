"""What the greedy methods share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array, Callback
from randcs.core.settings import check_settings
from randcs.linalg.least_squares import least_squares
from randcs.linalg.products import Matrix, inner, real_or_complex


def greedy_problem(
    A: Any,
    b: ArrayLike,
    sparsity: int,
    tol: float,
    max_iter: int,
    kernels: str,
    callback: Callback | None,
) -> tuple[Matrix, Array, int, float]:
    """From a greedy method's arguments: the checked A, b and s, and the ‖b − Ax‖² to stop at."""
    check_settings(tol=tol, max_iter=max_iter, callback=callback)
    matrix, b = real_or_complex(A, b, kernels)
    s = checks.sparsity_within(sparsity, matrix.shape[1])
    return matrix, b, s, tol**2 * inner(b, b)


def fit_on(A: Matrix, b: Array, columns: Array) -> Array:
    """The least-squares fit of b by these columns, as a vector of length n."""
    x = np.zeros(A.shape[1], b.dtype)
    x[columns] = least_squares(A.data[:, columns], b)
    return x
