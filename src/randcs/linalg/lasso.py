"""The Lasso objective ½‖Ax − b‖² + η‖x‖₁, as the Lasso methods and their scoring share it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array
from randcs.linalg.products import Matrix, as_matrix, inner, real_or_complex


def lasso_problem(
    A: Any, b: ArrayLike, eta: float | None, kernels: str, *, complex_too: bool = False
) -> tuple[Matrix, Array, float, Array]:
    """The checked A, b and η, and the gradient −Aᵀb at x = 0. No η means 0.1·max|Aᵀb|."""
    if complex_too:
        matrix, b = real_or_complex(A, b, kernels, operators=True)
    else:
        matrix = as_matrix(A, kernels, operators=True)
        b = checks.vector("b", b, matrix.shape[0])
    g = -checks.finite(matrix.correlate(b))
    return matrix, b, float(0.1 * np.abs(g).max() if eta is None else eta), g


def dense_lasso_problem(
    A: Any, b: ArrayLike, eta: float | None
) -> tuple[Array, Array, float, float]:
    """For a library: the checked A, b and η, and the max|Aᵀb| from which on the answer is 0."""
    matrix, b, eta, g = lasso_problem(checks.dense_matrix(A), b, eta, "textbook")
    return matrix.data, b, eta, float(np.abs(g).max())


def objective_and_gap(A: Any, b: Array, x: Array, eta: float | None) -> tuple[float, float]:
    """The objective at x, and the duality gap as a share of it: a bound on its relative excess."""
    matrix, b = real_or_complex(A, b, "tuned", operators=True)
    if eta is None:
        eta = lasso_problem(A, b, eta, "tuned", complex_too=True)[2]
    r = b - matrix.times(x)
    primal = float(inner(r, r) / 2 + eta * np.abs(x).sum())
    steepest = float(np.abs(matrix.correlate(r)).max())
    theta = r if steepest <= eta else r * (eta / steepest)
    dual = inner(theta, b) - inner(theta, theta) / 2
    return primal, max(0.0, 1 - dual / primal) if primal else 0.0
