"""What the greedy methods share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array, Callback
from randcs.core.values import check_settings
from randcs.linalg.least_squares import conjugate_gradients, entries_of, least_squares
from randcs.linalg.matrix import Matrix
from randcs.linalg.products import inner, real_or_complex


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
    matrix, b = real_or_complex(A, b, kernels, operators=True)
    s = checks.sparsity_within(sparsity, matrix.shape[1])
    return matrix, b, s, tol**2 * inner(b, b)


def fit_on(A: Matrix, b: Array, columns: Array, near: Array | None = None) -> Array:
    """The least-squares fit of b by these columns, as an x with a row for each of A's.

    An operator is fitted by conjugate gradients, which start from the x that is `near`.
    """
    x = np.zeros((A.shape[1], *b.shape[1:]), b.dtype)
    block = entries_of(A, columns)
    if block is not None:
        x[columns] = least_squares(block, b)
        return x
    # With more columns than rows, only a start at zero ends at the fit of least norm.
    start = None if near is None or len(columns) > len(b) else near[columns]
    part = A.restrict(columns)
    x[columns], _ = conjugate_gradients(part.times, part.correlate, b, A.precision, start)
    return x
