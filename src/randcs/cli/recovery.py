"""One method on a user's arrays, what can be said of its answer, and why that may be in doubt."""

import inspect
import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from randcs.core.checks import double, is_sparse
from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.core.problem import paper_k
from randcs.core.result import Array, Result, has_channels
from randcs.inputs.files.shapes import one_matrix, several_matrices
from randcs.inputs.files.variable import Loaded
from randcs.linalg.lasso import CLOSE, lasso_problem, objective_and_gap
from randcs.linalg.scale import sum_of_squares
from randcs.linalg.thresholds import magnitudes
from randcs.trial.code.failure import definition, describe_failure, place_of
from randcs.trial.methods.entries import Method
from randcs.trial.methods.needs import vectors_per_round
from randcs.trial.methods.refusals import check_takes_channels, check_takes_complex
from randcs.trial.methods.score import as_result

# Residuals, as shares of ‖b‖.
POOR_FIT = 0.3
_WORSE_THAN_ZERO = 1.001  # x = 0 leaves 1, and rounding a little more

_TINY_ETA = 1e-4  # as a share of max|Aᵀb|
_HARMFUL_MEAN = 0.02  # the entries' squared mean, as a share of their mean square
_STANDARD_ERRORS = 5  # a small matrix may have a mean by chance, but not one so far from 0
_ENOUGH_ROWS = 0.8  # as a share of the paper's k


def _describe_convergence(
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


def _doubts_about_gap(method: Method, result: Result, gap: float, eta_share: float) -> list[str]:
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


def _doubts_about_mean(method: Method, A: Any) -> list[str]:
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


def _doubts_about_rows(k: int, n: int, support: Array, residual: float) -> list[str]:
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


# --- Running the method, and gathering the facts of its answer.


@dataclass(frozen=True)
class Recovery:
    """A method's answer, with what is to be printed about it.

    Attributes:
        result: the answer.
        n: the number of coordinates, which a result with only a support does not tell.
        facts: texts by their labels, such as "residual", in the order to print them.
        doubts: warnings.
    """

    result: Result
    n: int
    facts: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)

    @property
    def support_only(self) -> bool:
        """Whether the method found no values."""
        return self.result.x is None

    def vector(self) -> Array:
        """Return x, or if the method found only the support, 1 there and 0 elsewhere."""
        if self.result.x is not None:
            return self.result.x
        indicator = np.zeros(self.n)
        indicator[self.result.support] = 1.0
        return indicator


@dataclass(frozen=True)
class _Residual:
    """How far Ax is from b: as a share of ‖b‖, and as a fact to print."""

    share: float
    text: str


def recover(method: Method, keywords: dict[str, Any], A: Loaded, b: Loaded) -> Recovery:
    """Run a method on the user's arrays, and judge its answer without the truth.

    Args:
        method: the method.
        keywords: its arguments, from `keywords_for`.
        A: the matrix, or a stack of them.
        b: the measurements.

    Returns:
        The answer, with facts and doubts about it.

    Raises:
        InputError: the arrays do not suit the method, or the user's own function failed.
    """
    for array in (A, b):
        if array.values.dtype.kind == "c":
            check_takes_complex(method, f"{array.origin} is complex")
    if A.values.ndim == 2 and has_channels(b.values) and len(b.values) == A.values.shape[0]:
        check_takes_channels(method, f"the measurements {b} are not one row or one column")
    if method.several:
        rounds = keywords.get("rounds", method.rounds)
        return _from_several_matrices(method, rounds, A, b)
    stays_sparse = method.sparse and not method.is_users_own
    matrix, measurements = one_matrix(A, b, dense=not stays_sparse, channels=method.channels)
    return _from_one_matrix(method, keywords, matrix, measurements)


