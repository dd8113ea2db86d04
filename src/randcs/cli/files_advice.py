"""Why an answer of `randcs recover` is in doubt, and what would help."""

import inspect
import math
from typing import Any

import numpy as np

from randcs.core.checks import is_sparse
from randcs.core.imports import locate
from randcs.core.problem import paper_k
from randcs.core.result import Array, Result
from randcs.linalg.lasso import CLOSE
from randcs.linalg.scale import sum_of_squares
from randcs.trial.methods.entries import Method

# Residuals, as shares of ‖b‖.
POOR_FIT = 0.3
_WORSE_THAN_ZERO = 1.001  # x = 0 leaves 1, and rounding a little more

_TINY_ETA = 1e-4  # as a share of max|Aᵀb|
_HARMFUL_MEAN = 0.02  # the entries' squared mean, as a share of their mean square
_STANDARD_ERRORS = 5  # a small matrix may have a mean by chance, but not one so far from 0
_ENOUGH_ROWS = 0.8  # as a share of the paper's k


def describe_convergence(
    method: Method, keywords: dict[str, Any], result: Result, residual: float
) -> str:
    """Say whether a method converged, and if not, why.

    Args:
        method: the method.
        keywords: what it was called with.
        result: its answer.
        residual: ‖Ax − b‖, as a share of ‖b‖.

    Returns:
        "yes", "no", or "no: " and the cause.
    """
    if result.converged:
        return "yes"
    if residual > _WORSE_THAN_ZERO:
        return "no: it diverged, and more iterations will not help"
    limit = _iteration_limit(method, keywords)
    if not isinstance(limit, int) or method.is_users_own:
        return "no"
    stopped_early = result.iterations is not None and result.iterations < limit
    if stopped_early and not method.lasso:  # the Lasso always has a minimum to reach
        return "no: it could get no further; there may be too few rows, or no x that fits b"
    return f"no: it reached its iteration limit; --max-iter allows more than {limit}"


def _iteration_limit(method: Method, keywords: dict[str, Any]) -> object:
    if "max_iter" in keywords:
        return keywords["max_iter"]
    parameter = inspect.signature(locate(method.solver_name)).parameters.get("max_iter")
    return parameter.default if parameter else None


def doubts_about_gap(method: Method, result: Result, gap: float, eta_share: float) -> list[str]:
    """Doubt the answer of a Lasso method if it may be far from the minimum.

    Args:
        method: the method.
        result: its answer.
        gap: the duality gap, as a share of the objective.
        eta_share: η, as a share of max|Aᵀb|.

    Returns:
        One warning, or none.
    """
    if gap <= CLOSE:
        return []
    doubt = f"the duality gap is {gap:.2g}, so x may be far from the minimum"
    if result.converged:
        return [f"{doubt}; give a smaller --tol"]
    if eta_share < _TINY_ETA:
        doubt += "; so small an --eta is slow to reach"
    other = "l1_ls" if method.name == "lasso_lars" else "lasso_lars"
    return [f"{doubt}; --method {other} may get there sooner"]


def doubts_about_mean(method: Method, A: Any) -> list[str]:
    """Doubt a matrix with a common offset, which makes every column look like every other.

    Args:
        method: the method that it hinders.
        A: the matrix: dense, sparse or a stack.

    Returns:
        One warning, or none.
    """
    entries = math.prod(A.shape)
    mean = A.sum(dtype=np.result_type(A.dtype, float)) / entries
    stored = A.data if is_sparse(A) else A.ravel(order="K")
    squares = sum_of_squares(stored[np.newaxis])
    share_by_chance = _STANDARD_ERRORS**2 / entries
    if abs(mean) ** 2 * entries <= max(_HARMFUL_MEAN, share_by_chance) * squares:
        return []
    doubt = f"the matrix's entries have a nonzero mean, {mean:.3g}, which hinders {method.name}"
    if method.gets_signs:  # signs cannot be centred afterwards
        return [doubt]
    return [f"{doubt}; subtract each column's mean from A, and b's from b"]


def doubts_about_rows(k: int, n: int, support: Array, residual: float) -> list[str]:
    """Doubt an answer of RAND or a relative, if its blocks seem to have too few rows.

    With too few rows RAND finds too little, so its own count of nonzeros is no safe guide. A poor
    fit is therefore looked for first.

    Args:
        k: the rows of a block.
        n: its columns.
        support: the support that was found.
        residual: ‖Ax − b‖, as a share of ‖b‖.

    Returns:
        One warning, or none.
    """
    if len(support) == n:  # a dense answer says nothing of the sparsity, so assume the least
        nonzeros = 1
        rows_needed: float = paper_k(n, nonzeros)
    elif residual > POOR_FIT:
        cause = f"it leaves {residual:.0%} of ‖b‖ unexplained (or the noise is that large)"
        return [_too_few_rows(k, cause)]
    else:
        nonzeros = max(len(support), 1)
        rows_needed = _ENOUGH_ROWS * paper_k(n, nonzeros)
    if k < rows_needed:
        return [_too_few_rows(k, f"{nonzeros} nonzeros need about {paper_k(n, nonzeros)}")]
    return []


def _too_few_rows(k: int, cause: str) -> str:
    return (
        f"{k} rows per block are too few for a trustworthy answer: {cause}; "
        "dws or omp need far fewer rows in all"
    )
