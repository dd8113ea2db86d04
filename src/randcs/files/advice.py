"""Why an answer of `randcs recover` is in doubt, and what would help."""

import inspect
import math
from typing import Any

import numpy as np

from randcs.core.result import Array, Result
from randcs.linalg.lasso import CLOSE
from randcs.linalg.scale import sum_of_squares
from randcs.methods.entry import Method
from randcs.problem.spec import paper_k
from randcs.system.imports import locate

UNEXPLAINED = 0.3  # of ‖b‖
_TINY_ETA = 1e-4  # of max|Aᵀb|
_MEAN_SHARE = 0.02  # of the entries' mean square


def on_stopping(method: Method, keywords: dict[str, Any], result: Result, residual: float) -> str:
    """Whether the method converged, and if not, why. `residual` is a share of ‖b‖."""
    if result.converged:
        return "yes"
    if residual > 1.001:
        return "no: it diverged, and more iterations will not help"
    parameter = inspect.signature(locate(method.target)).parameters.get("max_iter")
    limit = keywords.get("max_iter", parameter.default if parameter else None)
    if not isinstance(limit, int) or method.functions:
        return "no"
    if result.iterations is None or result.iterations >= limit or method.lasso:
        return f"no: it reached its iteration limit; --max-iter allows more than {limit}"
    return "no: it could get no further; there may be too few rows, or no x that fits b"


def on_the_gap(method: Method, result: Result, gap: float, eta_share: float) -> list[str]:
    """`eta_share` is η over max|Aᵀb|."""
    if gap <= CLOSE:
        return []
    doubt = f"the duality gap is {gap:.2g}, so x may be far from the minimum"
    if result.converged:
        return [f"{doubt}; give a smaller --tol"]
    if eta_share < _TINY_ETA:
        doubt += "; so small an --eta is slow to reach"
    other = "l1_ls" if method.name == "lasso_lars" else "lasso_lars"
    return [f"{doubt}; --method {other} may get there sooner"]


def on_the_mean(method: Method, A: Any) -> list[str]:
    """A common offset makes every column look like every other."""
    entries = math.prod(A.shape)
    mean = A.sum(dtype=np.result_type(A.dtype, float)) / entries
    flat = A.data if hasattr(A, "nnz") else A.ravel(order="K")
    if abs(mean) ** 2 * entries <= max(_MEAN_SHARE, 25 / entries) * sum_of_squares(flat[None]):
        return []
    cure = "" if "signs" in method.needs else "; subtract each column's mean from A, and b's from b"
    return [
        f"the matrix's entries have a nonzero mean, {mean:.3g}, which hinders {method.name}{cure}"
    ]


def on_the_rows(k: int, n: int, support: Array, residual: float) -> list[str]:
    """With too few rows RAND finds too little, so its own count of nonzeros is no safe guide."""
    dense = len(support) == n  # which says nothing of the sparsity
    found = 1 if dense else max(len(support), 1)
    if residual > UNEXPLAINED and not dense:
        cause = f"it leaves {residual:.0%} of ‖b‖ unexplained (or the noise is that large)"
    elif k < (1 if dense else 0.8) * paper_k(n, found):
        cause = f"{found} nonzeros need about {paper_k(n, found)}"
    else:
        return []
    return [
        f"{k} rows per block are too few for a trustworthy answer: {cause}; "
        "dws or omp need far fewer rows in all"
    ]