def _from_one_matrix(method: Method, keywords: dict[str, Any], A: Any, b: Array) -> Recovery:
    if method.is_users_own:
        result = _call_own(method, keywords, A, b)
    else:
        result = locate(method.target)(A, b, **keywords)
    n = A.shape[1]
    if result.x is None:
        return Recovery(result, n)

    if method.gets_signs:
        residual = _residual_of_signs(A @ result.x, b)
    else:
        residual = _residual(A @ result.x, b)
    facts = {
        "residual": residual.text,
        "converged": _describe_convergence(method, keywords, result, residual.share),
    }
    doubts = []
    if method.is_users_own and not len(result.support):
        doubts.append(f"{method.name} answered x = 0; check its call and its settings")

    if method.lasso:
        _, _, eta, gradient = lasso_problem(
            A, b, keywords["eta"], "tuned", complex_too=True, channels=True
        )
        objective, gap = objective_and_gap(A, b, result.x, eta)
        facts["objective"] = f"{objective:.12g} at eta = {eta:.6g}"
        facts["duality gap"] = f"{gap:.3g} of the objective"
        largest_correlation = magnitudes(gradient).max() or 1
        doubts += _doubts_about_gap(method, result, gap, eta / largest_correlation)

    # The Lasso leaves a large residual by design, if η is large.
    fits_poorly = residual.share > POOR_FIT and not method.lasso
    if fits_poorly or not result.converged:
        doubts += _doubts_about_mean(method, A)
    return Recovery(result, n, facts, doubts)


def _call_own(method: Method, keywords: dict[str, Any], A: Any, b: Array) -> Result:
    """Call the user's function, and turn its failure into one line that says where it was."""
    solve = locate(method.solver_name)
    is_complex = double(A, b) is np.complex128
    try:
        # A cast that drops an imaginary part would give a wrong answer, so it is an error.
        with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
            # It gets copies, since the residual is measured afterwards.
            answer = solve(A.copy(order="K"), b.copy(), **keywords)
        return as_result(answer, (A.shape[1], *b.shape[1:]), complex_too=is_complex)
    except (Exception, SystemExit) as error:
        failure = describe_failure(error)
        place = place_of(failure["traceback"] or definition(solve) or "")
        raise InputError(f"{method.name} failed at {place}: {failure['error']}") from None


def _from_several_matrices(method: Method, rounds: int | None, A: Loaded, b: Loaded) -> Recovery:
    matrices, vectors = several_matrices(A, b, rounds, vectors_per_round(method.needs))
    result = locate(method.target)(matrices, vectors)

    m, k, n = matrices.shape
    measured = vectors[:m].ravel()  # any further vectors come without their matrices
    if result.x is None:
        columns = matrices[:, :, result.support].reshape(m * k, len(result.support))
        coefficients = np.linalg.lstsq(columns, measured)[0]
        residual = _residual(columns @ coefficients, measured)
        residual_text = f"{residual.text}, by least squares on the support"
    else:
        residual = _residual((matrices @ result.x).ravel(), measured)
        residual_text = residual.text
    facts = {
        "blocks": f"{m} matrices of {k} × {n}, and {len(vectors)} measurement vectors",
        "residual": residual_text,
    }

    doubts = _doubts_about_mean(method, matrices)
    if not doubts:  # a nonzero mean spoils the fit too, and more rows would not cure it
        doubts = _doubts_about_rows(k, n, result.support, residual.share)
    return Recovery(result, n, facts, doubts)


def _residual(fitted: Array, b: Array) -> _Residual:
    norm = float(np.linalg.norm(fitted - b))
    share = norm / (float(np.linalg.norm(b)) or 1)
    return _Residual(share, f"{norm:.6g}, which is {share:.3g} of ‖b‖")


def _residual_of_signs(fitted: Array, b: Array) -> _Residual:
    """Signs have no scale, so no share of ‖b‖ is held against the answer."""
    wrong = np.count_nonzero((fitted > 0) != (b > 0))
    return _Residual(0.0, f"{wrong} of {b.size} signs are wrong")
